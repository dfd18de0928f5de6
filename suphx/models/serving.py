"""A model ready to play. On a CPU, the built-in kinds play without torch."""

from pathlib import Path

import numpy as np

from suphx.engine.records import Array, Floats
from suphx.engine.tiles import KINDS
from suphx.models.kinds import Forward, kind_of_model
from suphx.models.model_file import Model, load_model, refusing_damage
from suphx.models.observations import Observations

_CPU_ROWS = 128  # of torch's activations, this many rows stay in the cache


def by_torch(model: Model, device: str, precision: str) -> Forward:
    import torch

    from suphx.models.device import choose_compute
    from suphx.models.inputs import Inputs
    from suphx.models.policy import Policy

    policy = Policy.of(model).on(choose_compute(device, precision))
    policy.network.eval()

    @torch.inference_mode()
    def forward(asked: Observations) -> dict[str, Floats]:
        most = _CPU_ROWS if policy.compute.device.type == "cpu" else len(asked)
        parts = [
            policy.network.eager(
                Inputs(asked.at(slice(at, at + most)), model.features, policy.compute)
            )
            for at in range(0, len(asked), most)
        ]
        return {n: torch.cat([part[n] for part in parts]).float().cpu().numpy() for n in parts[0]}

    return forward


class Served:
    """A kind's CPU kernels are used unless `device` is cuda: on a few rows they are quicker."""

    def __init__(self, model: Model, device: str = "auto", precision: str = "auto") -> None:
        self.model, self.features, kind = model, model.features, kind_of_model(model)
        with refusing_damage(model.source):
            fast = None if device == "cuda" else kind.fast(model)
        self._forward = fast or by_torch(model, device, precision)

    def outputs(
        self,
        questions: Array,
        planes: Array,
        oracle: Array | None = None,
        styles: Array | None = None,
    ) -> dict[str, Floats]:
        """As `Network.forward`."""
        asked = self.model.observations(questions, planes, oracle, styles)
        return self._forward(asked) if len(asked) else {"logits": np.zeros((0, KINDS), np.float32)}


def load_served(name: str | Path, device: str = "auto", precision: str = "auto") -> Served:
    """As a seat plays: with no weights through which a hidden tile could reach a move."""
    return Served(load_model(name).without_oracle(), device, precision)
