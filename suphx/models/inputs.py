"""Packed planes as tensors on a device."""

import functools
from typing import Any

import torch
from torch import Tensor

from suphx.engine.jit import kernel
from suphx.engine.records import Array, Ints
from suphx.engine.tiles import KINDS
from suphx.features.layout import FLAG_WORDS, Features
from suphx.models.device import Compute, to_device
from suphx.models.observations import Observations, readable
from suphx.models.parts import Part


@kernel
def _spread(words: Ints, first: int, one: int, out: Array) -> None:
    for row in range(out.shape[0]):
        source = words[row, first:]
        for bit in range(out.shape[1]):
            target = out[row, bit]
            for word in range(len(target)):
                target[word] = (source[word] >> bit & 1) * one


def unpack_on_device(words: Tensor, bits: int, dtype: torch.dtype) -> Tensor:
    shifts = torch.arange(bits, device=words.device)[:, None]
    return (words[:, None, :] >> shifts & 1).to(dtype)


def unpack(
    words: Array | Tensor, first: int, count: int, compute: Compute, bits: int = KINDS
) -> Tensor:
    """`count` words of each row, from `first` on, as zeros and ones: [row, bit, word]."""
    if isinstance(words, Tensor):
        return unpack_on_device(words[:, first : first + count], bits, compute.dtype)
    words = readable(words, first + count)
    if compute.like_gpu:
        # Bits cross the bus, not floats.
        packed = to_device(words[:, first : first + count], compute.device)
        return unpack_on_device(packed, bits, compute.dtype)
    as_integer = torch.int16 if compute.dtype == torch.bfloat16 else torch.int32
    out = torch.empty((len(words), bits, count), dtype=as_integer)
    one = int(torch.ones((), dtype=compute.dtype).view(as_integer))
    _spread(words, first, one, out.numpy())
    return out.view(compute.dtype)


def flags_of(planes: Array | Tensor, count: int, compute: Compute) -> Tensor:
    return unpack(planes, 0, -(-count // 64), compute, 64).transpose(1, 2).flatten(1)[:, :count]


class Inputs:
    """A network's rows. Each part is unpacked when it is first read, in the device's precision."""

    only_question: int | None = None  # if the rows were chosen by it

    def __init__(self, packed: Observations, features: Features, compute: Compute) -> None:
        self.packed, self.features, self.compute = packed, features, compute

    def __len__(self) -> int:
        return len(self.packed)

    def at(self, rows: Array) -> "Inputs":
        return Inputs(self.packed.at(rows), self.features, self.compute)

    @functools.cached_property
    def planes(self) -> Tensor:
        """[row, kind, plane]."""
        return unpack(self.packed.planes, FLAG_WORDS, self.features.planes, self.compute)

    @functools.cached_property
    def flags(self) -> Tensor:
        """[row, flag]."""
        return flags_of(self.packed.planes, self.features.flags, self.compute)

    @functools.cached_property
    def oracle(self) -> Tensor | None:
        """[row, kind, oracle plane], under oracle guiding."""
        if self.packed.oracle is None:
            return None
        return unpack(self.packed.oracle, 0, self.features.oracle_planes, self.compute)

    @functools.cached_property
    def question(self) -> Tensor:
        """Each row's: 0 to 4 for discard, riichi, chow, pong and kong."""
        return to_device(self.packed.questions, self.compute.device).long()

    @functools.cached_property
    def style(self) -> Tensor:
        """Whose play each row is to imitate: 0 to 15."""
        return to_device(self.packed.styles, self.compute.device)


class SentInputs(Inputs):
    """Rows that are on the device already, packed. All that is done with them can be compiled."""

    def __init__(
        self,
        part: Part,
        oracle: Tensor | None,
        styles: Tensor,
        features: Features,
        compute: Compute,
    ) -> None:
        tensors: Any = part["model"], styles, part["planes"], oracle
        super().__init__(Observations(*tensors), features, compute)
        self.only_question = part.question
