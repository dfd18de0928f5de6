"""A learning policy that plays on a GPU. Its weights change in place, so its graphs last."""

import functools

import numpy as np
import torch
from torch import Tensor

from suphx.engine.records import Array, Floats
from suphx.engine.tiles import KINDS
from suphx.models.device import to_host
from suphx.models.observations import TRUNK
from suphx.models.parts import Part, send, split_rows
from suphx.models.policy import Policy
from suphx.training.graphs import CudaGraphs, Step

_LEAST_ROWS, _MOST_ROWS = 128, 8192


class ReplayedPolicy:
    """As `Served`, with only the logits and the trunk. A part is one launch: the workers that
    share a GPU take turns on it, and a turn lasts until its last launch."""

    def __init__(self, policy: Policy) -> None:
        self._policy, self.features = policy, policy.about.features
        self._graphs = CudaGraphs(policy.compute.device)
        self._steps: dict[tuple[int | None, int], Step] = {}

    def _forward(self, question: int | None, models: Tensor, planes: Tensor) -> Tensor:
        part = Part({"model": models, "planes": planes}, question)
        outputs = self._policy.outputs(self._policy.inputs_of(part))
        kept = (outputs[name].float().flatten(1) for name in ("logits", TRUNK) if name in outputs)
        return torch.cat(list(kept), 1)

    @torch.no_grad()
    def outputs(self, questions: Array, planes: Array) -> dict[str, Floats]:
        columns, parts, order = {"model": questions, "planes": planes}, [], []
        for question, rows in split_rows(questions, self._policy.network.by_question, _MOST_ROWS):
            size = max(_LEAST_ROWS, 1 << (len(rows) - 1).bit_length())
            if (question, size) not in self._steps:
                forward = functools.partial(self._forward, question)
                self._steps[question, size] = self._graphs.replaying(forward)
            sent = send(columns, rows, size, self._policy.compute.device)
            parts.append(self._steps[question, size](*sent.values())[: len(rows)].clone())
            order.append(rows)
        found = to_host(torch.cat(parts))[np.argsort(np.concatenate(order), kind="stable")]
        return {"logits": found[:, :KINDS], TRUNK: found[:, KINDS:]}
