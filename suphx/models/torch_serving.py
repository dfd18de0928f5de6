"""A model that plays in torch: on a GPU, or where its kind has no CPU kernels."""

import numpy as np
import torch

from suphx.engine.records import Floats
from suphx.models.device import Compute
from suphx.models.inputs import Inputs, SentInputs
from suphx.models.model_file import Model
from suphx.models.network import Outputs
from suphx.models.observations import Observations
from suphx.models.parts import Part, padded_size, send, split_rows
from suphx.models.policy import Policy

_CPU_ROWS = 128  # of torch's activations, this many rows stay in the cache
_GPU_ROWS = 4096


def _joined(parts: list[Outputs]) -> dict[str, Floats]:
    return {n: torch.cat([part[n] for part in parts]).float().cpu().numpy() for n in parts[0]}


class TorchForward:
    def __init__(self, model: Model, compute: Compute) -> None:
        self._network, self._compute = Policy.of(model).on(compute).network.eval(), compute
        self._network.cast_for_play(compute.dtype)
        self._features = model.features

    @torch.inference_mode()
    def __call__(self, asked: Observations) -> dict[str, Floats]:
        if self._compute.like_gpu:
            return self._on_gpu(asked)
        parts = (asked.at(slice(at, at + _CPU_ROWS)) for at in range(0, len(asked), _CPU_ROWS))
        return _joined(
            [self._network.eager(Inputs(p, self._features, self._compute)) for p in parts]
        )

    def _on_gpu(self, asked: Observations) -> dict[str, Floats]:
        """Each part is copied while the one before is computed. Nothing is read until the end."""
        columns = {"model": asked.questions, "styles": asked.styles, "planes": asked.planes}
        columns |= {} if asked.oracle is None else {"oracle": asked.oracle}
        parts, order = [], []
        for question, rows in split_rows(asked.questions, self._network.by_question, _GPU_ROWS):
            sent = send(columns, rows, padded_size(len(rows)), self._compute.device)
            given = Part(sent, question), sent.get("oracle"), sent["styles"]
            outputs = self._network.eager(SentInputs(*given, self._features, self._compute))
            parts.append({name: output[: len(rows)] for name, output in outputs.items()})
            order.append(rows)
        places = np.argsort(np.concatenate(order), kind="stable")
        return {name: output[places] for name, output in _joined(parts).items()}
