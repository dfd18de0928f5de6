"""Counting what a seat did in a game, for matches and for logs alike."""

import numpy as np

from suphx.engine import actions
from suphx.engine.records import Ints
from suphx.engine.tables import places_of
from suphx.evaluation.statistics import ROUNDS, TALLY_SIZE
from suphx.logs.game_log import GameLog

_CALLS = {actions.CHOW_EVENT, actions.PONG_EVENT, actions.OPEN_KONG_EVENT}


def tally_game(game: GameLog, seat: int) -> Ints:
    """Each rate is of rounds: two winners make one deal-in, and a closed kong is no call."""
    tally = np.zeros(TALLY_SIZE, np.int64)
    tally[places_of(game.final_scores)[seat] - 1] = 1
    for log in game.rounds:
        did = set(log.events["type"][log.events["seat"] == seat].tolist())
        tally[ROUNDS:] += (
            True,
            any(win.seat == seat for win in log.result.wins),
            any(win.payer == seat for win in log.result.wins),
            actions.RIICHI_EVENT in did,
            bool(did & _CALLS),
        )
    return tally
