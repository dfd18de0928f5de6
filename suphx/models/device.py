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


FLOAT32_CPU = Compute(torch.device("cpu"), torch.float32)


@functools.cache
def _cpu_has_bfloat16() -> bool:
    # Where it is emulated, bfloat16 is slower than float32.
    native = torch.cpu.get_capabilities().get("avx512_bf16")
    return bool(native) and torch.backends.mkldnn.is_available()


def choose_compute(device: str = "auto", precision: str = "auto") -> Compute:
    if device == "cuda" and not torch.cuda.is_available():
        raise InputError("the device is cuda, but torch finds no GPU: use cpu or auto")
    on_gpu = device != "cpu" and torch.cuda.is_available()
    native = torch.cuda.is_bf16_supported(False) if on_gpu else _cpu_has_bfloat16()
    halved = precision == "bfloat16" or (precision == "auto" and native)
    return Compute(
        torch.device("cuda" if on_gpu else "cpu"), torch.bfloat16 if halved else torch.float32
    )


def to_device(array: Array, device: torch.device) -> Tensor:
    """A copy. Through pinned memory, so that it is queued rather than waited for."""
    tensor = torch.from_numpy(np.array(array, order="C"))
    if device.type == "cuda":
        tensor = tensor.pin_memory()
    return tensor.to(device, non_blocking=True)
