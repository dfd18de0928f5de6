"""Matrices in bfloat16, with two numbers in a uint32. Some CPUs multiply those twice as fast."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from suphx.engine.jit import inlined, kernel
from suphx.engine.records import Array, Floats

Empty: TypeAlias = Callable[[int, int], Floats]  # gives the memory of the result


@inlined
def _rounded(bits: int) -> np.uint32:
    return np.uint32(bits + 0x8000) >> np.uint32(16)


@kernel
def _round_each(bits: Array, out: Array) -> None:
    for index in range(len(bits)):
        out[index] = _rounded(bits[index])


@kernel
def _interleave(bits: Array, out: Array) -> None:
    for row in range(len(bits) // 2):
        first, second, target = bits[2 * row], bits[2 * row + 1], out[row]
        for at in range(len(target)):
            target[at] = _rounded(first[at]) | _rounded(second[at]) << 16
    if len(bits) % 2:
        _round_each(bits[len(bits) - 1], out[len(out) - 1])


def pairs_of_columns(source: Floats, empty: Empty) -> Array:
    out = empty(len(source), source.shape[1] // 2)
    _round_each(source.ravel().view(np.uint32), out.ravel().view(np.uint16))
    return out.view(np.uint32)


def pairs_of_rows(source: Floats, empty: Empty) -> Array:
    """An odd last row is paired with zeros."""
    out = empty((len(source) + 1) // 2, source.shape[1]).view(np.uint32)
    _interleave(source.view(np.uint32), out)
    return out
