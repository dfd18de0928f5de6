"""A batch's gradient: whole on a GPU, and on a CPU in chunks that threads share.

For networks this narrow, that wastes less than threads within each operation, which wait for each
other hundreds of times a step.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import torch
from torch import Tensor, nn

from suphx.registry import blaming
from suphx.training.further_terms import Terms

_LEAST_ROWS, _MOST_ROWS = 64, 320  # fewer waste time in Python, and more leave the CPU's cache


class Gradients:
    def __init__(self, parameters: Sequence[nn.Parameter], threads: int) -> None:
        self._parameters, self._on_cpu = parameters, parameters[0].device.type == "cpu"
        self._threads = threads if self._on_cpu else 1
        self._map = ThreadPoolExecutor(threads).map if self._threads > 1 else map

    def _chunks(self, rows: int) -> list[slice]:
        turns = -(-rows // (self._threads * _MOST_ROWS))
        count = max(1, min(turns * self._threads, rows // _LEAST_ROWS)) if self._on_cpu else 1
        return [slice(rows * n // count, rows * (n + 1) // count) for n in range(count)]

    def compute(self, terms_of: Callable[[slice], Terms], weights: Tensor) -> Terms:
        """Set each `grad` to that of the samples' `loss`, summed with these weights, or to None
        if the loss does not depend on it. Returns the same sum of each term."""

        def work(rows: slice) -> tuple[Terms, tuple[Tensor | None, ...]]:
            sums = {name: term.float() @ weights[rows] for name, term in terms_of(rows).items()}
            with blaming("the backward pass"):
                found = torch.autograd.grad(sums["loss"], self._parameters, allow_unused=True)
            return sums, found

        totals: Terms = {}
        for parameter in self._parameters:
            parameter.grad = None
        for sums, gradients in self._map(work, self._chunks(len(weights))):
            totals = {name: totals.get(name, 0) + part.detach() for name, part in sums.items()}
            for parameter, gradient in zip(self._parameters, gradients, strict=True):
                if gradient is not None and parameter.grad is not None:
                    parameter.grad += gradient
                elif gradient is not None:
                    parameter.grad = torch.empty_like(parameter).copy_(gradient)
        return totals
