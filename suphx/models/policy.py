"""The five networks together."""

import copy
from typing import Any

import torch
from torch import Tensor, nn

from suphx.engine.records import Array
from suphx.features.layout import MODELS
from suphx.models.device import FLOAT32_CPU, Compute
from suphx.models.network import Network, inputs_of, legal_log_probs
from suphx.models.presets import Architecture
from suphx.models.seen_games import SeenGames


class Policy(nn.Module):
    def __init__(self, architecture: Architecture, seed: int = 0) -> None:
        super().__init__()
        self.architecture = architecture
        self.provenance: dict[str, Any] = {}
        self.seen_games = SeenGames()
        self.compute = FLOAT32_CPU
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(seed % 2**63)
            self.networks = [Network(architecture, model) for model in range(len(MODELS))]
        for name, network in zip(MODELS, self.networks, strict=True):
            self.add_module(name, network)

    def on(self, compute: Compute) -> "Policy":
        self.compute = compute
        return self.to(compute.device)

    @property
    def has_oracle(self) -> bool:
        return any(network.trunk.oracle is not None for network in self.networks)

    def without_oracle(self) -> "Policy":
        """A copy that has no weights through which a hidden tile could reach a move."""
        normal = copy.deepcopy(self)
        for network in normal.networks:
            network.trunk.oracle = None
        return normal

    def log_probs(
        self, model: int, planes: Array, legal: Array, oracle: Array | None = None
    ) -> Tensor:
        logits = self.networks[model](inputs_of(planes, oracle, self.compute))
        return legal_log_probs(logits, legal)
