"""The mixer's layers as kernels on float32 rows, each beside its gradient.

Every width is a multiple of `PANEL`. A gradient is added to its array, unless it says otherwise.
"""

import math
from typing import Annotated

import numpy as np

from suphx.engine.jit import inlined, kernel, on_stack, unsigned
from suphx.engine.records import Array, Floats, Record
from suphx.models.lanes import (
    LANES,
    PANEL,
    WIDE,
    Lanes,
    add_product,
    load,
    maximum,
    relu,
    repeat,
    store,
    total,
    where_positive,
)

EPSILON = 1e-5  # of the normalisation
# A block of sums that fills the registers, and a stretch of the inner index that stays in cache.
_ROWS, _COLUMNS = (8, PANEL) if WIDE else (6, 2 * LANES)
_STRETCH = 128


class _ProductSums(Record):
    sums: Annotated[Array, np.float32, _ROWS, _COLUMNS]
    row: Annotated[Array, np.float32, 1, PANEL]


_new_sums = on_stack(_ProductSums)


@inlined
def _add(target: Floats, row: int, at: int, value: Lanes) -> None:
    store(target, (row, at), load(target, (row, at)) + value)


@inlined
def _multiply_block(
    left: Floats, right: Floats, first: int, column: int, start: int, end: int, sums: Floats
) -> None:
    # LLVM unrolls the loops of fixed length, and the sums become registers.
    last = len(left) - 1
    for inner in range(start, end):
        for row in range(_ROWS):
            scale = left[unsigned(min(first + row, last)), unsigned(inner)]
            for at in range(0, _COLUMNS, LANES):
                own = load(right, (inner, column + at))
                store(sums, (row, at), add_product(load(sums, (row, at)), scale, own))


@kernel
def multiply(left: Array, right: Array, base: Floats, rows: Array, out: Floats) -> None:
    """out = base[rows] + left @ right. `out` may be `base`, row for row.

    With `HAS_BFLOAT16`, both may be in pairs along the inner index.
    """
    last, sums = len(left) - 1, _new_sums().sums
    for first in range(0, len(left), _ROWS):
        for column in range(0, right.shape[1], _COLUMNS):
            for row in range(_ROWS):
                source = rows[unsigned(min(first + row, last))]
                for at in range(0, _COLUMNS, LANES):
                    store(sums, (row, at), load(base, (source, column + at)))
            _multiply_block(left, right, first, column, 0, len(right), sums)
            for row in range(_ROWS):
                if first + row <= last:
                    for at in range(0, _COLUMNS, LANES):
                        store(out, (first + row, column + at), load(sums, (row, at)))


@kernel
def add_weight_gradient(inputs: Array, gradient: Array, out: Floats) -> None:
    """out += inputs.T @ gradient. Both may be in pairs of rows."""
    left, last = inputs.T, len(out) - 1
    for start in range(0, len(inputs), _STRETCH):
        end = min(start + _STRETCH, len(inputs))
        for column in range(0, out.shape[1], _COLUMNS):
            for first in range(0, len(out), _ROWS):
                sums = _new_sums().sums
                _multiply_block(left, gradient, first, column, start, end, sums)
                for row in range(_ROWS):
                    if first + row <= last:
                        for at in range(0, _COLUMNS, LANES):
                            _add(out, first + row, column + at, load(sums, (row, at)))


@kernel
def transpose(source: Array, out: Array) -> None:
    for first in range(0, len(source), 8):
        for column in range(source.shape[1]):
            for row in range(8):
                out[column, unsigned(first + row)] = source[unsigned(first + row), column]


@kernel
def embed(weights: Floats, entries: Array, spans: Array, out: Floats) -> None:
    """Each row of `out` is the sum of the weights' rows that its span of `entries` lists."""
    for index in range(len(out)):
        for column in range(0, out.shape[1], PANEL):
            sums = _new_sums().row
            for entry in range(spans[index, 0], spans[index, 1]):
                for at in range(0, PANEL, LANES):
                    _add(sums, 0, at, load(weights, (entries[unsigned(entry)], column + at)))
            for at in range(0, PANEL, LANES):
                store(out, (index, column + at), load(sums, (0, at)))


@kernel
def embed_gradient(gradient: Floats, entries: Array, spans: Array, of_weights: Floats) -> None:
    own = _new_sums().row
    for index in range(len(gradient)):
        for column in range(0, gradient.shape[1], PANEL):
            for at in range(0, PANEL, LANES):
                store(own, (0, at), load(gradient, (index, column + at)))
            for entry in range(spans[index, 0], spans[index, 1]):
                row = entries[unsigned(entry)]
                for at in range(0, PANEL, LANES):
                    _add(of_weights, row, column + at, load(own, (0, at)))


@kernel
def add_rows(source: Floats, rows: Array, out: Floats) -> None:
    """out += source[rows]."""
    for index in range(len(out)):
        for at in range(0, out.shape[1], LANES):
            _add(out, index, at, load(source, (rows[index], at)))


@kernel
def add_to_rows(source: Floats, rows: Array, out: Floats) -> None:
    """out[rows] += source."""
    for index in range(len(source)):
        for at in range(0, out.shape[1], LANES):
            _add(out, rows[index], at, load(source, (index, at)))


@kernel
def gather(source: Floats, rows: Array, out: Floats) -> None:
    """The rows that each line of `rows` lists, side by side. A row of -1 is zeros."""
    width = source.shape[1]
    for index in range(len(out)):
        for place in range(rows.shape[1]):
            row = rows[index, place]
            present = repeat(row >= 0)
            for at in range(0, width, LANES):
                store(out, (index, place * width + at), present * load(source, (max(0, row), at)))


@kernel
def gather_gradient(gradient: Floats, rows: Array, of_source: Floats) -> None:
    width = of_source.shape[1]
    for index in range(len(gradient)):
        for place in range(rows.shape[1]):
            row = rows[index, place]
            present = repeat(row >= 0)
            for at in range(0, width, LANES):
                part = load(gradient, (index, place * width + at))
                _add(of_source, max(0, row), at, present * part)


@kernel
def convolve(source: Floats, rows: Array, weights: Floats, out: Floats) -> None:
    """Each row, plus each of the rows that its line of `rows` lists times that place's weights."""
    for index in range(len(out)):
        for at in range(0, out.shape[1], LANES):
            store(out, (index, at), load(source, (index, at)))
        for place in range(rows.shape[1]):
            row = rows[index, place]
            if row >= 0:
                for at in range(0, out.shape[1], LANES):
                    _add(out, index, at, load(weights, (place, at)) * load(source, (row, at)))


@kernel
def convolve_gradient(
    gradient: Floats,
    source: Floats,
    rows: Array,
    weights: Floats,
    of_source: Floats,
    of_weights: Floats,
) -> None:
    for index in range(len(gradient)):
        for at in range(0, gradient.shape[1], LANES):
            _add(of_source, index, at, load(gradient, (index, at)))
        for place in range(rows.shape[1]):
            row = rows[index, place]
            if row >= 0:
                for at in range(0, gradient.shape[1], LANES):
                    own = load(gradient, (index, at))
                    _add(of_source, row, at, own * load(weights, (place, at)))
                    _add(of_weights, place, at, own * load(source, (row, at)))


@kernel
def pool(source: Floats, starts: Array, out: Floats) -> None:
    """The mean and the maximum, with 0, of the rows from each start to the next."""
    width = source.shape[1]
    for index in range(len(out)):
        first, end = starts[index], starts[index + 1]
        share = repeat(1 / max(1, end - first))
        for at in range(0, width, LANES):
            sums = most = repeat(0)
            for row in range(first, end):
                sums = sums + load(source, (row, at))
                most = maximum(load(source, (row, at)), most)
            store(out, (index, at), share * sums)
            store(out, (index, width + at), most)


@kernel
def pool_gradient(
    gradient: Floats, source: Floats, starts: Array, pooled: Floats, of_source: Floats
) -> None:
    width = source.shape[1]
    for index in range(len(gradient)):
        first, end = starts[index], starts[index + 1]
        share = repeat(1 / max(1, end - first))
        for at in range(0, width, LANES):
            most, of_most = load(pooled, (index, width + at)), load(gradient, (index, width + at))
            of_all = share * load(gradient, (index, at)) + of_most
            for row in range(first, end):
                lesser = where_positive(most - load(source, (row, at)), of_most)
                _add(of_source, row, at, of_all - lesser)


@inlined
def _mean_product(left: Floats, right: Floats, row: int) -> float:
    sums = repeat(0)
    for at in range(0, left.shape[1], LANES):
        sums = sums + load(left, (row, at)) * load(right, (row, at))
    return total(sums) / left.shape[1]


@kernel
def normalise(source: Floats, scales: Floats, out: Floats) -> None:
    """Each row over its root mean square."""
    for row in range(len(out)):
        scales[row, 0] = 1 / math.sqrt(_mean_product(source, source, row) + EPSILON)
    for row in range(len(out)):
        for at in range(0, out.shape[1], LANES):
            store(out, (row, at), repeat(scales[row, 0]) * load(source, (row, at)))


@kernel
def normalise_gradient(gradient: Floats, scales: Floats, normal: Floats, of_source: Floats) -> None:
    for row in range(len(gradient)):
        along, scale = repeat(_mean_product(gradient, normal, row)), repeat(scales[row, 0])
        for at in range(0, gradient.shape[1], LANES):
            across = load(gradient, (row, at)) - along * load(normal, (row, at))
            _add(of_source, row, at, scale * across)


@kernel
def rectify(source: Floats, out: Floats) -> None:
    for row in range(len(out)):
        for at in range(0, out.shape[1], LANES):
            store(out, (row, at), relu(load(source, (row, at))))


@kernel
def rectify_gradient(gradient: Floats, rectified: Floats, of_source: Floats) -> None:
    for row in range(len(gradient)):
        for at in range(0, gradient.shape[1], LANES):
            passed = where_positive(load(rectified, (row, at)), load(gradient, (row, at)))
            _add(of_source, row, at, passed)


@kernel
def gate(source: Floats, out: Floats) -> None:
    """ReGLU: a row's first half, rectified, times its second."""
    half = out.shape[1]
    for row in range(len(out)):
        for at in range(0, half, LANES):
            store(out, (row, at), relu(load(source, (row, at))) * load(source, (row, half + at)))


@kernel
def gate_gradient(gradient: Floats, source: Floats) -> None:
    """It is written over `source`, which is the largest array of all and is still in the cache."""
    half = gradient.shape[1]
    for row in range(len(gradient)):
        for at in range(0, half, LANES):
            own = load(gradient, (row, at))
            first, second = load(source, (row, at)), load(source, (row, half + at))
            store(source, (row, at), where_positive(first, own * second))
            store(source, (row, half + at), own * relu(first))
