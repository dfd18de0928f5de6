"""A network's forward pass as kernels, from packed planes, in float32.

A row goes through every layer while it is in the CPU's cache. The first layer adds the weights of
the bits that are set. The convolutions are Winograd's F(4, 3) (Lavin and Gray, 2016): six products
give four outputs, where the plain way takes twelve.
"""

from typing import Annotated, NamedTuple

import numpy as np

from suphx.engine.jit import inlined, kernel, lowest_bit, on_stack, unsigned
from suphx.engine.records import Array, Record
from suphx.engine.tiles import KINDS
from suphx.features.layout import FLAG_WORDS
from suphx.models.lanes import LANES, PANEL, WIDE, Lanes, load, relu, repeat, store, total

SPAN, POINTS = 4, 6  # a span of kinds is computed from this many products
SPANS = -(-KINDS // SPAN)
PADDED = SPANS * SPAN + 2  # kind k lies at k + 1, between zeros
_TOGETHER = SPANS if WIDE else SPANS // 3  # spans whose products are summed in registers at once
# From a convolution's three taps to its weights at the six points.
TAPS_TO_POINTS = (
    np.array([[6, 0, 0], [-4, -4, -4], [-4, 4, -4], [1, 2, 4], [1, -2, 4], [0, 0, 24]]) / 24
)


class TrunkWeights(NamedTuple):
    planes: Array  # [plane, channel]
    oracle: Array  # [plane, channel]
    flags: Array  # [flag, channel], and the bias as one more flag
    mixing: Array  # the flags' second layer: [out, in]
    kinds: Array  # [kind, channel], with that layer's bias added
    convolutions: Array  # [layer, point, out / PANEL, in, PANEL]
    biases: Array  # [layer, channel]


class Scratch(NamedTuple):
    stream: Array  # what the blocks add to: [PADDED, channel]
    inner: Array  # between a block's two convolutions, the same
    points: Array  # [POINTS, SPANS, channel]
    products: Array  # the same


class _Sums(Record):
    of: Annotated[Array, np.float32, _TOGETHER, PANEL]


_new_sums = on_stack(_Sums)


@inlined
def _dot(left: Array, row: int, right: Array, other: int) -> float:
    sums = repeat(0)
    for at in range(0, right.shape[1], LANES):
        sums = sums + load(left, (row, at)) * load(right, (other, at))
    return total(sums)


@inlined
def add_row(source: Array, row: int, target: Array, to: int) -> None:
    for at in range(0, source.shape[1], LANES):
        store(target, (to, at), load(target, (to, at)) + load(source, (row, at)))


@inlined
def add_planes(words: Array, weights: Array, stream: Array) -> None:
    for plane in range(min(len(words), len(weights))):
        kinds = words[plane] & (1 << KINDS) - 1
        while kinds:
            add_row(weights, plane, stream, lowest_bit(kinds) + 1)
            kinds &= kinds - 1


@kernel
def _enter(weights: TrunkWeights, row: Array, oracle: Array, scratch: Scratch) -> None:
    stream, flags = scratch.stream, scratch.products[0]
    channels, count = stream.shape[1], len(weights.flags) - 1
    for at in range(0, channels, LANES):
        sums = load(weights.flags, (count, at))
        for first in range(0, count, 64):
            word = row[first >> 6]
            while word and first + lowest_bit(word) < count:
                sums = sums + load(weights.flags, (first + lowest_bit(word), at))
                word &= word - 1
        store(flags, (0, at), relu(sums))
    for channel in range(channels):
        flags[1, channel] = _dot(flags, 0, weights.mixing, channel)
    for kind in range(KINDS):
        for at in range(0, channels, LANES):
            store(stream, (kind + 1, at), load(weights.kinds, (kind, at)) + load(flags, (1, at)))
    add_planes(row[FLAG_WORDS:], weights.planes, stream)
    add_planes(oracle, weights.oracle, stream)
    for kind in range(KINDS):
        for at in range(0, channels, LANES):
            store(stream, (kind + 1, at), relu(load(stream, (kind + 1, at))))


@kernel
def to_points(source: Array, points: Array) -> None:
    two, four, five = repeat(2), repeat(4), repeat(5)
    for span in range(SPANS):
        k = SPAN * span
        for at in range(0, source.shape[1], LANES):
            a, b, c = load(source, (k, at)), load(source, (k + 1, at)), load(source, (k + 2, at))
            d, e = load(source, (k + 3, at)), load(source, (k + 4, at))
            store(points, (0, span, at), four * a + (e - five * c))
            store(points, (1, span, at), (e - four * c) + (d - four * b))
            store(points, (2, span, at), (e - four * c) - (d - four * b))
            store(points, (3, span, at), (e - c) + two * (d - b))
            store(points, (4, span, at), (e - c) - two * (d - b))
            store(points, (5, span, at), four * b + (load(source, (k + 5, at)) - five * d))


@kernel
def multiply(points: Array, weights: Array, products: Array) -> None:
    for point in range(POINTS):
        for panel in range(weights.shape[1]):
            for block in range(SPANS // _TOGETHER):
                # LLVM unrolls the loops of fixed length, and these become registers.
                first, sums = block * _TOGETHER, _new_sums().of
                for channel in range(weights.shape[2]):
                    for at in range(0, PANEL, LANES):
                        weight = load(weights, (point, panel, channel, at))
                        for span in range(_TOGETHER):
                            scale = repeat(points[point, unsigned(first + span), channel])
                            store(sums, (span, at), load(sums, (span, at)) + scale * weight)
                for span in range(_TOGETHER):
                    for at in range(0, PANEL, LANES):
                        place = point, first + span, panel * PANEL + at
                        store(products, place, load(sums, (span, at)))


@inlined
def _finish(value: Lanes, target: Array, kind: int, at: int, residual: bool) -> None:
    if kind < KINDS:
        if residual:
            value = value + load(target, (kind + 1, at))
        store(target, (kind + 1, at), relu(value))


@kernel
def from_points(products: Array, bias: Array, target: Array, residual: bool) -> None:
    for span in range(SPANS):
        kind = SPAN * span
        for at in range(0, target.shape[1], LANES):
            a, f = load(products, (0, span, at)), load(products, (5, span, at))
            # The second point counts once in every output, so it can carry the bias.
            b, c = load(products, (1, span, at)) + load(bias, (at,)), load(products, (2, span, at))
            d, e = load(products, (3, span, at)), load(products, (4, span, at))
            _finish(a + (b + c) + (d + e), target, kind, at, residual)
            _finish((b - c) + repeat(2) * (d - e), target, kind + 1, at, residual)
            _finish((b + c) + repeat(4) * (d + e), target, kind + 2, at, residual)
            _finish((b - c) + repeat(8) * (d - e) + f, target, kind + 3, at, residual)


@kernel
def run_trunk(
    weights: TrunkWeights,
    narrow: Array,
    planes: Array,
    oracle: Array,
    rows: Array,
    scratch: Scratch,
    out: Array,
) -> None:
    """For each of `rows`, the trunk and then `narrow` on each kind: out[row, kind x narrow]."""
    stream, inner, points, products = scratch
    for index, row in enumerate(rows):
        _enter(weights, planes[row], oracle[row], scratch)
        for layer in range(len(weights.convolutions)):
            second = layer % 2 == 1
            to_points(inner if second else stream, points)
            multiply(points, weights.convolutions[layer], products)
            from_points(products, weights.biases[layer], stream if second else inner, second)
        for kind in range(KINDS):
            for unit in range(len(narrow)):
                out[index, kind * len(narrow) + unit] = _dot(stream, kind + 1, narrow, unit)


@kernel
def run_dense(x: Array, bias: Array, weights: Array, out: Array) -> None:
    """Finish a layer with its bias and ReLU, in place, and multiply by the next one's weights."""
    for row in range(len(x)):
        for at in range(0, len(bias), LANES):
            store(x, (row, at), relu(load(x, (row, at)) + load(bias, (at,))))
        for unit in range(len(weights)):
            out[row, unit] = _dot(x, row, weights, unit)
