"""The terms that both learners add to their loss: the readings', and those of plugins."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

from torch import Tensor

from suphx.errors import InputError
from suphx.models.network import Outputs
from suphx.registry import Catalogue, settings_for
from suphx.training.readings import WEIGHTS, reading_losses
from suphx.training.targets import Targets

Terms: TypeAlias = dict[str, Tensor]  # a number for each sample: `loss`, and metrics beside it
LOSS_TERMS: Catalogue[Callable[..., Terms]] = Catalogue("loss term", {})


class FurtherTerms:
    def __init__(
        self, reading_weight: float, names: Sequence[str], settings: Mapping[str, Any]
    ) -> None:
        self._reading_weight = reading_weight
        self._terms = {
            name: functools.partial(LOSS_TERMS[name], **settings_for(LOSS_TERMS[name], settings))
            for name in names
        }

    def add(self, terms: Terms, outputs: Outputs, targets: Targets) -> Terms:
        loss, metrics = terms["loss"], {}
        readings = reading_losses(outputs, targets) if self._reading_weight else {}
        for name, part in readings.items():
            loss = loss + self._reading_weight * WEIGHTS[name] * part
            metrics[f"{name}_loss"] = part
        for name, term in self._terms.items():
            found = term(outputs, targets)
            parts = found.values() if isinstance(found, dict) and "loss" in found else [None]
            if not all(isinstance(part, Tensor) and part.shape == loss.shape for part in parts):
                raise InputError(
                    f"the loss term {name!r} must return a dict with `loss`, "
                    "in which each tensor has one number for each row"
                )
            loss = loss + found["loss"]
            metrics |= {f"{name}_{key}": part for key, part in found.items()}
        return terms | metrics | {"loss": loss}
