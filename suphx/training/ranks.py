"""Learners that share each update, under torchrun. Alone, every method here does nothing.

Gradients are summed once an update, not by the DistributedDataParallel wrapper: ranks have
different numbers of samples for each model, so their backward passes do not pair up.
"""

import datetime
import os
from collections.abc import Iterable, Sequence

import numpy as np
import torch
from torch import Tensor, distributed

INIT_METHOD = "SUPHX_INIT_METHOD"  # a variable that says where ranks meet, if not at torchrun
_TIMEOUT = datetime.timedelta(minutes=5)  # gloo's own is thirty


class Ranks:
    def __init__(self, device: torch.device) -> None:
        self._device = device
        self.count = distributed.get_world_size() if distributed.is_initialized() else 1
        self.leads = self.count == 1 or distributed.get_rank() == 0

    @classmethod
    def join(cls, device: torch.device) -> "Ranks":
        if int(os.environ.get("WORLD_SIZE", 1)) > 1:
            if device.type == "cuda":
                torch.cuda.set_device(int(os.environ["LOCAL_RANK"]))
            distributed.init_process_group(
                "nccl" if device.type == "cuda" else "gloo",
                os.environ.get(INIT_METHOD),
                _TIMEOUT,
                int(os.environ["WORLD_SIZE"]),
                int(os.environ["RANK"]),
            )
        return cls(device)

    def leave(self) -> None:
        if self.count > 1:
            distributed.destroy_process_group()

    def sum(self, *numbers: float) -> list[float]:
        total = torch.tensor(numbers, dtype=torch.float64)
        if self.count > 1:
            distributed.all_reduce(total := total.to(self._device))
        return total.tolist()

    def sum_in_place(self, tensors: Sequence[Tensor]) -> None:
        if self.count > 1:
            flat = torch.cat([tensor.flatten() for tensor in tensors])
            distributed.all_reduce(flat)
            for tensor, total in zip(
                tensors, flat.split([t.numel() for t in tensors]), strict=True
            ):
                tensor.copy_(total.view_as(tensor))

    def sum_gradients(self, parameters: Iterable[Tensor], metrics: Iterable[Tensor]) -> None:
        """And the metrics with them. A weight that this rank's loss did not use has zeros."""
        gradients = []
        for parameter in parameters:
            if parameter.grad is None:
                parameter.grad = torch.zeros_like(parameter)
            gradients.append(parameter.grad)
        self.sum_in_place([*gradients, *metrics])

    def from_leader(self, data: bytes) -> bytes:
        """As a tensor, because torch's own way of sending objects is a pickle."""
        if self.count == 1:
            return data
        (size,) = self.sum(len(data) * self.leads)
        own = np.frombuffer(data, np.uint8).copy() if self.leads else np.zeros(int(size), np.uint8)
        distributed.broadcast(shared := torch.from_numpy(own).to(self._device), 0)
        return shared.cpu().numpy().tobytes()
