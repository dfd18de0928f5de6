"""The predicted final reward of each seat, before and after each round."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from suphx.engine.state import SEATS
from suphx.engine.summary import RoundSummary, summarise
from suphx.engine.tables import new_tables, places_of
from suphx.logs.check import close_stated_round
from suphx.logs.game_log import GameLog
from suphx.logs.summaries import summaries_of
from suphx.models.reward_predictor import RewardPredictor


@dataclass(frozen=True)
class Standing:
    """By seat."""

    before: list[float]
    after: list[float]
    chances: list[list[float]]  # of each final place, after the round


def _summaries(game: GameLog) -> list[RoundSummary]:
    setups = [(log.round, log.honba, log.deposits, log.scores) for log in game.rounds]
    return summaries_of(setups, game.final_scores, game.rules.fields()[0])


def _excerpt_histories(game: GameLog) -> Iterator[list[RoundSummary]]:
    """Rounds may be missing, so the engine says what follows each, and a gap starts afresh."""
    table = new_tables(1, game.rules)[0]
    history: list[RoundSummary] = []
    for log in game.rounds:
        start = _summaries(replace(game, rounds=(log,)))[0]
        if not history or history[-1]._replace(gains=start.gains) != start:
            history = [start]
        close_stated_round(table, log)
        history = [*history, summarise(table, history)]
        yield history


def standings_of(
    game: GameLog, predictor: RewardPredictor, final: Sequence[float]
) -> list[Standing]:
    if game.whole:
        summaries = _summaries(game)
        histories = [summaries[:end] for end in range(2, len(summaries) + 1)]
    else:
        histories = list(_excerpt_histories(game))
    standings = []
    for history, chances in zip(histories, predictor.place_chances(histories), strict=True):
        before, after = chances[:, -2].astype(float), chances[:, -1].astype(float)
        if history[-1].over:
            after = np.eye(SEATS)[places_of(history[-1].scores) - 1]
        rewards = ((row @ final).round(1).tolist() for row in (before, after))
        standings.append(Standing(next(rewards), next(rewards), after.round(3).tolist()))
    return standings
