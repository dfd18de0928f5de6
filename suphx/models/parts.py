"""A batch as parts of a few fixed sizes. Each new size costs a GPU a compilation or new plans."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import torch
from torch import Tensor

from suphx.engine.records import Array, Ints
from suphx.models.device import to_device

# Arrays or tensors with a row for each sample. `model` is its question, and `planes` are packed.
Columns: TypeAlias = Mapping[str, Any]
_LEAST_STEP = 32


@dataclass(frozen=True)
class Part:
    columns: Columns
    question: int | None = None  # if all rows are known to ask the same

    def __getitem__(self, name: str) -> Any:
        return self.columns[name]


def padded_size(rows: int) -> int:
    """Four sizes lie in each doubling, so padding is less than a fifth of a large part."""
    step = max(_LEAST_STEP, 1 << max(0, rows.bit_length() - 3))
    return rows + -rows % step


def split_rows(questions: Array, by_question: bool, most: int) -> Iterator[tuple[int | None, Ints]]:
    """The rows of each part, with their question if each question gets parts of its own."""
    for question in np.unique(questions).tolist() if by_question else [None]:
        rows = np.flatnonzero(questions == question) if by_question else np.arange(len(questions))
        yield from ((question, rows[start : start + most]) for start in range(0, len(rows), most))


def pick(columns: Columns, rows: Ints) -> dict[str, Any]:
    """These rows of each column, which stays where it is."""
    devices = [column.device for column in columns.values() if isinstance(column, Tensor)]
    index = to_device(rows, devices[0]) if devices else None
    return {n: each[index if isinstance(each, Tensor) else rows] for n, each in columns.items()}


def send(columns: Columns, rows: Ints, size: int, device: torch.device) -> dict[str, Tensor]:
    """The rows are repeated up to `size`: unlike zeros, they suit any network and any loss."""
    picked = pick(columns, np.resize(rows, size))
    return {name: to_device(column, device) for name, column in picked.items()}
