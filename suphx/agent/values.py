"""What each legal action is worth, in points of the final reward, and what each discard risks.

The agent's own move is worth the position's value, which is a reading. Any other is worth less, by
an amount that grows with how firmly the network rejects it and with what the round has at stake,
and as the hand nears ready, or for a discard, meets a riichi.
`scripts/check_move_values.py` fits those amounts to rollouts, and checks them.
"""

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from suphx.agent.advice import ScoredActions
from suphx.agent.baseline import faces_riichi
from suphx.agent.firmness import firmness_of
from suphx.agent.flow import NO, YES
from suphx.agent.win_values import places_after_win, places_by_scores, places_without_win
from suphx.engine import actions
from suphx.engine.notation import KIND_OF
from suphx.engine.shanten import shanten
from suphx.engine.state import Table
from suphx.engine.tiles import KINDS, TILES
from suphx.features.layout import DISCARD_MODEL, RIICHI_MODEL
from suphx.models.readings import readings_of
from suphx.settings.recipe import FINAL_REWARD


class Rejection(NamedTuple):
    """How firmly the network prefers its own answers to an action's."""

    call: float = 0  # of a chow, a pong or a kong, or of leaving one: 1 for a ready hand's usual
    riichi: float = 0  # 1 for the model's usual log-odds
    discard: float = 0  # 1 for a ready hand's worst
    red_five: float = 0  # 1 for discarding it, with a plain five in the hand


# What a unit of each costs, as a share of the stakes: between the best fits for the two mixers.
COSTS = Rejection(call=0.155, riichi=0.075, discard=0.35, red_five=0.15)
# Models differ in firmness, so a discard's log-odds count as a share of the worst discard's.
_LEAST_WORST = 10  # or a choice between two good discards would seem grave
_DISCARD_POWER = 1.5  # rollouts find close discards nearly free
_EACH_SHANTEN, _EACH_SHANTEN_OF_CALL = 0.5, 0.75  # of the cost that is left
_AGAINST_RIICHI = 0.4  # the least that is left, as any hand can deal in


@dataclass(frozen=True)
class MoveValues:
    """The readings are None for a network that has none."""

    values: dict[int, float]  # of every legal action
    deal_in: dict[int, float] | None  # of every legal discard
    ready: list[float] | None  # of the right, opposite and left players
    win: float | None
    places: list[float]  # the chance of each, from first


def _weights(table: Table) -> tuple[float, float]:
    """Of a discard, and of a call."""
    away = max(0, shanten(table["players"][table["actor"]]["hand"]))
    least = _AGAINST_RIICHI if faces_riichi(table) else 0
    return max(_EACH_SHANTEN**away, least), _EACH_SHANTEN_OF_CALL**away


def rejections(table: Table, scored: ScoredActions) -> dict[int, Rejection]:
    """Of every legal action that a network decides: all but a win and nine terminals."""
    calls: dict[int, float] = {}
    riichi, by_kind = -math.inf, [0.0] * KINDS
    discard_weight, call_weight = _weights(table)
    models, meanings = scored.questions["model"].tolist(), scored.questions["action"].tolist()
    for model, action, answers in zip(models, meanings, scored.log_probs.tolist(), strict=True):
        if model == DISCARD_MODEL:
            by_kind = answers
        elif model == RIICHI_MODEL:
            riichi = (answers[YES] - answers[NO]) / firmness_of(scored.policy).riichi
        else:  # a call is the same call with a red five or without
            twin = action ^ 1 if action < actions.OPEN_KONG else action
            odds = (answers[YES] - answers[NO]) / firmness_of(scored.policy).call
            calls[action] = calls[twin] = call_weight * odds
    no_call, no_riichi, best_kind = max([0.0, *calls.values()]), max(0.0, riichi), max(by_kind)
    worst = max(_LEAST_WORST, best_kind - min(filter(math.isfinite, by_kind)))
    found, legal = {}, scored.probabilities
    for action in legal:
        if action < TILES:
            kind = KIND_OF[action]
            discard = discard_weight * ((best_kind - by_kind[kind]) / worst) ** _DISCARD_POWER
            found[action] = Rejection(no_call, no_riichi, discard, action != kind and kind in legal)
        elif action in calls:
            found[action] = Rejection(no_call - calls[action])
        elif action == actions.RIICHI:
            found[action] = Rejection(no_call, max(0.0, -riichi))
        elif action == actions.PASS:
            found[action] = Rejection(no_call)
    return found


def stakes_at(table: Table, places: Sequence[float], final: Sequence[float]) -> float:
    """The deviation of the final reward, with its variance shared among the rounds left."""
    mean = sum(chance * reward for chance, reward in zip(places, final, strict=True))
    variance = sum(c * (reward - mean) ** 2 for c, reward in zip(places, final, strict=True))
    left = max(0, int(table["rules"]["last_round"]) - int(table["setup"]["round"])) + 1
    return math.sqrt(variance / left)


def move_values(
    table: Table, scored: ScoredActions, final: Sequence[float] = FINAL_REWARD
) -> MoveValues:
    """`final` is the reward of each place, from first."""
    readings = readings_of(scored.outputs) if len(scored.questions) else {}
    legal = scored.probabilities
    # A hand that could be won now has a value that the network has never seen it give up.
    if actions.WIN in legal:
        won = places_after_win(table)
        places = places_without_win(table, won).tolist()
    elif "places" in readings:
        places = readings["places"].mean(0).tolist()
    else:
        places = places_by_scores(table).tolist()
    value, stakes = float(np.dot(places, final)), stakes_at(table, places, final)
    values = {
        action: value - stakes * sum(map(operator.mul, COSTS, rejection))
        for action, rejection in rejections(table, scored).items()
    }
    if actions.NINE_TERMINALS in legal:
        values[actions.NINE_TERMINALS] = float(places_by_scores(table) @ final)
    if actions.WIN in legal:
        values[actions.WIN] = float(won @ final)
        places = won.tolist() if scored.action == actions.WIN else places
    deal_in = None
    if "deal_in" in readings:
        by_kind = readings["deal_in"][-1].tolist()
        deal_in = {tile: by_kind[KIND_OF[tile]] for tile in legal if tile < TILES}
    ready, win = (
        readings[name].mean(0).tolist() if name in readings else None for name in ("ready", "win")
    )
    return MoveValues(values, deal_in, ready, 1.0 if scored.action == actions.WIN else win, places)
