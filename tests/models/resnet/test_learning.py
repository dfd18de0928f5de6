"""The kernels' gradients, against torch's own."""

import numpy as np
import pytest
import torch

from suphx.features import layout
from suphx.features.layout import MODELS, VERSION_1
from tests.models.gradients import assert_close, both_ways, real_inputs, rows_for, zeros_in
from tests.models.policies import stirred

WIDER = {"channels": 64, "blocks": 3, "head_channels": 8, "head_units": [128, 64]}


@pytest.mark.parametrize(
    ("sizes", "model", "count", "oracle", "hidden"),
    [
        ({}, layout.DISCARD_MODEL, 1, False, False),
        ({}, layout.DISCARD_MODEL, 21, True, True),
        ({}, layout.PONG_MODEL, 21, True, False),
        ({}, layout.RIICHI_MODEL, 8, False, True),
        (WIDER, layout.DISCARD_MODEL, 107, True, True),
    ],
)
def test_outputs_and_gradients_are_torchs(sizes, model, count, oracle, hidden):
    policy = stirred(oracle=oracle, spread=0.05, **sizes)
    ours, theirs = both_ways(policy, real_inputs(policy, rows_for(model, count), hidden))
    assert_close(ours, theirs)
    assert not ours["logits"].equal(theirs["logits"]), "the kernels were not used"
    unused = zeros_in(theirs) & set(policy.network.weights_for([model]))
    assert unused == (set() if oracle and hidden else {f"{MODELS[model]}.trunk.oracle.weight"})


def test_any_bits_give_what_torch_gives():
    rng, policy = np.random.default_rng(0), stirred(oracle=True)
    planes, oracle = (
        np.bitwise_and.reduce(rng.integers(-(2**63), 2**63, (3, 11, words)))
        for words in (VERSION_1.words, VERSION_1.oracle_planes)
    )
    ours, theirs = both_ways(policy, policy.inputs(np.zeros(11), planes, oracle))
    assert_close(ours, theirs)
    assert not zeros_in(theirs) & set(policy.network.weights_for([0]))


def test_a_network_that_the_kernels_cannot_take_is_trained_by_torch():
    policy = stirred(channels=12, blocks=1, head_channels=2, head_units=[8])
    ours, theirs = both_ways(policy, real_inputs(policy, rows_for(0, 5)))
    assert all(map(torch.equal, ours.values(), theirs.values()))
