"""What a plugin imports, to add a network, a reward or a loss term. docs/plugins.md explains it.

The keyword-only arguments of a network's `__init__`, or of a function, are its own settings: the
section [plugin] gives their values.
"""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from suphx.features.layout import Features
from suphx.models.inputs import Inputs
from suphx.models.kinds import NETWORKS, Kind
from suphx.models.network import Network
from suphx.models.presets import PRESETS, Preset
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


def network(name: str, presets: Mapping[str, Mapping[str, Any]] = {}) -> Callable[[Class], Class]:
    """Register a kind, with a preset of the same name. Further `presets` give other sizes."""

    def register(kind: Class) -> Class:
        NETWORKS.add(name, Kind(lambda: kind))
        for preset, sizes in {name: {}, **presets}.items():
            PRESETS.add(preset, Preset(name, sizes))
        return kind

    return register


def reward(name: str) -> Callable[[Function], Function]:
    """Register a `reward.kind`: from a `Trajectory` to a dict with `reward`, by seat."""

    def register(function: Function) -> Function:
        REWARDS.add(name, function)
        return function

    return register


def loss_term(name: str) -> Callable[[Function], Function]:
    """Register a term: from a network's outputs and `Targets` to a dict with `loss`, by row."""

    def register(function: Function) -> Function:
        LOSS_TERMS.add(name, function)
        return function

    return register
