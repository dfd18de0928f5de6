"""Policies that need no training, and rows to put to them."""

import functools

import numpy as np
import pytest
import torch

from suphx.agent.network_player import NetworkPlayer
from suphx.features.layout import MODELS, NEWEST, VERSION_1
from suphx.models.kinds import NETWORKS
from suphx.models.model_file import Model
from suphx.models.policy import Policy, seeded
from suphx.models.serving import Served
from tests.features.positions import played_positions

SIZES = {
    "resnet": {"channels": 32, "blocks": 2, "head_channels": 4, "head_units": [64, 32]},
    "mixer": {"kinds": 32, "tokens": 32, "table": 64, "hidden": 32, "blocks": 1},
}
both_kinds = pytest.mark.parametrize("kind", SIZES)


def fresh(kind="resnet", seed=0, **sizes):
    """As a training starts, at sizes that follow no preset."""
    about = Model(kind, SIZES[kind] | sizes, VERSION_1 if kind == "resnet" else NEWEST)
    with seeded(seed):
        network = NETWORKS[kind].network()(about.features, **about.sizes)
    for name in network.oracle_weights:
        torch.nn.init.zeros_(network.get_parameter(name))
    return Policy(about, network)


def stirred(seed=0, oracle=False, kind="resnet", spread=0.08, **sizes):
    """Every weight matters: those that start at zero are random too."""
    policy, generator = fresh(kind, seed, **sizes), torch.Generator().manual_seed(seed)
    if oracle:
        policy.open_to_oracle(range(len(MODELS)))
    with torch.no_grad():
        for parameter in policy.learning_weights(range(len(MODELS))).values():
            parameter += spread * torch.randn(parameter.shape, generator=generator)
    return policy


def served(policy):
    """Its weights as they are now."""
    return Served(policy.model(), "cpu", "float32")


def player_of(policy, rng=None, temperature=1):
    return NetworkPlayer(served(policy), rng, temperature)


@functools.cache
def asked_rows():
    """Questions, planes and oracle planes: up to 150 rows for each model."""
    positions = played_positions()
    about = np.concatenate([position.about for position in positions])
    planes = np.concatenate([position.planes for position in positions])
    oracle = np.array([position.oracle for position in positions for _ in position.about])
    rows = np.concatenate([np.flatnonzero(about["model"] == model)[:150] for model in range(5)])
    return about[rows], planes[rows], oracle[rows]


def some_rows(each=16):
    """The numbers of so many of `asked_rows` for each model."""
    models = asked_rows()[0]["model"]
    return np.concatenate([np.flatnonzero(models == model)[:each] for model in range(5)])


@torch.no_grad()
def outputs(policy, oracle=None):
    """The probabilities of every answer, on some rows of every model."""
    (about, planes, _), rows = asked_rows(), some_rows()
    hidden = None if oracle is None else oracle[rows]
    log_probs = policy.log_probs(about["model"][rows], planes[rows], about["legal"][rows], hidden)
    return log_probs.exp().flatten().numpy()


def _weights_of(one):
    if isinstance(one, torch.nn.Module):
        return one.state_dict()
    return (one.model() if isinstance(one, Policy) else one).weights


def same_weights(one, other):
    """Of modules, policies or models."""
    ours, theirs = _weights_of(one), _weights_of(other)
    return ours.keys() == theirs.keys() and all((ours[n] == theirs[n]).all() for n in ours)
