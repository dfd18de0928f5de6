"""Each equation against arithmetic done by hand."""

from math import log

import numpy as np
import pytest
import torch
from torch import tensor

from suphx.training import losses
from suphx.training.reward_training import prediction_loss


def test_equation_1_weights_the_advantage_by_the_ratio():
    ratio = losses.importance_ratio(tensor([0.6, 0.1]).log(), tensor([0.3, 0.4]).log())
    assert losses.policy_objective(ratio, tensor([3.0, -2.0])).tolist() == pytest.approx([6, -0.5])


def test_equation_2_is_the_gradient():
    chances = np.array([0.5, 0.3, 0.2])
    logits = tensor(np.log(chances)[None], requires_grad=True)
    log_probs = logits.log_softmax(1)
    ratio = losses.importance_ratio(log_probs[:, 1], tensor([log(0.6)]))
    (losses.policy_objective(ratio, tensor([4.0])) + 0.1 * losses.entropy(log_probs)).backward()
    score, entropy = np.array([0, 1, 0]) - chances, 1.029653
    expected = 0.5 * 4 * score - 0.1 * chances * (np.log(chances) + entropy)
    assert logits.grad[0].tolist() == pytest.approx(expected, abs=1e-6)


def test_entropy_and_divergence_ignore_illegal_answers():
    even, skewed = tensor([[log(0.5), log(0.5), -1e9]]), tensor([[log(0.9), log(0.1), -1e9]])
    assert losses.entropy(even).item() == pytest.approx(log(2))
    assert losses.kl_divergence(even, skewed).item() == pytest.approx(log(0.5 / 0.3))


def test_equation_3_moves_alpha_towards_the_target_and_stops_at_zero():
    assert losses.next_alpha(0.1, 0.05, 1.0, 0.6) == pytest.approx(0.12)
    assert losses.next_alpha(0.1, 0.05, 1.0, 1.4) == pytest.approx(0.08)
    assert losses.next_alpha(0.01, 0.05, 1.0, 1.4) == 0


def test_equation_4_weighs_games_alike_whatever_their_length():
    predicted = tensor([[1.0, 3.0, 99.0], [0.0, 0.0, 3.0]])
    weights = tensor([[1 / 2, 1 / 2, 0], [1 / 3, 1 / 3, 1 / 3]])
    loss = prediction_loss(predicted, tensor([4.0, 0.0]), weights)
    assert loss.item() == pytest.approx(((9 + 1) / 2 + 9 / 3) / 2)


def test_equation_6_multiplies_the_ratios_along_each_trajectory():
    log_ratios, rewards = tensor([2.0, 1.5, 0.5]).log(), tensor([10.0, 7.0, -4.0])
    terms = losses.adaptation_objective(log_ratios, torch.tensor([0, 0, 2]), rewards)
    assert terms.tolist() == pytest.approx([30, 7, -2])


def test_gamma_holds_and_then_falls_in_a_line():
    games = (0, 99, 100, 150, 299, 300, 10**6)
    gammas = [losses.oracle_gamma(count, 100, 200) for count in games]
    assert gammas == pytest.approx([1, 1, 1, 0.75, 0.005, 0, 0])
    assert [losses.oracle_gamma(count, 100, 0) for count in (99, 100)] == [1, 0]


def test_clipping_caps_gains_and_never_losses():
    ratio, advantages = tensor([1.5, 1.5, 0.5, 0.5, 1.1]), tensor([1.0, -1, 1, -1, 2])
    terms = losses.clipped_objective(ratio, advantages, 0.2)
    assert terms.tolist() == pytest.approx([1.2, -1.5, 0.5, -0.8, 2.2])


@pytest.mark.parametrize(
    ("gae_lambda", "advantages"),
    [(1, [9, 8, 6, -8, -9]), (0, [1, 2, 6, 1, -9]), (0.5, [3.5, 5, 6, -3.5, -9])],
)
def test_gae_sums_the_errors_within_an_episode(gae_lambda, advantages):
    rewards, values = tensor([10, 10, 10, -3, -3.0]), tensor([1, 2, 4, 5, 6.0])
    ends = np.array([False, False, True, False, True])
    assert (losses.returns_of(rewards, values, ends, gae_lambda) - values).tolist() == advantages


@pytest.mark.parametrize("gae_lambda", [0, 0.85, 1])
@pytest.mark.parametrize("lengths", [[], [1], [1, 1], [2], [3, 17, 1, 16, 4], [33, 5]])
def test_returns_are_those_of_a_plain_loop(gae_lambda, lengths):
    ends = np.array([step == length - 1 for length in lengths for step in range(length)], bool)
    rewards, values = np.random.default_rng(0).standard_normal((2, len(ends)))
    expected = rewards.copy()
    for step in np.flatnonzero(~ends)[::-1]:
        expected[step] = (1 - gae_lambda) * values[step + 1] + gae_lambda * expected[step + 1]
    found = losses.returns_of(tensor(rewards), tensor(values), ends, gae_lambda)
    assert found.tolist() == pytest.approx(expected, abs=1e-5)
