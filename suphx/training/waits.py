"""Counting the calls that make the host wait for a device. It works on a CPU too."""

import contextlib
import warnings
from collections.abc import Iterator
from typing import Any

import torch
from torch import Tensor
from torch.overrides import TorchFunctionMode
from torch.utils._python_dispatch import TorchDispatchMode

_READS = (Tensor.tolist, Tensor.numpy, Tensor.__array__)  # on a CPU they dispatch nothing
_FROM_HOST = (torch.tensor, torch.as_tensor, torch.asarray)
_INDEXING = ("index", "index_put", "index_put_")


class _Calls(TorchFunctionMode):
    def __init__(self, waits: list[str]) -> None:
        self._waits = waits

    def __torch_function__(self, func: Any, _: Any, args: Any = (), kwargs: Any = None) -> Any:
        if func in _READS or (func in _FROM_HOST and (kwargs or {}).get("device")):
            self._waits.append(func.__name__)
        return func(*args, **(kwargs or {}))


class _Operators(TorchDispatchMode):
    def __init__(self, waits: list[str]) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self._waits = waits

    def __torch_dispatch__(self, func: Any, _: Any, args: Any = (), kwargs: Any = None) -> Any:
        name = func.overloadpacket.__name__
        if name in _INDEXING:  # only a mask must be counted first
            waits = any(index is not None and index.dtype == torch.bool for index in args[1])
        else:
            waits = bool(
                {torch.Tag.data_dependent_output, torch.Tag.dynamic_output_shape} & {*func.tags}
            )
        if waits:
            self._waits.append(name)
        return func(*args, **(kwargs or {}))


@contextlib.contextmanager
def _reported_by_cuda(waits: list[str]) -> Iterator[None]:
    with warnings.catch_warnings(record=True, action="always") as caught:
        torch.cuda.set_sync_debug_mode("warn")
        try:
            yield
        finally:
            torch.cuda.set_sync_debug_mode("default")
    reported = sum("called a synchronizing" in str(each.message) for each in caught)
    waits += ["a synchronizing CUDA operation"] * (reported - len(waits))


@contextlib.contextmanager
def recording_waits(device: torch.device) -> Iterator[list[str]]:
    """Their names: each read of a tensor's values, and each result whose shape depends on them."""
    waits: list[str] = []
    on_gpu = _reported_by_cuda(waits) if device.type == "cuda" else contextlib.nullcontext()
    with on_gpu, _Calls(waits), _Operators(waits):
        yield waits
