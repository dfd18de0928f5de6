"""The mixer's kernels against its plain torch: every output, and every gradient."""

import numpy as np
import pytest
import torch

from suphx.features import layout
from suphx.features.layout import NEWEST
from suphx.models.device import choose_compute
from suphx.models.lanes import HAS_BFLOAT16
from tests.models.gradients import assert_close, both_ways, real_inputs, rows_for, zeros_in
from tests.models.policies import some_rows, stirred


@pytest.mark.parametrize("oracle", [False, True])
@pytest.mark.parametrize(
    "sizes",
    [
        {},
        {"blocks": 0},
        {"kinds": 32, "tokens": 64, "table": 128, "hidden": 128, "blocks": 3},
        {"kinds": 64, "tokens": 96, "table": 32, "hidden": 160, "blocks": 2},
    ],
)
def test_outputs_and_gradients_are_torchs_on_real_positions(sizes, oracle):
    policy, rng = stirred(oracle=oracle, kind="mixer", **sizes), np.random.default_rng(0)
    rows = rng.permutation(some_rows(7))
    inputs = real_inputs(policy, rows, oracle, rng.integers(16, size=len(rows)))
    ours, theirs = both_ways(policy, inputs)
    assert_close(ours, theirs)
    assert zeros_in(theirs) == (set() if oracle else {"kinds.oracle", "tokens.oracle"})


@pytest.mark.skipif(not HAS_BFLOAT16, reason="this CPU cannot multiply in bfloat16")
@pytest.mark.parametrize("count", [1, 2, 33])
def test_bfloat16_gives_nearly_the_outputs_and_gradients_of_float32(count):
    policy, rows = stirred(oracle=True, kind="mixer", blocks=2), some_rows(7)[:count]
    _, exact = both_ways(policy, real_inputs(policy, rows, True))
    policy.on(choose_compute("cpu", "bfloat16"))
    halved, _ = both_ways(policy, real_inputs(policy, rows, True))
    errors = {name: (halved[name] - own).norm() / own.norm() for name, own in exact.items()}
    assert 1e-3 < max(errors.values()) < 0.1, errors


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize("model", range(5))
def test_a_batch_may_be_of_one_row(model, count):
    policy = stirred(oracle=True, kind="mixer")
    assert_close(*both_ways(policy, real_inputs(policy, rows_for(model, count), True)))


@pytest.mark.parametrize("hands", [[0], [1], [0, 0b111, 0], [1, 1 << 33], [(1 << 14) - 1 << 5]])
def test_any_bits_give_what_torch_gives(hands):
    """With no token, with as many tokens as rows, and with the most that a hand can have."""
    rng, policy = np.random.default_rng(0), stirred(oracle=True, kind="mixer")
    planes, oracle = (
        np.bitwise_and.reduce(rng.integers(-(2**63), 2**63, (3, len(hands), words + 3)))
        for words in (NEWEST.words, NEWEST.oracle_planes)
    )
    planes[:, layout.HAND], planes[:, layout.CALL] = np.array(hands) | -1 << 34, 0
    assert_close(*both_ways(policy, policy.inputs(np.zeros(len(hands)), planes, oracle)))


def test_a_pass_that_waits_for_its_gradient_is_not_spoilt_by_later_ones():
    policy = stirred(kind="mixer")
    weights = list(policy.network.parameters())

    def loss(rows):
        return policy.outputs(real_inputs(policy, rows))["logits"].square().sum()

    expected, waiting = torch.autograd.grad(loss(some_rows(2)), weights), loss(some_rows(2))
    loss(rows_for(0, 9)).backward()
    with torch.no_grad():
        loss(rows_for(2, 9))
    assert all(map(torch.equal, torch.autograd.grad(waiting, weights), expected))
