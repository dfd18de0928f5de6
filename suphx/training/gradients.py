"""A batch's gradient: on a GPU from parts of fixed shapes, and on a CPU from small chunks."""

import functools
import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import torch
from torch import Tensor, nn

from suphx.engine.records import Floats, Ints
from suphx.models.device import to_device
from suphx.models.parts import Columns, Part, padded_size, pick, send, split_rows
from suphx.models.policy import Policy
from suphx.registry import blaming
from suphx.training.further_terms import Terms
from suphx.training.graphs import CudaGraphs, Step, compiled, may_compile
from suphx.training.waits import recording_waits

_LEAST_ROWS, _MOST_ROWS = 64, 320  # fewer waste time in Python, and more leave the CPU's cache
_MOST_GPU_ROWS = 8192  # of the paper's network, about 15 GB of activations
_log = logging.getLogger(__name__)


class Gradients:
    """`terms_of` gives each row's `loss`, and metrics beside it."""

    def __init__(
        self, parameters: Sequence[nn.Parameter], terms_of: Callable[[Part], Terms]
    ) -> None:
        self._parameters, self._terms_of = parameters, terms_of
        self._names: list[str] = []

    def compute(self, columns: Columns, rows: Ints, weights: Floats) -> Terms:
        """Set each `grad` to that of these rows' `loss`, summed with these weights. Returns the
        same sum of each term."""
        if not len(rows):  # a rank with no sample still needs the terms, to add them up
            columns = {name: _blank(column) for name, column in columns.items()}
            rows, weights = np.zeros(1, np.int64), np.zeros(1, np.float32)
        sums = self._accumulate(columns, rows, weights)
        return dict(zip(self._names, sums, strict=True))

    def _accumulate(self, columns: Columns, rows: Ints, weights: Floats) -> Tensor:
        raise NotImplementedError

    def _differentiate(self, part: Part, weights: Tensor) -> tuple[Tensor, Sequence[Tensor | None]]:
        terms = self._terms_of(part)
        self._names = list(terms)
        with blaming("the backward pass"):
            loss = (terms["loss"] * weights).sum()
            gradients = torch.autograd.grad(loss, self._parameters, allow_unused=True)
        stacked = torch.stack([term.detach().float() for term in terms.values()])
        return (stacked * weights).sum(1), gradients


def _blank(column: Tensor | Floats) -> Tensor | Floats:
    shape = (1, *column.shape[1:])
    return column.new_zeros(shape) if isinstance(column, Tensor) else np.zeros(shape, column.dtype)


class CpuGradients(Gradients):
    """Threads share the chunks. For networks this narrow, that wastes less than threads within
    each operation. A weight that the loss does not depend on gets no `grad`."""

    def __init__(
        self, parameters: Sequence[nn.Parameter], terms_of: Callable[[Part], Terms], threads: int
    ) -> None:
        super().__init__(parameters, terms_of)
        self._threads = threads
        self._map = ThreadPoolExecutor(threads).map if threads > 1 else map

    def _chunks(self, rows: int) -> list[slice]:
        turns = -(-rows // (self._threads * _MOST_ROWS))
        count = max(1, min(turns * self._threads, rows // _LEAST_ROWS))
        return [slice(rows * n // count, rows * (n + 1) // count) for n in range(count)]

    def _accumulate(self, columns: Columns, rows: Ints, weights: Floats) -> Tensor:
        # A chunk of one question's rows is the quickest for a network that has five parts.
        order, totals = np.argsort(columns["model"][rows], kind="stable"), []

        def work(chunk: slice) -> tuple[Tensor, Sequence[Tensor | None]]:
            part = Part(pick(columns, rows[order[chunk]]))
            return self._differentiate(part, torch.from_numpy(weights[order[chunk]]))

        for parameter in self._parameters:
            parameter.grad = None
        for sums, gradients in self._map(work, self._chunks(len(rows))):
            totals.append(sums)
            for parameter, gradient in zip(self._parameters, gradients, strict=True):
                if gradient is not None and parameter.grad is not None:
                    parameter.grad += gradient
                elif gradient is not None:
                    parameter.grad = torch.empty_like(parameter).copy_(gradient)
        return torch.stack(totals).sum(0)


class GpuGradients(Gradients):
    """Parts are padded with rows of weight 0. Each shape is a CUDA graph.

    One network for all questions has one shape, which fits a `batch`, and if `fused` it is compiled
    too. A network for each question has some twenty, which would take too long.
    """

    def __init__(
        self,
        parameters: Sequence[nn.Parameter],
        terms_of: Callable[[Part], Terms],
        batch: int,
        by_question: bool,
        fused: bool,
    ) -> None:
        super().__init__(parameters, terms_of)
        self._size = padded_size(-(-batch // -(-batch // _MOST_GPU_ROWS)))
        self._by_question, self._device = by_question, parameters[0].device
        self._totals = [torch.zeros_like(parameter) for parameter in parameters]
        self._fused = fused and not by_question
        self._graphs, self._static = CudaGraphs(self._device), may_compile()
        self._steps: dict[tuple[int | None, int], Step] = {}

    def parts(self, columns: Columns, rows: Ints, weights: Floats) -> Iterator[Part]:
        """On their way to the device, with a column of `weights`."""
        for question, own in split_rows(columns["model"][rows], self._by_question, self._size):
            size = padded_size(len(own)) if self._by_question else self._size
            padded = to_device(np.pad(weights[own], (0, size - len(own))), self._device)
            yield Part(send(columns, rows[own], size, self._device) | {"weights": padded}, question)

    def _accumulate(self, columns: Columns, rows: Ints, weights: Floats) -> Tensor:
        torch._foreach_zero_(self._totals)
        sums = []
        for part in self.parts(columns, rows, weights):
            if (shape := (part.question, len(part["weights"]))) not in self._steps:
                self._steps[shape] = self._new_step(part)
            sums.append(self._steps[shape](*part.columns.values()).clone())
        for parameter, total in zip(self._parameters, self._totals, strict=True):
            parameter.grad = total
        return functools.reduce(torch.add, sums)

    def _new_step(self, example: Part) -> Step:
        """From a part's columns to its sums. It adds the part's gradients to the totals."""
        names, question = list(example.columns), example.question
        examples = list(example.columns.values())

        def plain(*tensors: Tensor) -> tuple[Tensor, Sequence[Tensor | None]]:
            part = Part(dict(zip(names, tensors, strict=True)), question)
            return self._differentiate(part, part["weights"])

        self._static = self._static and self._never_waits(plain, examples)
        fused = compiled(plain, examples) if self._static and self._fused else plain

        def step(*tensors: Tensor) -> Tensor:
            sums, gradients = fused(*tensors)
            found = [
                pair for pair in zip(self._totals, gradients, strict=True) if pair[1] is not None
            ]
            if found:
                torch._foreach_add_(*zip(*found, strict=True))
            return sums

        return self._graphs.replaying(step) if self._static else step

    def _never_waits(self, function: Step, examples: Sequence[Tensor]) -> bool:
        with recording_waits(self._device) as waits:
            function(*examples)
        if waits:
            _log.warning("The step waits for the device (%s), so it is not compiled.", waits[0])
        return not waits


def gradients_for(
    policies: Sequence[Policy | None],
    parameters: Iterable[nn.Parameter],
    terms_of: Callable[[Part], Terms],
    batch: int,
    threads: int,
    fused: bool = True,
) -> Gradients:
    """`policies` are all those that `terms_of` runs, and `batch` is its usual rows."""
    used = [policy for policy in policies if policy]
    if not used[0].compute.like_gpu:
        return CpuGradients(list(parameters), terms_of, threads)
    by_question = any(policy.network.by_question for policy in used)
    return GpuGradients(list(parameters), terms_of, batch, by_question, fused)
