"""What a plugin imports, to add a network, a reward or a loss term. docs/plugins.md explains it.

The keyword-only arguments of a network's `__init__`, or of a function, are its own settings: the
section [plugin] gives their values.
"""

import functools
import json
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np
from torch import Tensor

from suphx.engine.state import SEATS
from suphx.engine.tiles import KINDS
from suphx.errors import PluginError
from suphx.features.layout import Features
from suphx.models.inputs import Inputs
from suphx.models.kinds import NETWORKS, Kind
from suphx.models.network import Network, Outputs
from suphx.models.presets import PRESETS, Preset
from suphx.registry import blaming, settings_of
from suphx.training.further_terms import LOSS_TERMS
from suphx.training.rewards import REWARDS
from suphx.training.targets import Targets
from suphx.training.trajectory import Trajectory

__all__ = [
    "Features",
    "Inputs",
    "Network",
    "Targets",
    "Trajectory",
    "loss_term",
    "network",
    "reward",
]

Class = TypeVar("Class", bound=type[Network])
Function = TypeVar("Function", bound=Callable[..., Any])
# Of one row, for the outputs that have a meaning of their own.
_SHAPES = {
    **dict.fromkeys(("logits", "deal_in", "cost"), (KINDS,)),
    "ready": (SEATS - 1,),
    "places": (SEATS,),
    "win": (),
}


def _check_weights(what: str, made: Network) -> None:
    weights = dict(made.named_parameters())
    if not weights:
        raise PluginError(f"{what} has no weights")
    if unknown := [name for name in made.oracle_weights if name not in weights]:
        raise PluginError(f"{what} has no weight {unknown[0]!r}, which oracle_weights names")


def _checked_outputs(what: str, outputs: object, rows: int) -> Outputs:
    """In float32, so that a loss term need not know the precision."""
    if not isinstance(outputs, dict) or "logits" not in outputs:
        raise PluginError(f"{what} must return a dict with `logits`")
    for name, output in outputs.items():
        if not isinstance(output, Tensor):
            raise PluginError(f"{what} must return tensors, and `{name}` is none")
        wanted = [rows, *_SHAPES.get(name, output.shape[1:])]
        if list(output.shape) != wanted:
            raise PluginError(f"{what} gives `{name}` the shape {list(output.shape)}, not {wanted}")
    return {name: output.float() for name, output in outputs.items()}


def _checked_network(what: str, kind: type[Network]) -> type[Network]:
    """The same network, whose mistakes are told as its author's."""
    if not (isinstance(kind, type) and issubclass(kind, Network)):
        raise TypeError(f"{what} must be a subclass of plugin.Network")
    for name, setting in settings_of(kind).items():
        try:
            json.dumps(None if setting.default is setting.empty else setting.default)
        except TypeError:
            raise TypeError(f"a model file keeps settings as JSON, and {name} is not") from None

    class Checked(kind):  # type: ignore[misc,valid-type]
        @functools.wraps(kind.__init__)  # type: ignore[misc]
        def __init__(self, features: Features, **sizes: Any) -> None:
            with blaming(what):
                super().__init__(features, **sizes)
            _check_weights(what, self)

        def eager(self, inputs: Inputs) -> Outputs:
            with blaming(what):
                outputs = super().eager(inputs)
            return _checked_outputs(what, outputs, len(inputs))

    return Checked


def _blamed(what: str, function: Callable[..., Any]) -> Callable[..., Any]:
    settings_of(function)  # its annotations are tried now, where a fault names the plugin
    return blaming(what)(function)


def _checked_reward(what: str, function: Callable[..., Any]) -> Callable[..., Any]:
    blamed = _blamed(what, function)

    @functools.wraps(function)
    def checked(played: Trajectory, **settings: Any) -> object:
        found = blamed(played, **settings)
        if not isinstance(found, Mapping):
            return found  # which `Rewards` refuses
        with blaming(f"making numbers of {what}"):
            numbers = {name: np.array(value, float) for name, value in found.items()}
        if not np.isfinite(numbers.get("reward", 0)).all():
            raise PluginError(f"{what} is not finite: {found['reward']!r:.80}")
        return numbers

    return checked


def network(name: str, presets: Mapping[str, Mapping[str, Any]] = {}) -> Callable[[Class], Class]:
    """Register a kind, with a preset of the same name. Further `presets` give other sizes."""

    def register(kind: Class) -> Class:
        checked = _checked_network(f"the network {name!r}", kind)
        NETWORKS.add(name, Kind(lambda: checked))
        for preset, sizes in {name: {}, **presets}.items():
            PRESETS.add(preset, Preset(name, sizes))
        return kind

    return register


def reward(name: str) -> Callable[[Function], Function]:
    """Register a `reward.kind`: from a `Trajectory` to a dict with `reward`, by seat."""

    def register(function: Function) -> Function:
        REWARDS.add(name, _checked_reward(f"the reward {name!r}", function))
        return function

    return register


def loss_term(name: str) -> Callable[[Function], Function]:
    """Register a term: from a network's outputs and `Targets` to a dict with `loss`, by row."""

    def register(function: Function) -> Function:
        LOSS_TERMS.add(name, _blamed(f"the loss term {name!r}", function))
        return function

    return register
