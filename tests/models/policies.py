"""Policies that need no training, and rows to put to them."""

import functools

import numpy as np
import torch

from suphx.models.policy import Policy
from suphx.models.presets import PRESETS
from tests.features.positions import played_positions


def stirred(seed=0, oracle=False, architecture=PRESETS["tiny"]):
    """Every weight matters: those that start at zero are random too."""
    policy, generator = Policy(architecture, seed), torch.Generator().manual_seed(seed)
    for network in policy.networks if oracle else ():
        network.trunk.open_to_oracle()
    with torch.no_grad():
        for parameter in policy.parameters():
            parameter += 0.08 * torch.randn(parameter.shape, generator=generator)
    return policy


@functools.cache
def asked_rows():
    """Questions, planes and oracle planes: up to 150 rows for each model."""
    positions = played_positions()
    about = np.concatenate([position.about for position in positions])
    planes = np.concatenate([position.planes for position in positions])
    oracle = np.array([position.oracle for position in positions for _ in position.about])
    rows = np.concatenate([np.flatnonzero(about["model"] == model)[:150] for model in range(5)])
    return about[rows], planes[rows], oracle[rows]


def outputs(policy, oracle=None):
    """Every model's probabilities on its own rows, end to end."""
    about, planes, _ = asked_rows()
    parts = []
    for model in range(5):
        rows = np.flatnonzero(about["model"] == model)[:16]
        hidden = None if oracle is None else oracle[rows]
        log_probs = policy.log_probs(model, planes[rows], about["legal"][rows], hidden)
        parts.append(log_probs.detach().exp().flatten())
    return torch.cat(parts).numpy()


def same_weights(one, other):
    ours, theirs = one.state_dict(), other.state_dict()
    return ours.keys() == theirs.keys() and all(ours[n].equal(theirs[n]) for n in ours)
