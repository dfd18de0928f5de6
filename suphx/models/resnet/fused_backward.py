"""The trunk as kernels for learning: a forward pass that keeps its layers, and its gradient.

Each step back is the transpose of one in `fused`, so the gradient too takes half the products.
"""

from typing import Annotated, NamedTuple

import numpy as np

from suphx.engine.jit import inlined, kernel, lowest_bit, on_stack
from suphx.engine.records import Array, Record
from suphx.engine.tiles import ALL_KINDS, KINDS
from suphx.models.lanes import LANES, PANEL, WIDE, Lanes, load, relu, repeat, store, where_positive
from suphx.models.resnet.fused import (
    PADDED,
    POINTS,
    SPAN,
    SPANS,
    add_planes,
    add_row,
    from_points,
    multiply,
    to_points,
)

GROUP = 8  # rows that go back through a layer together, while its weights are in the cache
_INPUTS = 8 if WIDE else 2  # channels whose gradients are summed in registers at once


class BackwardScratch(NamedTuple):
    points: Array  # [GROUP, POINTS, SPANS, channel]: a layer's inputs
    errors: Array  # the same: the gradients of its products
    products: Array  # [POINTS, SPANS, channel]
    streams: Array  # [GROUP, PADDED, channel]: gradients, as in `fused.Scratch`
    inners: Array


class Parameters(NamedTuple):
    """Weights, or their gradients."""

    planes: Array  # [plane, channel]
    oracle: Array
    kinds: Array  # [kind, channel]
    convolutions: Array  # [layer, point, in, out]
    biases: Array  # [layer, channel]


class _GradientSums(Record):
    of: Annotated[Array, np.float32, _INPUTS, PANEL]


_new_sums = on_stack(_GradientSums)


@inlined
def _fill(target: Array, first: int, source: Array, start: int, count: int) -> None:
    for index in range(count):
        for at in range(0, target.shape[1], LANES):
            store(target, (first + index, at), load(source, (start + index, at)))


@inlined
def _clear(target: Array, first: int, end: int) -> None:
    for index in range(first, end):
        for at in range(0, target.shape[1], LANES):
            store(target, (index, at), repeat(0))


@kernel
def run_forward(
    planes: Array,
    oracle: Array,
    flags: Array,
    weights: Parameters,
    panels: Array,
    room: BackwardScratch,
    layers: Array,
) -> None:
    """Fill layers[row, layer, PADDED, channel]. `flags` is each row's bias for the first."""
    for row in range(len(planes)):
        own = layers[row]
        for layer in range(len(own)):
            _clear(own[layer], 0, 1)
            _clear(own[layer], KINDS + 1, PADDED)
        first = own[0]
        _fill(first, 1, weights.kinds, 0, KINDS)
        add_planes(planes[row], weights.planes, first)
        add_planes(oracle[row], weights.oracle, first)
        for kind in range(1, KINDS + 1):
            for at in range(0, flags.shape[1], LANES):
                store(first, (kind, at), relu(load(first, (kind, at)) + load(flags, (row, at))))
        for layer in range(len(panels)):
            second = layer % 2 == 1
            if second:
                _fill(own[layer + 1], 1, own[layer - 1], 1, KINDS)
            to_points(own[layer], room.points[0])
            multiply(room.points[0], panels[layer], room.products)
            from_points(room.products, weights.biases[layer], own[layer + 1], second)


@inlined
def _through_relu(gradient: Array, output: Array, kind: int, at: int) -> Lanes:
    passed = where_positive(load(output, (kind + 1, at)), load(gradient, (kind + 1, at)))
    store(gradient, (kind + 1, at), passed)
    return passed


@kernel
def _errors_of(gradient: Array, output: Array, errors: Array, bias: Array) -> None:
    """Back through the ReLU, in place, and through `from_points`."""
    two, four = repeat(2), repeat(4)
    for span in range(SPANS):
        kind = SPAN * span
        for at in range(0, gradient.shape[1], LANES):
            a = _through_relu(gradient, output, kind, at)
            b = _through_relu(gradient, output, kind + 1, at)
            c = _through_relu(gradient, output, kind + 2, at)
            d = _through_relu(gradient, output, kind + 3, at)
            store(errors, (0, span, at), a)
            store(errors, (1, span, at), (a + c) + (b + d))
            store(errors, (2, span, at), (a + c) - (b + d))
            store(errors, (3, span, at), (a + four * c) + two * (b + four * d))
            store(errors, (4, span, at), (a + four * c) - two * (b + four * d))
            store(errors, (5, span, at), d)
            store(bias, (at,), load(bias, (at,)) + (a + c) + (b + d))


@inlined
def _add(target: Array, index: int, at: int, value: Lanes) -> None:
    store(target, (index, at), load(target, (index, at)) + value)


@kernel
def _add_from_points(points: Array, target: Array) -> None:
    """Back through `to_points`."""
    two, four, five = repeat(2), repeat(4), repeat(5)
    for span in range(SPANS):
        k = SPAN * span
        for at in range(0, target.shape[1], LANES):
            a, b = load(points, (0, span, at)), load(points, (1, span, at))
            c, d = load(points, (2, span, at)), load(points, (3, span, at))
            e, f = load(points, (4, span, at)), load(points, (5, span, at))
            _add(target, k, at, four * a)
            _add(target, k + 1, at, four * (f - (b - c)) - two * (d - e))
            _add(target, k + 2, at, repeat(-5) * a - four * (b + c) - (d + e))
            _add(target, k + 3, at, (b - c) + two * (d - e) - five * f)
            _add(target, k + 4, at, a + (b + c) + (d + e))
            _add(target, k + 5, at, f)


@kernel
def _add_weight_gradient(points: Array, errors: Array, rows: int, out: Array) -> None:
    for point in range(POINTS):
        for start in range(0, out.shape[2], PANEL):
            for block in range(out.shape[1] // _INPUTS):
                first, sums = block * _INPUTS, _new_sums().of
                for row in range(rows):
                    for span in range(points.shape[2]):
                        for at in range(0, PANEL, LANES):
                            error = load(errors, (row, point, span, start + at))
                            for index in range(_INPUTS):
                                scale = repeat(points[row, point, span, first + index])
                                _add(sums, index, at, scale * error)
                for index in range(_INPUTS):
                    for at in range(0, PANEL, LANES):
                        _add(out[point], first + index, start + at, load(sums, (index, at)))


@inlined
def _add_plane_gradients(words: Array, stream: Array, out: Array) -> None:
    for plane in range(min(len(words), len(out))):
        kinds = words[plane] & ALL_KINDS
        while kinds:
            add_row(stream, lowest_bit(kinds) + 1, out, plane)
            kinds &= kinds - 1


@kernel
def _back_through_layer(
    layers: Array, layer: int, transposed: Array, room: BackwardScratch, out: Parameters
) -> None:
    second = layer % 2 == 1
    for row in range(len(layers)):
        stream, inner, errors = room.streams[row], room.inners[row], room.errors[row]
        _errors_of(stream if second else inner, layers[row, layer + 1], errors, out.biases[layer])
        if second:
            _clear(inner, 0, PADDED)
        multiply(errors, transposed[layer], room.products)
        _add_from_points(room.products, inner if second else stream)
        to_points(layers[row, layer], room.points[row])
    _add_weight_gradient(room.points, room.errors, len(layers), out.convolutions[layer])


@kernel
def run_backward(
    planes: Array,
    oracle: Array,
    layers: Array,
    transposed: Array,
    gradient: Array,
    room: BackwardScratch,
    out: Parameters,
    of_flags: Array,
) -> None:
    """From gradient[row, kind, channel] of the last layer, add to `out` and to `of_flags`."""
    for first in range(0, len(layers), GROUP):
        group = layers[first : first + GROUP]
        for row in range(len(group)):
            _fill(room.streams[row], 1, gradient[first + row], 0, KINDS)
        for layer in range(len(transposed) - 1, -1, -1):
            _back_through_layer(group, layer, transposed, room, out)
        for row in range(len(group)):
            stream = room.streams[row]
            for kind in range(KINDS):
                for at in range(0, stream.shape[1], LANES):
                    passed = _through_relu(stream, group[row, 0], kind, at)
                    _add(out.kinds, kind, at, passed)
                    _add(of_flags, first + row, at, passed)
            _add_plane_gradients(planes[first + row], stream, out.planes)
            _add_plane_gradients(oracle[first + row], stream, out.oracle)
