"""Learners that share each update, under torchrun. Alone, every method here does nothing.

Gradients are summed once an update, not by the DistributedDataParallel wrapper: ranks have
different numbers of samples for each model, so their backward passes do not pair up.
"""

import datetime
import os
from collections.abc import Iterable, Sequence

import numpy as np
import torch

# Its default arguments hold the group that exists as it is imported, which an optimiser would do
# later. The group's threads would then outlive `leave`, and could abort the process at its exit.
import torch.distributed.nn
from torch import Tensor, distributed

INIT_METHOD = "SUPHX_INIT_METHOD"  # a variable that says where ranks meet, if not at torchrun
_TIMEOUT = datetime.timedelta(minutes=5)  # gloo's own is thirty


class Ranks:
    def __init__(self) -> None:
        self.count = distributed.get_world_size() if distributed.is_initialized() else 1
        self.rank = distributed.get_rank() if self.count > 1 else 0
        self.leads = self.rank == 0

    @classmethod
    def join(cls, device: torch.device, own_gpus: bool = True) -> "Ranks":
        """NCCL needs a GPU for each rank. Without `own_gpus`, sums go through the hosts."""
        if int(os.environ.get("WORLD_SIZE", 1)) > 1:
            if device.type == "cuda":  # a launcher may have shown each rank only its own
                torch.cuda.set_device(int(os.environ["LOCAL_RANK"]) % torch.cuda.device_count())
            distributed.init_process_group(
                "cpu:gloo,cuda:nccl" if device.type == "cuda" and own_gpus else "gloo",
                os.environ.get(INIT_METHOD),
                _TIMEOUT,
                int(os.environ["WORLD_SIZE"]),
                int(os.environ["RANK"]),
            )
        return cls()

    def leave(self) -> None:
        if self.count > 1:
            distributed.destroy_process_group()

    def sum(self, *numbers: float) -> list[float]:
        """Among the hosts, so that it waits for no GPU."""
        total = np.array(numbers, np.float64)
        if self.count > 1:
            distributed.all_reduce(torch.from_numpy(total))
        return total.tolist()

    def gather(self, number: float) -> list[float]:
        return self.sum(*(number * (rank == self.rank) for rank in range(self.count)))

    def sum_in_place(self, tensors: Sequence[Tensor]) -> None:
        if self.count > 1:
            flat = torch.cat([tensor.flatten() for tensor in tensors])
            distributed.all_reduce(flat)
            totals = flat.split([tensor.numel() for tensor in tensors])
            torch._foreach_copy_(list(tensors), list(map(Tensor.view_as, totals, tensors)))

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
        distributed.broadcast(torch.from_numpy(own), 0)
        return own.tobytes()
