"""All that depends on the device."""

import functools
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from suphx.engine.jit import kernel
from suphx.engine.records import Array
from suphx.engine.tiles import KINDS
from suphx.errors import InputError


class Compute(NamedTuple):
    device: torch.device
    dtype: torch.dtype  # of the activations; weights are kept in float32


FLOAT32_CPU = Compute(torch.device("cpu"), torch.float32)


@functools.cache
def _cpu_has_bfloat16() -> bool:
    # Where it is emulated, bfloat16 is slower than float32.
    return bool(torch.cpu._is_avx512_bf16_supported()) and torch.backends.mkldnn.is_available()


def choose_compute(device: str = "auto", precision: str = "auto") -> Compute:
    if device == "cuda" and not torch.cuda.is_available():
        raise InputError("the device is cuda, but torch finds no GPU: use cpu or auto")
    on_gpu = device != "cpu" and torch.cuda.is_available()
    native = torch.cuda.is_bf16_supported(False) if on_gpu else _cpu_has_bfloat16()
    halved = precision == "bfloat16" or (precision == "auto" and native)
    return Compute(
        torch.device("cuda" if on_gpu else "cpu"), torch.bfloat16 if halved else torch.float32
    )


@kernel
def _spread(words: Array, first: int, one: int, out: Array) -> None:
    for row in range(out.shape[0]):
        source = words[row, first:]
        for bit in range(out.shape[1]):
            target = out[row, bit]
            for word in range(len(target)):
                target[word] = (source[word] >> bit & 1) * one


def readable(words: Array, least: int) -> Array:
    """Rows of at least this many words, in the one form that kernels are compiled for."""
    if words.ndim != 2 or words.shape[1] < least:
        raise ValueError(f"rows of {words.shape[1:]} words, where {least} are needed")
    view = np.require(words, np.int64, ["C", "A"]).view()
    view.flags.writeable = False
    return view


def to_device(words: Array, device: torch.device) -> Tensor:
    """Through pinned memory, so that the copy is queued rather than waited for. Torch keeps such
    buffers, and gives one out again only when its copy is done."""
    staged = torch.empty(words.shape, dtype=torch.int64, pin_memory=device.type == "cuda")
    staged.numpy()[...] = words
    return staged.to(device, non_blocking=True)


def unpack_on_device(words: Tensor, bits: int, dtype: torch.dtype) -> Tensor:
    shifts = torch.arange(bits, device=words.device)[:, None]
    return (words[:, None, :] >> shifts & 1).to(dtype)


def unpack(words: Array, first: int, count: int, compute: Compute, bits: int = KINDS) -> Tensor:
    """`count` words of each row, from `first` on, as zeros and ones: [row, bit, word]."""
    words = readable(words, first + count)
    if compute.device.type != "cpu":
        # Bits cross the bus, not floats.
        packed = to_device(words[:, first : first + count], compute.device)
        return unpack_on_device(packed, bits, compute.dtype)
    as_integer = torch.int16 if compute.dtype == torch.bfloat16 else torch.int32
    out = torch.empty((len(words), bits, count), dtype=as_integer)
    one = int(torch.ones((), dtype=compute.dtype).view(as_integer))
    _spread(words, first, one, out.numpy())
    return out.view(compute.dtype)
