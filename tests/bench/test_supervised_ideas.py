"""That each idea changes what is learned, and that the gains are reckoned rightly."""

import contextlib
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from suphx.models.seen_games import SeenGames
from suphx.training.corpus import Corpus, sound_games
from suphx.training.samples import spooled_rounds
from tests.training.games import baseline_games

SCRIPT = Path(__file__).parents[2] / "benchmarks" / "supervised_ideas.py"
ideas = SimpleNamespace(**runpy.run_path(str(SCRIPT)))


def test_a_gain_is_by_discards_and_its_interval_by_rounds():
    ours, theirs = np.array([[10, 9], [30, 20]]), np.array([[10, 5], [30, 20]])
    # At the mean gain of 4 in 40, the rounds are 3 over and 3 under.
    assert ideas.gain(ours, theirs) == pytest.approx((0.1, 1.96 * 18**0.5 / 40))


def test_each_idea_learns_something_else_and_a_run_repeats(tmp_path):
    games = sound_games(baseline_games()[:8], None, pytest.fail)
    with contextlib.closing(Corpus(games, spooled_rounds, SeenGames())) as corpus:
        scores = {n: ideas.kept_score(n, corpus, 768, 0, tmp_path) for n in ideas.IDEAS}
        again = ideas.kept_score("plain", corpus, 768, 0, tmp_path / "again")
    assert len({score[:, 2].sum() for score in scores.values()}) == len(ideas.IDEAS)
    assert again == pytest.approx(scores["plain"])
