import numpy as np
import pytest

from suphx.evaluation.sequential import boundaries, is_decided, repeated_interval
from suphx.evaluation.statistics import TALLY_SIZE
from tests.cli.running import run, run_json


def deals_of(rng, deals, mean_rank, tied=0.0):
    """Made-up tallies. In a `tied` share, the player takes each place once, as a twin would."""
    chances = 0.25 + (mean_rank - 2.5) / (1 - tied) * np.array([-0.3, -0.1, 0.1, 0.3])
    tallies = np.zeros((deals, TALLY_SIZE), np.int64)
    tallies[:, :4] = rng.multinomial(4, chances, deals)
    tallies[rng.random(deals) < tied, :4] = 1
    return tallies


def simulate(matches, most, part, mean_rank, tied=0.0):
    """Each match's games, and the two ends of its last interval."""
    rng, looks, ends = np.random.default_rng(1), boundaries([*range(part, most, part), most]), []
    for _ in range(matches):
        tallies = deals_of(rng, most // 4, mean_rank, tied)
        for games, boundary in looks.items():
            if is_decided(interval := repeated_interval(tallies[: games // 4], boundary)):
                break
        ends.append((games, *interval))
    return np.array(ends).T


def test_the_boundaries_are_those_of_wang_and_tsiatis():
    # Jennison and Turnbull's constants for a shape of 0.25 and a two-sided 5%.
    for looks, constant in ((1, 1.960), (2, 2.038), (5, 2.136), (10, 2.199)):
        found = boundaries([100 * (look + 1) for look in range(looks)])
        assert found[100 * looks] == pytest.approx(constant, abs=0.02)
        assert found[100] == pytest.approx(constant * looks**0.25, rel=0.01)


@pytest.mark.parametrize(
    ("most", "part", "tied", "least"),
    [(4000, 256, 0, 0.035), (400, 48, 0, 0.03), (1000, 4, 0.9, 0)],
)
def test_one_match_in_twenty_between_equals_names_a_winner(most, part, tied, least):
    _, low, high = simulate(1500, most, part, 2.5, tied)
    assert least < np.mean((low > 2.5) | (high < 2.5)) < 0.065


def test_a_real_difference_stops_early_with_an_interval_that_holds_it():
    games, low, high = simulate(1000, 8000, 256, 2.42)
    assert games.mean() < 3000
    assert np.mean(high < 2.5) > 0.99
    assert np.mean((low <= 2.42) & (high >= 2.42)) > 0.95


def test_deals_that_all_agree_give_no_certainty():
    firsts = np.tile(4 * np.eye(1, TALLY_SIZE, dtype=np.int64), (12, 1))
    assert repeated_interval(firsts, 2)[1] > 1.1
    assert repeated_interval(firsts[:4], 2) == [1, 4]


def test_a_decided_match_is_the_start_of_the_whole_one_with_wider_intervals():
    match = ("eval", "baseline", "random", "--east-only")
    stopped = run_json(*match, "--games", 100_000, "--until-decided", "--workers", 2)
    whole = run_json(*match, "--games", 256, "--workers", 1)
    assert stopped["decided"]
    assert stopped["placements"] == whole["placements"]
    assert stopped["mean_rank_ci"][1] > whole["mean_rank_ci"][1]
    assert stopped["stable_rank_ci"][0] < whole["stable_rank_ci"][0]
    (low, high), (usual_low, usual_high) = stopped["win_rate_ci"], whole["win_rate_ci"]
    assert low < usual_low < usual_high < high


def test_the_text_says_whether_the_match_stopped():
    flags = ("--until-decided", "--east-only", "--workers", 1, "--games")
    stopped = run("eval", "random", "baseline", *flags, 1000).stdout
    assert "256 games: weaker" in stopped
    assert "stopped after 256 of 1,000 games" in stopped
    even = run("eval", "baseline", "baseline", *flags, 22).stdout
    assert "22 games: no difference shown" in even
    assert "stopped" not in even
