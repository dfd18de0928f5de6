"""The kernels as layers. For learning, a tape keeps each layer's step back."""

import queue
from collections.abc import Callable, Mapping

import numpy as np

from suphx.engine.records import Array, Floats
from suphx.models.lanes import CACHE_LINE, aligned
from suphx.models.mixer import kernels
from suphx.models.mixer.pairs import pairs_of_columns, pairs_of_rows

_idle: queue.SimpleQueue[Floats] = queue.SimpleQueue()  # fresh memory costs a fault for each page


class Layer:
    """Rows of numbers, with their gradient once some has come back."""

    __slots__ = ("gradient", "rows")

    def __init__(self, rows: Floats, gradient: Floats | None = None) -> None:
        self.rows, self.gradient = rows, gradient


class Tape:
    """One pass through a network. Its layers are valid until `close`.

    The layers in `paired`, which has their weights in pairs of rows, multiply in bfloat16.
    """

    def __init__(
        self, weights: Mapping[str, Floats], paired: Mapping[str, Array], learning: bool
    ) -> None:
        self._weights, self._paired, self._learning = weights, paired, learning
        self._steps_back: list[Callable[[], None]] = []
        self._gradients: dict[str, Floats] = {}
        self._counting: Array = np.zeros(0, np.int32)
        try:
            self._memory = _idle.get_nowait()
        except queue.Empty:
            self._memory = np.zeros(0, np.float32)
        self._used = 0

    def close(self) -> None:
        self._steps_back.clear()
        _idle.put(self._memory)

    def _empty(self, rows: int, width: int) -> Floats:
        start, size = self._used, rows * width
        self._used += size + -size % CACHE_LINE
        if self._used > len(self._memory):  # the layers so far keep the old memory alive
            self._memory = aligned(2 * self._used)
        return self._memory[start : start + size].reshape(rows, width)

    def _each_row(self, count: int) -> Array:
        if count > len(self._counting):
            self._counting = np.arange(count, dtype=np.int32)
        return self._counting

    def _gradient_of(self, layer: Layer) -> Floats:
        if layer.gradient is None:
            layer.gradient = self._empty(*layer.rows.shape)
            layer.gradient.fill(0)
        return layer.gradient

    def _layer(self, rows: Floats, step_back: Callable[[Floats], None]) -> Layer:
        layer = Layer(rows)
        if self._learning:
            self._steps_back.append(lambda: step_back(self._gradient_of(layer)))
        return layer

    def _of_weights(self, name: str) -> Floats:
        if name not in self._gradients:
            self._gradients[name] = aligned(*self._weights[name].shape)
            self._gradients[name].fill(0)
        return self._gradients[name]

    def backward(self) -> dict[str, Floats]:
        """From the gradients that the caller has given the last layers, those of the weights."""
        for step_back in reversed(self._steps_back):
            step_back()
        return self._gradients

    def bias(self, name: str) -> Layer:
        return Layer(self._weights[name], self._of_weights(name) if self._learning else None)

    def embed(self, name: str, entries: Array, spans: Array) -> Layer:
        out = self._empty(len(spans), self._weights[name].shape[1])
        kernels.embed(self._weights[name], entries, spans, out)
        return self._layer(
            out,
            lambda of_out: kernels.embed_gradient(of_out, entries, spans, self._of_weights(name)),
        )

    def dense(self, x: Layer, name: str, base: Layer, rows: Array | None = None) -> Layer:
        """base[rows] + x @ weights. Without `rows`, it is row for row, or of a bias's one row."""
        weights, count = self._weights[name], len(x.rows)
        row_for_row = rows is None and len(base.rows) == count
        if rows is None:
            rows = self._each_row(count) if row_for_row else np.zeros(count, np.int32)
        out = self._empty(count, weights.shape[1])

        def by_columns(matrix: Floats) -> Array:
            return pairs_of_columns(matrix, self._empty) if name in self._paired else matrix

        def by_rows(matrix: Floats) -> Array:
            return pairs_of_rows(matrix, self._empty) if name in self._paired else matrix

        kernels.multiply(by_columns(x.rows), self._paired.get(name, weights), base.rows, rows, out)

        def step_back(of_out: Floats) -> None:
            of_x, of_weights, used = self._gradient_of(x), self._of_weights(name), self._used
            kernels.add_weight_gradient(by_rows(x.rows), by_rows(of_out), of_weights)
            upright = by_columns(weights)
            transposed = self._empty(*upright.T.shape).view(upright.dtype)
            kernels.transpose(upright, transposed)
            kernels.multiply(by_columns(of_out), transposed, of_x, self._each_row(count), of_x)
            self._used = used  # the next layer gets this memory while it is in the cache
            if row_for_row and base.gradient is None:
                base.gradient = of_out
            else:
                kernels.add_to_rows(of_out, rows, self._gradient_of(base))

        return self._layer(out, step_back)

    def add(self, x: Layer, other: Layer, rows: Array) -> Layer:
        """x + other[rows], in place: nothing else may use `x`."""
        kernels.add_rows(other.rows, rows, x.rows)

        def step_back(of_out: Floats) -> None:
            x.gradient = of_out
            kernels.add_to_rows(of_out, rows, self._gradient_of(other))

        return self._layer(x.rows, step_back)

    def gather(self, x: Layer, rows: Array) -> Layer:
        out = self._empty(len(rows), rows.shape[1] * x.rows.shape[1])
        kernels.gather(x.rows, rows, out)
        return self._layer(
            out, lambda of_out: kernels.gather_gradient(of_out, rows, self._gradient_of(x))
        )

    def convolve(self, x: Layer, name: str, rows: Array) -> Layer:
        weights, out = self._weights[name], self._empty(*x.rows.shape)
        kernels.convolve(x.rows, rows, weights, out)

        def step_back(of_out: Floats) -> None:
            gradients = self._gradient_of(x), self._of_weights(name)
            kernels.convolve_gradient(of_out, x.rows, rows, weights, *gradients)

        return self._layer(out, step_back)

    def pool(self, x: Layer, starts: Array) -> Layer:
        out = self._empty(len(starts) - 1, 2 * x.rows.shape[1])
        kernels.pool(x.rows, starts, out)

        def step_back(of_out: Floats) -> None:
            kernels.pool_gradient(of_out, x.rows, starts, out, self._gradient_of(x))

        return self._layer(out, step_back)

    def normalise(self, x: Layer) -> Layer:
        out, scales = self._empty(*x.rows.shape), self._empty(len(x.rows), 1)
        kernels.normalise(x.rows, scales, out)

        def step_back(of_out: Floats) -> None:
            kernels.normalise_gradient(of_out, scales, out, self._gradient_of(x))

        return self._layer(out, step_back)

    def relu(self, x: Layer) -> Layer:
        out = self._empty(*x.rows.shape)
        kernels.rectify(x.rows, out)
        return self._layer(
            out, lambda of_out: kernels.rectify_gradient(of_out, out, self._gradient_of(x))
        )

    def gate(self, x: Layer) -> Layer:
        """Nothing else may use `x`."""
        out = self._empty(len(x.rows), x.rows.shape[1] // 2)
        kernels.gate(x.rows, out)

        def step_back(of_out: Floats) -> None:
            kernels.gate_gradient(of_out, x.rows)
            x.gradient = x.rows

        return self._layer(out, step_back)
