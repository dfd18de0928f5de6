import numpy as np
import pytest

from suphx.evaluation.adaptation_study import study_record
from suphx.evaluation.statistics import (
    TALLY_SIZE,
    mean_interval,
    record_of,
    record_of_placements,
    wilson_interval,
)


def test_figures_agree_with_a_hand_calculation():
    tallies = np.array([[2, 1, 0, 1, 40, 10, 4, 8, 12], [1, 0, 2, 1, 60, 10, 11, 2, 18]])
    record = record_of(tallies)
    assert (record["games"], record["placements"]) == (8, [3, 1, 2, 2])
    assert (record["mean_rank"], record["stable_rank"]) == (19 / 8, (15 + 2) / 2 - 2)
    rates = [record[f"{name}_rate"] for name in ("win", "deal_in", "riichi", "call")]
    assert rates == [0.2, 0.15, 0.1, 0.3]


def test_the_interval_of_many_games_is_the_normal_one():
    half = 1.96 * np.sqrt(1.25 / 4000)
    interval = record_of_placements([1000] * 4)["mean_rank_ci"]
    assert interval == pytest.approx([2.5 - half, 2.5 + half], abs=0.1 * half)


def test_whole_deals_are_resampled_and_not_games():
    lucky_or_not = np.tile(4 * np.eye(4, TALLY_SIZE, dtype=int), (100, 1))
    low, high = record_of(lucky_or_not)["mean_rank_ci"]
    assert high - low == pytest.approx(2 * 1.96 * np.sqrt(1.25 / 400), rel=0.1)


@pytest.mark.parametrize("deals", [8, 25])
def test_intervals_cover_the_truth_at_their_stated_rate(deals):
    rng, covered = np.random.default_rng(0), np.zeros(2)
    for trial in range(300):
        tallies = np.zeros((deals, TALLY_SIZE), int)
        tallies[:, :4] = rng.multinomial(4, [0.25] * 4, deals)
        record = record_of(tallies, seed=trial)
        bounds = record["mean_rank_ci"], record["stable_rank_ci"]
        covered += [a <= x <= (b or np.inf) for x, (a, b) in zip((2.5, 5), bounds, strict=True)]
    assert 0.9 <= covered.min() / 300 <= covered.max() / 300 <= 0.98


def test_a_few_deals_claim_nothing():
    record = record_of_placements([3, 1, 0, 0])
    assert (record["mean_rank_ci"], record["stable_rank_ci"]) == ([1, 4], [-2, None])
    assert mean_interval([1.0, 1.1, 1.2, 1.3]) == [None, None]


def test_wilsons_interval_solves_the_score_equation():
    for bound in wilson_interval(66, 100):
        assert abs(0.66 - bound) == pytest.approx(1.96 * np.sqrt(bound * (1 - bound) / 100), 1e-4)
    assert wilson_interval(0, 10) == pytest.approx([0, 0.2775], abs=1e-4)


def test_adaptation_wins_a_hand_by_a_higher_mean_and_a_tie_is_half():
    record = study_record([2.0, 0.5, 0.0, -1.0, 1.0], 0)
    assert (record["rounds"], record["adapted_win_rate"], record["mean_gain"]) == (5, 0.7, 0.5)
    assert -1 <= record["mean_gain_ci"][0] < 0.5 < record["mean_gain_ci"][1] <= 2
