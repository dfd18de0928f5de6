"""A model ready to play. On a CPU, the built-in kinds play without torch."""

from pathlib import Path

import numpy as np

from suphx.engine.records import Array, Floats
from suphx.engine.tiles import KINDS
from suphx.models.kinds import Forward, kind_of_model
from suphx.models.model_file import Model, load_model, refusing_damage


def by_torch(model: Model, device: str, precision: str) -> Forward:
    from suphx.models.device import choose_compute
    from suphx.models.torch_serving import TorchForward

    return TorchForward(model, choose_compute(device, precision))


class Served:
    """A kind's CPU kernels are used unless `device` is a GPU: on a few rows they are quicker.
    To them, a `precision` of `auto` is float32, so that a move does not depend on the CPU."""

    def __init__(self, model: Model, device: str = "auto", precision: str = "auto") -> None:
        self.model, self.features, kind = model, model.features, kind_of_model(model)
        with refusing_damage(model.source):
            fast = kind.fast(model, precision == "bfloat16") if device in ("auto", "cpu") else None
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
