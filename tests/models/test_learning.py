"""The kernels' gradients, against torch's own."""

import numpy as np
import pytest
import torch

from suphx.features import layout
from suphx.models.learning import learning_log_probs
from suphx.models.policy import Policy
from suphx.models.presets import PRESETS, Architecture
from suphx.models.serving import can_fuse
from tests.models.policies import asked_rows, stirred

WAYS = learning_log_probs, Policy.log_probs


def real_rows(model, count, hidden):
    about, planes, oracle = asked_rows()
    rows = np.resize(np.flatnonzero(about["model"] == model), count)
    return planes[rows], about["legal"][rows], oracle[rows] if hidden else None


def results(function, policy, model, given):
    chances = function(policy, model, *given).exp()
    weights = torch.randn(chances.shape, generator=torch.Generator().manual_seed(0))
    parameters = list(policy.networks[model].parameters())
    gradients = torch.autograd.grad((chances * weights).sum(), parameters, materialize_grads=True)
    return chances.detach(), *gradients


@pytest.mark.parametrize(
    ("preset", "model", "count", "oracle", "hidden", "threads"),
    [
        ("tiny", layout.DISCARD_MODEL, 1, False, False, 1),
        ("tiny", layout.DISCARD_MODEL, 21, True, True, 1),
        ("tiny", layout.PONG_MODEL, 21, True, False, 1),
        ("tiny", layout.RIICHI_MODEL, 8, False, True, 1),
        ("small", layout.DISCARD_MODEL, 107, True, True, 3),
    ],
)
def test_probabilities_and_gradients_are_torchs(preset, model, count, oracle, hidden, threads):
    policy, before = stirred(oracle=oracle, architecture=PRESETS[preset]), torch.get_num_threads()
    for parameter in policy.parameters():
        parameter.data *= 0.6  # or a deeper network's softmax saturates
    assert can_fuse(policy)
    torch.set_num_threads(threads)
    try:
        ours = results(learning_log_probs, policy, model, real_rows(model, count, hidden))
    finally:
        torch.set_num_threads(before)
    theirs = results(Policy.log_probs, policy, model, real_rows(model, count, hidden))
    assert sum(tensor.norm() == 0 for tensor in theirs) == (oracle and not hidden)
    for one, other in zip(ours, theirs, strict=True):
        assert (one - other).norm() <= 1e-3 * other.norm()


def test_any_bits_give_what_torch_gives():
    rng, policy = np.random.default_rng(0), stirred(oracle=True)
    planes, oracle = (
        np.bitwise_and.reduce(rng.integers(-(2**63), 2**63, (3, 11, words)))
        for words in (layout.WORDS, layout.ORACLE_PLANES)
    )
    ours, theirs = (results(f, policy, 0, (planes, np.full(11, 2**34 - 1), oracle)) for f in WAYS)
    for one, other in zip(ours, theirs, strict=True):
        assert 0 < (one - other).norm() <= 1e-3 * other.norm()


def test_a_network_that_the_kernels_cannot_take_is_trained_by_torch():
    policy = stirred(architecture=Architecture(12, 1, 2, (8,)))
    assert not can_fuse(policy)
    ours, theirs = (results(f, policy, 0, real_rows(0, 5, False)) for f in WAYS)
    assert all(map(torch.equal, ours, theirs))


def test_rows_of_the_wrong_shape_never_reach_a_kernel():
    (about, planes, oracle), policy = asked_rows(), stirred(oracle=True)
    for rows, hidden in (
        (planes[:4, :-1], None),
        (planes[:4], oracle[:3]),
        (planes[:4], oracle[:4, 1:]),
    ):
        with pytest.raises(ValueError, match="rows"):
            learning_log_probs(policy, 0, rows, about["legal"][:4], hidden)
