"""The served networks against torch's own forward pass, which training uses."""

import os
import subprocess
import sys

import numpy as np
import pytest
import torch

from suphx.agent.arena import Arena
from suphx.agent.network_player import NetworkPlayer
from suphx.engine.tables import Rules
from suphx.errors import InputError
from suphx.features import layout
from suphx.models.device import choose_compute
from suphx.models.policy import Policy
from suphx.models.presets import PRESETS, Architecture
from suphx.models.serving import can_fuse

ROWS = 150


def busy_policy(architecture=PRESETS["tiny"], oracle=False):
    """No weight is left at zero, so that every one of them shows in the answers."""
    policy = Policy(architecture)
    generator = torch.Generator().manual_seed(1)
    for network in policy.networks if oracle else ():
        network.trunk.open_to_oracle()
    with torch.no_grad():
        for weight in policy.parameters():
            spread = 0.7 * weight.shape[-1] ** -0.5
            weight += spread * torch.randn(weight.shape, generator=generator)
    return policy


@pytest.fixture(scope="module")
def asked():
    """Models, legal masks, planes and oracle planes. Every model is asked."""
    arena = Arena(ROWS, Rules(), True)
    for index in range(ROWS):
        arena.start_game(index, index, [0] * 4)
    questions = arena.ask()
    models = np.arange(ROWS) % len(layout.MODELS)
    legal = np.where(models == layout.DISCARD_MODEL, questions.planes[:, layout.HAND], 0b11)
    return models, legal, questions.planes.copy(), questions.oracle.copy()


@torch.no_grad()
def by_torch(policy, models, legal, planes, oracle):
    table = np.full((len(models), 34), -np.inf)
    for model in set(models.tolist()):
        rows = models == model
        found = policy.log_probs(model, planes[rows], legal[rows], oracle[rows]).cpu().numpy()
        table[rows, : found.shape[1]] = found
    return table


def assert_plays_as(player, policy, asked, within=2e-4):
    answers, log_probs = player.answer(*asked)
    expected = by_torch(policy, *asked)
    taken = expected[np.arange(len(answers)), answers]
    assert log_probs == pytest.approx(taken, abs=within)
    assert taken == pytest.approx(expected.max(1), abs=within)


@pytest.mark.parametrize("oracle", [False, True])
@pytest.mark.parametrize(
    ("architecture", "fused"),
    [
        (PRESETS["tiny"], True),
        (PRESETS["small"], True),
        (Architecture(96, 1, 3, (7,)), True),
        (Architecture(32, 1, 5, ()), True),
        (Architecture(20, 1, 4, (8,)), False),
        (Architecture(32, 0, 4, (8,)), False),
    ],
)
def test_answers_and_probabilities_are_torchs(architecture, fused, oracle, asked):
    policy = busy_policy(architecture, oracle)
    assert can_fuse(policy) == fused
    assert_plays_as(NetworkPlayer(policy), policy, asked)


def test_any_bits_give_what_torch_gives():
    """Bits beyond the 34 kinds and the last flag, and words of a later version, are ignored."""
    rng = np.random.default_rng(0)
    planes = rng.integers(-(2**63), 2**63, (ROWS, layout.WORDS + 3))
    oracle = rng.integers(-(2**63), 2**63, (ROWS, layout.ORACLE_PLANES + 3))
    policy = busy_policy(oracle=True)
    models, legal = np.arange(ROWS) % len(layout.MODELS), np.full(ROWS, 0b11)
    assert_plays_as(NetworkPlayer(policy), policy, (models, legal, planes, oracle))


@pytest.mark.slow
def test_a_cpu_without_wide_vectors_gives_the_same():
    files = __file__, __file__.replace("serving.py", "learning.py")
    checks = [f"{file}::test_any_bits_give_what_torch_gives" for file in files]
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


def test_a_row_is_answered_the_same_alone_in_a_batch_and_on_threads(asked):
    player = NetworkPlayer(busy_policy(oracle=True))
    alone = [player.answer(*(part[row : row + 1] for part in asked))[1][0] for row in range(ROWS)]
    many = [np.concatenate([part] * 4) for part in asked]
    before = torch.get_num_threads()
    try:
        for threads in (1, 3):
            torch.set_num_threads(threads)
            assert player.answer(*many)[1].tolist() == alone * 4
    finally:
        torch.set_num_threads(before)


@pytest.mark.parametrize("fuse", [True, False])
def test_samples_follow_the_recorded_probabilities(fuse, asked):
    policy, draws = busy_policy(), 4000
    one = [part[:1] for part in asked]
    player = NetworkPlayer(policy, np.random.default_rng(0), fuse)
    answers, log_probs = player.answer(*(part.repeat(draws, 0) for part in one))
    expected = by_torch(policy, *one)[0]
    assert log_probs == pytest.approx(expected[answers], abs=2e-4)
    chances = np.exp(expected)
    errors = np.sqrt(chances * (1 - chances) / draws)
    assert (abs(np.bincount(answers, minlength=34) / draws - chances) <= 4 * errors).all()


def test_the_importance_ratio_is_near_one_for_a_bfloat16_learner(asked):
    policy = busy_policy(PRESETS["small"]).on(choose_compute("cpu", "bfloat16"))
    answers, acted = NetworkPlayer(policy, np.random.default_rng(0)).answer(*asked)
    ratios = np.exp(by_torch(policy, *asked)[np.arange(ROWS), answers] - acted)
    assert abs(ratios - 1).mean() < 0.02


@pytest.mark.parametrize("fused_optimiser", [False, True])
def test_a_player_follows_a_policy_that_is_trained_in_place(fused_optimiser, asked):
    policy = busy_policy()
    player = NetworkPlayer(policy)
    before = player.answer(*asked)[1]
    optimiser = torch.optim.Adam(policy.parameters(), 0.01, fused=fused_optimiser)
    for model in range(len(layout.MODELS)):
        policy.log_probs(model, asked[2], np.full(ROWS, 0b11))[:, 0].sum().backward()
    optimiser.step()
    assert abs(player.answer(*asked)[1] - before).max() > 0.05
    assert_plays_as(player, policy, asked)


def test_a_player_follows_loaded_weights_and_new_oracle_inputs(asked):
    policy = Policy(PRESETS["tiny"])
    player = NetworkPlayer(policy)
    player.answer(*asked)
    policy.load_state_dict(busy_policy().state_dict())
    assert_plays_as(player, policy, asked)
    for network in policy.networks:
        network.trunk.open_to_oracle()
        torch.nn.init.constant_(network.trunk.oracle.weight, 0.1)
    assert_plays_as(player, policy, asked)


def test_weights_that_are_not_numbers_give_no_move(asked):
    policy = busy_policy()
    for network in policy.networks:
        torch.nn.init.constant_(network.trunk.kinds, np.nan)
    with pytest.raises(InputError, match="NaN or infinite"):
        NetworkPlayer(policy, np.random.default_rng(0)).answer(*asked)


def test_no_questions_get_no_answers(asked):
    answers, log_probs = NetworkPlayer(busy_policy()).answer(*(part[:0] for part in asked))
    assert len(answers) == len(log_probs) == 0


@pytest.mark.parametrize(
    ("which", "spoil"),
    [
        (0, lambda models: models + 1),
        (0, lambda models: models - 1),
        (1, lambda legal: legal[1:]),
        (2, lambda planes: planes[1:]),
        (2, lambda planes: planes[:, 1:]),
        (3, lambda oracle: oracle[1:]),
        (3, lambda oracle: oracle[:, 1:]),
    ],
)
def test_malformed_questions_never_reach_a_kernel(which, spoil, asked):
    parts = [spoil(part) if index == which else part for index, part in enumerate(asked)]
    with pytest.raises(ValueError, match=r"rows|models|masks"):
        NetworkPlayer(busy_policy(oracle=True)).answer(*parts)
