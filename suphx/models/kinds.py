"""The kinds of network. A kind's code is imported only when it is used."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from suphx.errors import PluginError
from suphx.registry import Catalogue, import_plugins

if TYPE_CHECKING:
    from suphx.engine.records import Floats
    from suphx.models.model_file import Model
    from suphx.models.network import Network
    from suphx.models.observations import Observations

Forward: TypeAlias = "Callable[[Observations], dict[str, Floats]]"


class Kind(NamedTuple):
    network: Callable[[], "type[Network]"]
    feature_version: int | None = None  # of a new model; by default, the newest
    # Play on a CPU without torch, if the kind can at that model's size. It checks the weights.
    # It is told whether it may multiply in bfloat16.
    fast: "Callable[[Model, bool], Forward | None]" = lambda *_: None


def _resnets() -> "type[Network]":
    from suphx.models.resnet.network import ResNets

    return ResNets


def _fast_resnets(model: "Model", _bfloat16: bool) -> "Forward | None":
    from suphx.models.resnet.fast import FastResNets, can_fuse
    from suphx.models.resnet.weights import Architecture

    return FastResNets(model) if can_fuse(Architecture(**model.sizes)) else None


def _mixer() -> "type[Network]":
    from suphx.models.mixer.network import Mixer

    return Mixer


def _fast_mixer(model: "Model", bfloat16: bool) -> Forward:
    from suphx.models.mixer.fast import FastMixer

    return FastMixer(model, bfloat16)


NETWORKS = Catalogue(
    "kind of network",
    {"resnet": Kind(_resnets, 1, _fast_resnets), "mixer": Kind(_mixer, None, _fast_mixer)},
)


def kind_of_model(model: "Model") -> Kind:
    import_plugins()  # first, as their own faults are not the file's
    try:
        return NETWORKS[model.kind]
    except PluginError as error:
        raise PluginError(f"{model.source}: {error}") from None
