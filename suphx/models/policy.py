"""A model as a torch network, which can learn."""

import contextlib
import copy
import dataclasses
import functools
import itertools
import threading
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from suphx.engine.records import Array, Floats
from suphx.engine.tiles import KINDS
from suphx.errors import InputError
from suphx.features.layout import NEWEST, VERSIONS, Features
from suphx.models.device import FLOAT32_CPU, Compute, to_device
from suphx.models.inputs import Inputs, SentInputs
from suphx.models.kinds import kind_of_model
from suphx.models.model_file import Model, refusing_damage
from suphx.models.network import Network, Outputs
from suphx.models.observations import TRUNK
from suphx.models.parts import Part
from suphx.models.presets import PRESETS
from suphx.registry import settings_for

_BUILDING = threading.RLock()


def arrays_of(module: nn.Module) -> dict[str, Floats]:
    """A copy of its weights."""
    return {name: tensor.cpu().numpy().copy() for name, tensor in module.state_dict().items()}


def load_arrays(module: nn.Module, arrays: Mapping[str, Array]) -> None:
    """Raises if the shapes differ."""
    tensors = {name: torch.tensor(array, dtype=torch.float32) for name, array in arrays.items()}
    for name, tensor in tensors.items():
        if not tensor.isfinite().all():  # finite as it was stored, but not in float32
            raise RuntimeError(f"{name} holds infinity")
    module.load_state_dict(tensors)


def legal_flags(legal: Array | Tensor, device: torch.device) -> Tensor:
    """Each row's mask of legal answers, as [row, 34]."""
    return to_device(legal, device)[:, None] >> torch.arange(KINDS, device=device) & 1 == 1


def legal_log_probs(logits: Tensor, legal: Tensor) -> Tensor:
    # Finite, so that 0 x log 0 in an entropy is 0.
    return logits.float().masked_fill(~legal, -1e9).log_softmax(1)


@contextlib.contextmanager
def seeded(seed: int) -> Iterator[None]:
    """For building a network. One thread at a time: torch's generator and hooks are global."""
    with _BUILDING, torch.random.fork_rng(devices=[]):
        torch.manual_seed(seed % 2**63)
        yield


def _check_sizes(model: Model, kind: type[Network]) -> dict[str, Floats]:
    """A file that lies about its sizes costs neither memory nor time."""
    counted = itertools.count()

    def count_weight(*_: object) -> None:
        if next(counted) > 2 * len(model.weights) + len(kind.oracle_weights):
            raise ValueError("it claims more layers than it has")

    hook = nn.modules.module.register_module_parameter_registration_hook(count_weight)
    with hook, torch.device("meta"):
        empty = kind(model.features, **model.sizes).state_dict()
    return model.checked(((n, tuple(t.shape)) for n, t in empty.items()), kind.oracle_weights)


@functools.cache
def _mask_without(features: Features, groups: tuple[str, ...], device: torch.device) -> Tensor:
    return to_device(features.mask_without(groups), device)


class Policy:
    """`about` is its model, less the weights, which are the network's."""

    def __init__(self, about: Model, network: Network) -> None:
        self.about, self.network, self.compute = about, network, FLOAT32_CPU

    @classmethod
    def of(cls, model: Model) -> "Policy":
        kind = kind_of_model(model).network()
        with refusing_damage(model.source), seeded(0):
            weights = _check_sizes(model, kind)
            network = kind(model.features, **model.sizes)
            load_arrays(network, weights)
        return cls(
            copy.deepcopy(dataclasses.replace(model, weights={}, optimiser={}, latest={})), network
        )

    @classmethod
    def new(cls, preset: str, seed: int = 0, settings: Mapping[str, Any] = {}) -> "Policy":
        """With random weights. `settings` are a plugin's, and override the preset's sizes."""
        name, sizes = PRESETS[preset]
        about = Model(name, {}, NEWEST)
        kind = kind_of_model(about)
        about.features = VERSIONS.get(kind.feature_version or 0, NEWEST)
        about.sizes = {**sizes, **settings_for(kind.network(), {**sizes, **settings})}
        with seeded(seed):
            network = kind.network()(about.features, **about.sizes)
        for weight in network.oracle_weights:
            nn.init.zeros_(network.get_parameter(weight))
        return cls(about, network)

    def model(self) -> Model:
        """As it stands now."""
        unused = set(self.network.oracle_weights) - self.about.oracle
        weights = {n: array for n, array in arrays_of(self.network).items() if n not in unused}
        return dataclasses.replace(self.about, weights=weights)

    def on(self, compute: Compute) -> "Policy":
        self.compute = compute
        self.network.to(compute.device)
        return self

    def open_to_oracle(self, questions: Collection[int]) -> None:
        own = set(self.network.oracle_weights) & set(self.network.weights_for(questions))
        if not own:
            raise InputError(f"a network of the kind {self.about.kind!r} has no oracle_weights")
        self.about.oracle |= own

    def learning_weights(self, questions: Collection[int]) -> dict[str, nn.Parameter]:
        """Those that learning these questions changes."""
        unused = set(self.network.oracle_weights) - self.about.oracle
        named = dict(self.network.named_parameters())
        wanted = [name for name in self.network.weights_for(questions) if name not in unused]
        return {name: named[name] for name in wanted if named[name].requires_grad}

    def inputs(
        self,
        questions: Array,
        planes: Array,
        oracle: Array | None = None,
        styles: Array | None = None,
    ) -> Inputs:
        packed = self.about.observations(questions, planes, oracle, styles)
        return Inputs(packed, self.about.features, self.compute)

    def inputs_of(self, part: Part, oracle: str | None = None, styles: str | None = None) -> Inputs:
        """The same from a part, on the host or on the device. The others are names of columns."""
        about, planes = self.about, part["planes"]
        hidden = part[oracle] if oracle and about.oracle else None
        style = part[styles] if styles else None
        if not isinstance(planes, Tensor):
            return self.inputs(part["model"], planes, hidden, style)
        if about.without:
            mask = _mask_without(about.features, tuple(about.without), planes.device)
            part = Part({**part.columns, "planes": planes[:, : len(mask)] & mask}, part.question)
        if style is None:
            style = planes.new_full((len(planes),), about.style_number)
        return SentInputs(part, hidden, style, about.features, self.compute)

    def outputs(self, inputs: Inputs) -> Outputs:
        """By the quickest way that its device has."""
        network = self.network
        return network.eager(inputs) if self.compute.like_gpu else network.fast_forward(inputs)

    @torch.no_grad()
    def trunk_width(self) -> int:
        """0 for a network that has none."""
        blank = np.zeros((1, self.about.features.words), np.int64)
        outputs = self.outputs(self.inputs(np.zeros(1, np.int64), blank))
        return outputs.get(TRUNK, torch.zeros(0)).numel()

    def log_probs(
        self, questions: Array, planes: Array, legal: Array, oracle: Array | None = None
    ) -> Tensor:
        logits = self.outputs(self.inputs(questions, planes, oracle))["logits"]
        return legal_log_probs(logits, legal_flags(legal, logits.device))
