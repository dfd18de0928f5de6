"""Where torch computes, and in what precision."""

import functools
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from suphx.engine.records import Array
from suphx.errors import InputError


class Compute(NamedTuple):
    device: torch.device
    dtype: torch.dtype  # of the activations; weights are kept in float32
    as_gpu: bool = False  # a CPU runs a GPU's code, to test it and to count its operations

    @property
    def like_gpu(self) -> bool:
        return self.as_gpu or self.device.type != "cpu"

    @property
    def precision(self) -> str:
        return str(self.dtype).removeprefix("torch.")


FLOAT32_CPU = Compute(torch.device("cpu"), torch.float32)
CPU_AS_GPU = "cpu-as-gpu"  # a name of a device


@functools.cache
def _cpu_has_bfloat16() -> bool:
    # Where it is emulated, bfloat16 is slower than float32.
    native = torch.cpu.get_capabilities().get("avx512_bf16")
    return bool(native) and torch.backends.mkldnn.is_available()


def choose_compute(device: str = "auto", precision: str = "auto") -> Compute:
    if device == "cuda" and not torch.cuda.is_available():
        raise InputError("the device is cuda, but torch finds no GPU: use cpu or auto")
    on_gpu = device not in ("cpu", CPU_AS_GPU) and torch.cuda.is_available()
    native = torch.cuda.is_bf16_supported(False) if on_gpu else _cpu_has_bfloat16()
    halved = precision == "bfloat16" or (precision == "auto" and native)
    dtype = torch.bfloat16 if halved else torch.float32
    if on_gpu:  # or float32's convolutions would keep only 10 bits
        torch.backends.cudnn.allow_tf32 = False
    return Compute(torch.device("cuda" if on_gpu else "cpu"), dtype, device == CPU_AS_GPU)


@functools.cache
def _copying_stream() -> torch.cuda.Stream:
    return torch.cuda.Stream()


def to_device(array: Array | Tensor, device: torch.device) -> Tensor:
    """A copy of an array; a tensor is there already. To a GPU it goes through pinned memory and on
    a stream of its own, so that neither the host nor the kernels queued earlier wait for it."""
    if isinstance(array, Tensor):
        return array
    dtype = np.int32 if array.dtype == np.uint16 else array.dtype  # which torch barely supports
    if device.type != "cuda":
        return torch.from_numpy(np.array(array, dtype, order="C")).to(device, non_blocking=True)
    pinned = torch.from_numpy(np.require(array, dtype, ["C", "W"])).pin_memory()
    with torch.cuda.stream(_copying_stream()):
        sent = pinned.to(device, non_blocking=True)
    torch.cuda.current_stream().wait_stream(_copying_stream())
    sent.record_stream(torch.cuda.current_stream())
    return sent


def to_host(tensor: Tensor) -> Array:
    """It sleeps until a GPU is done, where torch would spin on a core that others could use."""
    found = tensor.to("cpu", non_blocking=True)
    if tensor.is_cuda:
        done = torch.cuda.Event(blocking=True)
        done.record()
        done.synchronize()
    return found.numpy()
