"""The served networks against torch's own forward pass, which training uses."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import torch

from suphx.agent.arena import Arena
from suphx.agent.network_player import NetworkPlayer
from suphx.engine.tables import Rules
from suphx.errors import InputError
from suphx.features import layout
from suphx.features.layout import NEWEST
from suphx.models.device import choose_compute
from suphx.models.kinds import NETWORKS
from suphx.models.policy import legal_flags, legal_log_probs
from suphx.models.serving import Served
from tests.models.policies import both_kinds, fresh, player_of
from tests.sizes import only_full

ROWS = 150
WIDER = {"channels": 64, "blocks": 3, "head_channels": 8, "head_units": [128, 64]}


def busy_policy(kind, oracle=False, **sizes):
    """No weight is left at zero, so that every one of them shows in the answers."""
    policy, generator = fresh(kind, **sizes), torch.Generator().manual_seed(1)
    if oracle:
        policy.open_to_oracle(range(5))
    with torch.no_grad():
        for weight in policy.learning_weights(range(5)).values():
            spread = 0.7 * weight.shape[-1] ** -0.5
            weight += spread * torch.randn(weight.shape, generator=generator)
    return policy


@pytest.fixture(scope="module")
def asked():
    """Models, legal masks, planes and oracle planes. Every model is asked."""
    arena = Arena(ROWS, Rules(), NEWEST, True)
    for index in range(ROWS):
        arena.start_game(index, index, [0] * 4)
    questions = arena.ask()
    models = np.arange(ROWS) % len(layout.MODELS)
    legal = np.where(models == layout.DISCARD_MODEL, questions.planes[:, layout.HAND], 0b11)
    return models, legal, questions.planes.copy(), questions.oracle.copy()


@torch.no_grad()
def by_torch(policy, models, legal, planes, oracle):
    logits = policy.network.eager(policy.inputs(models, planes, oracle))["logits"]
    return legal_log_probs(logits, legal_flags(legal, logits.device)).numpy()


def assert_plays_as(player, policy, asked, within=2e-4):
    answers, log_probs = player.answer(*asked)
    expected = by_torch(policy, *asked)
    taken = expected[np.arange(len(answers)), answers]
    assert log_probs == pytest.approx(taken, abs=within)
    assert taken == pytest.approx(expected.max(1), abs=within)


@pytest.mark.parametrize("oracle", [False, True])
@pytest.mark.parametrize(
    ("kind", "sizes", "fused"),
    [
        ("resnet", {}, True),
        ("resnet", WIDER, True),
        ("resnet", {"channels": 96, "blocks": 1, "head_channels": 3, "head_units": [7]}, True),
        ("resnet", {"blocks": 1, "head_channels": 5, "head_units": []}, True),
        ("resnet", {"channels": 20, "blocks": 1, "head_units": [8]}, False),
        ("resnet", {"blocks": 0, "head_units": [8]}, False),
        ("mixer", {}, True),
        ("mixer", {"kinds": 64, "tokens": 96, "hidden": 64, "blocks": 2}, True),
    ],
)
def test_answers_and_probabilities_are_torchs(kind, sizes, fused, oracle, asked):
    policy = busy_policy(kind, oracle, **sizes)
    assert (NETWORKS[kind].fast(policy.model(), False) is not None) == fused
    assert_plays_as(player_of(policy), policy, asked)


@both_kinds
def test_any_bits_give_what_torch_gives(kind):
    """Bits beyond the 34 kinds and the last flag, and words of a later version, are ignored."""
    rng = np.random.default_rng(0)
    planes = rng.integers(-(2**63), 2**63, (ROWS, NEWEST.words + 3))
    oracle = rng.integers(-(2**63), 2**63, (ROWS, NEWEST.oracle_planes + 3))
    planes[:, [layout.HAND, layout.CALL]] &= 0b1111111 | -1 << 27  # a hand has 14 kinds at most
    policy = busy_policy(kind, oracle=True)
    models, legal = np.arange(ROWS) % len(layout.MODELS), np.full(ROWS, 0b11)
    assert_plays_as(player_of(policy), policy, (models, legal, planes, oracle))


def any_bits(kind):
    name = "test_any_bits_give_what_torch_gives"
    return [f"test_serving.py::{name}[{kind}]", f"{kind}/test_learning.py::{name}"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "tests",
    [
        pytest.param(any_bits("mixer"), id="mixer"),
        pytest.param(any_bits("resnet"), id="resnet", marks=only_full),
        pytest.param(
            ["mixer/test_learning.py::test_a_batch_may_be_of_one_row"],
            id="one-row",
            marks=only_full,
        ),
    ],
)
def test_a_cpu_without_wide_vectors_gives_the_same(tests):
    checks = [f"{Path(__file__).parent}/{test}" for test in tests]
    script = (
        "import sys, pytest, numba; import suphx.models.lanes as lanes; assert lanes.LANES == 8;"
        f"sys.exit(pytest.main(['-q', '-p', 'no:cacheprovider', *{checks!r}]))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script],
        env=os.environ | {"NUMBA_CPU_NAME": "generic"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr


@both_kinds
def test_a_row_is_answered_the_same_alone_in_a_batch_and_on_threads(kind, asked):
    player = player_of(busy_policy(kind, oracle=True))
    alone = [player.answer(*(part[row : row + 1] for part in asked))[1][0] for row in range(ROWS)]
    many = [np.concatenate([part] * 4) for part in asked]
    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(lambda _: player.answer(*many)[1].tolist(), range(3)))
    assert found == [alone * 4] * 3


@pytest.mark.parametrize(
    ("kind", "sizes"), [("resnet", {}), ("resnet", {"blocks": 0}), ("mixer", {})]
)
def test_samples_follow_the_recorded_probabilities(kind, sizes, asked):
    policy, draws = busy_policy(kind, **sizes), 4000
    one = [part[:1] for part in asked]
    player = player_of(policy, np.random.default_rng(0))
    answers, log_probs = player.answer(*(part.repeat(draws, 0) for part in one))
    expected = by_torch(policy, *one)[0]
    assert log_probs == pytest.approx(expected[answers], abs=2e-4)
    chances = np.exp(expected)
    errors = np.sqrt(chances * (1 - chances) / draws)
    assert (abs(np.bincount(answers, minlength=34) / draws - chances) <= 4 * errors).all()


@pytest.mark.parametrize(("kind", "sizes"), [("resnet", WIDER), ("mixer", {"blocks": 3})])
def test_the_importance_ratio_is_near_one_for_a_bfloat16_learner(kind, sizes, asked):
    policy = busy_policy(kind, **sizes).on(choose_compute("cpu", "bfloat16"))
    answers, acted = player_of(policy, np.random.default_rng(0)).answer(*asked)
    ratios = np.exp(by_torch(policy, *asked)[np.arange(ROWS), answers] - acted)
    assert abs(ratios - 1).mean() < 0.02


@both_kinds
def test_a_player_keeps_its_weights_while_the_policy_learns_on(kind, asked):
    policy = busy_policy(kind)
    player = player_of(policy)
    optimiser = torch.optim.Adam(policy.network.parameters(), 0.01, fused=True)
    policy.log_probs(asked[0], asked[2], np.full(ROWS, 0b11))[:, 0].sum().backward()
    optimiser.step()
    assert_plays_as(player, busy_policy(kind), asked)
    assert abs(player_of(policy).answer(*asked)[1] - player.answer(*asked)[1]).max() > 0.05
    assert_plays_as(player_of(policy), policy, asked)


@both_kinds
def test_weights_that_are_not_numbers_give_no_move(kind, asked):
    model = busy_policy(kind).model()
    for name, array in model.weights.items():
        if name.endswith(("trunk.kinds", "tokens.kinds")):
            array[:] = np.nan
    with pytest.raises(InputError, match="NaN or infinite"):
        NetworkPlayer(Served(model), np.random.default_rng(0)).answer(*asked)


@both_kinds
def test_no_questions_get_no_answers(kind, asked):
    answers, log_probs = player_of(busy_policy(kind)).answer(*(part[:0] for part in asked))
    assert len(answers) == len(log_probs) == 0


@both_kinds
@pytest.mark.parametrize(
    ("which", "spoil"),
    [
        (0, lambda models: models + 1),
        (0, lambda models: models - 1),
        (1, lambda legal: legal[1:]),
        (2, lambda planes: planes[1:]),
        (2, lambda planes: planes[:, : layout.VERSION_1.words - 1]),
        (3, lambda oracle: oracle[1:]),
        (3, lambda oracle: oracle[:, 1:]),
    ],
)
def test_malformed_questions_never_reach_a_kernel(kind, which, spoil, asked):
    parts = [spoil(part) if index == which else part for index, part in enumerate(asked)]
    with pytest.raises(ValueError, match=r"rows|questions|masks"):
        player_of(busy_policy(kind, oracle=True)).answer(*parts)
