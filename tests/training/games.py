"""Logs that need no Tenhou data."""

import functools
import tempfile
from pathlib import Path

import pytest

from suphx.evaluation.match import Match, play_games
from suphx.logs.mjai_writer import write_mjai
from suphx.logs.pack import write_pack
from suphx.logs.packing import checked_games
from suphx.training.corpus import Corpus, part_of


@functools.cache
def baseline_games(count=100):
    """Each on a deal of its own. Seat 0 is named `player`."""
    games = play_games(Match("baseline", "baseline", 4 * count), range(0, 4 * count, 4))
    return [game for _, game in sorted(games)]


def games_in(part):
    return [game for game in baseline_games() if part_of(game.deal_hash()) == part]


def packed(games):
    return list(checked_games(games, pytest.fail))


def corpus_of(games, wanted=lambda _: True):
    with tempfile.TemporaryDirectory() as folder:
        with Path(folder, "pack").open("wb") as file:
            write_pack(packed(games), file)
        return Corpus([file.name], wanted).games


def saved(folder, games):
    for number, game in enumerate(games):
        write_mjai(game, folder / f"{number:03}.mjai.gz")
    return folder
