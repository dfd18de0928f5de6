"""What a loss is computed against, as tensors with a row for each sample."""

import functools

from torch import Tensor

from suphx.engine.records import Array, dtype_of
from suphx.models.device import to_device
from suphx.models.inputs import Inputs
from suphx.models.parts import Columns
from suphx.models.policy import legal_flags
from suphx.training.labels import HUNDRED, Labels

_LABELS = dtype_of(Labels).names or ()


def label_columns(labels: Array) -> dict[str, Array]:
    return {name: labels[name] for name in _LABELS}


class Targets:
    def __init__(
        self,
        inputs: Inputs,
        legal: Array | Tensor,
        answers: Array | Tensor,
        labels: Array | Columns,
        returns: Tensor | None = None,
    ) -> None:
        device = inputs.compute.device
        self.inputs = inputs
        self.legal = legal_flags(legal, device)  # [row, 34]
        self.answers = to_device(answers, device).long()  # those that were given
        self.returns = returns  # in self-play, in the critic's units
        self._labels = labels

    @functools.cached_property
    def labels(self) -> dict[str, Tensor]:
        """The fields of `Labels` as floats, with `cost` and `gain` in points."""
        device = self.inputs.compute.device
        labels = {name: to_device(self._labels[name], device).float() for name in _LABELS}
        return labels | {name: HUNDRED * labels[name] for name in ("cost", "gain")}
