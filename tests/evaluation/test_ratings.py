import itertools

import numpy as np
import pytest

from suphx.evaluation import ratings
from suphx.evaluation.ratings import Ratings
from suphx.evaluation.statistics import TALLY_SIZE


def made_up_matches(rng, true_ratings, deals, shared=0.5):
    """Each seat scores its rating plus Gumbel luck, which gives Elo's odds between any two seats.

    A `shared` part of the deals bring the same luck to every match, and to all four games.
    """
    strengths, matches = np.array(true_ratings) * np.log(10) / 400, {}
    common, is_shared = rng.gumbel(size=(deals, 1, 4)), rng.random((deals, 1, 1)) < shared
    for player, opponent in itertools.permutations(range(len(strengths)), 2):
        if opponent == 0 or player == 0 or abs(player - opponent) == 1:
            luck = np.where(is_shared, common, rng.gumbel(size=(deals, 4, 4)))
            ours = luck[..., :1] + strengths[player] - strengths[opponent]
            places = (luck[..., 1:] > ours).sum(axis=-1)
            matches[player, opponent] = np.eye(TALLY_SIZE, dtype=np.int64)[places].sum(axis=1)
    return matches


def coverage(true_ratings, deals, ladders, one_way=False):
    """How often the intervals of the last player's lead over the first, and the second, hold."""
    rng, held = np.random.default_rng(3), []
    for seed in range(ladders):
        matches = made_up_matches(rng, true_ratings, deals)
        if one_way:
            matches = {pair: tallies for pair, tallies in matches.items() if pair[1] == 0}
        fitted, last = Ratings(len(true_ratings), matches, seed), len(true_ratings) - 1
        for other in (0, 1):
            low, high = fitted.lead(last, other)[1]
            held.append(low <= true_ratings[last] - true_ratings[other] <= high)
    return np.reshape(held, (-1, 2)).mean(axis=0)


def test_a_rating_is_400_times_the_log_odds_of_finishing_ahead():
    # Ahead of 3, 3, 2 and 1 opponents: 9 times in 12, so odds of 3.
    tallies = np.tile([2, 1, 1, 0, 0, 0, 0, 0, 0], (1000, 1))
    assert Ratings(2, {(1, 0): tallies}, 0).lead(1)[0] == pytest.approx(190.85, abs=0.1)
    chained = Ratings(3, {(0, 1): tallies, (1, 2): tallies}, 0)
    assert chained.lead(2)[0] == pytest.approx(-381.7, abs=0.2)
    assert chained.lead(0) == (0, [0, 0])


def test_the_true_ratings_are_found():
    truth = [0, -300, 20, 150]
    fitted = Ratings(4, made_up_matches(np.random.default_rng(0), truth, 4000), 0)
    assert [fitted.lead(player)[0] for player in range(4)] == pytest.approx(truth, abs=8)


@pytest.mark.parametrize("one_way", [False, True])
def test_intervals_hold_the_truth_95_times_in_100_although_matches_share_their_luck(
    monkeypatch, one_way
):
    monkeypatch.setattr(ratings, "RESAMPLES", 400)
    assert coverage([0, 40, 60], 60, 500, one_way) == pytest.approx([0.95, 0.95], abs=0.025)


def test_a_swept_match_gives_a_finite_rating_and_no_certainty():
    firsts = np.tile(4 * np.eye(1, TALLY_SIZE, dtype=np.int64), (25, 1))
    rating, (low, high) = Ratings(2, {(1, 0): firsts}, 0).lead(1)
    assert 500 < low < rating < high - 500
    assert Ratings(2, {(1, 0): firsts[:4]}, 0).lead(1)[1] == [None, None]
