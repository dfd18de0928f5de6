"""A logged round from one seat, through the view that the bot has: its choices, and what it chose.

The rules are not enforced and the stated result is believed, so any game that the tiles allow can
be followed, with the other hands hidden or not.
"""

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from suphx.agent.plays import legal_plays
from suphx.agent.seat_view import SeatView
from suphx.engine import actions
from suphx.engine.actions import Event
from suphx.engine.notation import KIND_OF, TILE_NAMES, check_copies
from suphx.engine.state import CLAIM, Table
from suphx.engine.tables import Rules
from suphx.engine.tiles import COPIES, NO_TILE, TILES
from suphx.errors import InputError
from suphx.logs.events import CALLS, MELDS, Deal, GameStart, Meld, consumed_by
from suphx.logs.game_log import FOUL, NO_RESULT, RoundLog
from suphx.logs.table_events import TABLES_OWN, moves_in


@dataclass(frozen=True)
class Choice:
    table: Table  # as the seat saw it
    events: int  # how many the round had had
    action: int
    then: int | None = None  # the tile discarded after a chow, a pong or riichi
    dealt_in: bool = False


@dataclass
class FollowedRound:
    choices: list[Choice] = field(default_factory=list)
    differences: list[str] = field(default_factory=list)  # from Tenhou's rules
    fault: str | None = None  # what no set of tiles allows
    events: int = 0  # that come before the fault


def _is_same_move(ours: Event, theirs: Event) -> bool:
    if ours.type != theirs.type or ours.seat != theirs.seat:
        return False
    if ours.type in CALLS:
        return ours.detail == theirs.detail
    return ours.type >= actions.RIICHI_EVENT or ours.tile == theirs.tile


def _action_taken(table: Table, later: Sequence[Event], ending: str) -> int | None:
    """By the moves that follow. None if the log does not show it, or Tenhou would not allow it."""
    answers = list(itertools.takewhile(lambda move: move.type == actions.RON_EVENT, later))
    answers = answers or list(later[:1])
    for action, play in legal_plays(table).items():
        event = play.event if isinstance(play, Meld) else play
        if event and any(_is_same_move(event, answer) for answer in answers):
            return action
    if table["phase"] != CLAIM:
        return None
    if not answers:
        return None if ending in (FOUL, NO_RESULT) else actions.PASS
    # Passes are not logged, and a win, pong or kong by another hides what this seat chose.
    first = answers[0]
    by_another = first.type == actions.CHOW_EVENT and first.seat != table["actor"]
    return actions.PASS if first.type == actions.DRAW_EVENT or by_another else None


def _with_sequel(choice: Choice, following: Sequence[Event]) -> Choice:
    """`following` is the move after the seat's own, if there is one."""
    for move in following:
        if choice.action < TILES:
            return replace(choice, dealt_in=move.type == actions.RON_EVENT)
        if choice.action < actions.OPEN_KONG and move.type == actions.DISCARD_EVENT:
            return replace(choice, then=move.tile)
    return choice


class _ShownTiles:
    """What a seat's view cannot know: that the other hands, where shown, hold what they play."""

    def __init__(self, hands: Sequence[Sequence[int]]) -> None:
        self._hands = {seat: Counter(hand) for seat, hand in enumerate(hands) if hand}
        self._dealt = list(itertools.chain(*hands))
        check_copies(self._dealt)

    def follow(self, event: Event, consumed: Sequence[int]) -> None:
        kind, seat, tile, _ = event
        if kind in (actions.DRAW_EVENT, actions.DORA_EVENT) and tile != NO_TILE:
            self._dealt.append(tile)
            check_copies(each for each in self._dealt if KIND_OF[each] == KIND_OF[tile])
        if (hand := self._hands.get(seat)) is None:
            return
        if kind == actions.DRAW_EVENT:
            hand[tile] += 1
        for given in (
            [tile] if kind in (actions.DISCARD_EVENT, actions.ADDED_KONG_EVENT) else consumed
        ):
            if not hand[given]:
                raise InputError(f"seat {seat} does not hold {TILE_NAMES[given]}")
            hand[given] -= 1

    def consumed_by(self, event: Event, red_fives: bool) -> tuple[int, ...]:
        """A kong of fives may lack the red one, at a table that has none and does not say so."""
        if event.type not in MELDS:
            return ()
        plain = self._dealt.count(KIND_OF[event.tile]) == COPIES
        return consumed_by(event, red_fives and not plain)


def follow_round(log: RoundLog, rules: Rules, seat: int) -> FollowedRound:
    """The choices are those that the log shows the seat making while it was connected."""
    view, followed = SeatView(lenient=True), FollowedRound()
    events = list(map(Event._make, log.told.tolist()))
    moves = moves_in(events)
    absent = log.absent[~np.isin(log.events["type"], TABLES_OWN)].tolist()
    made = 0
    try:
        view.follow(GameStart(seat, rules))
        view.follow(Deal(log.round, log.honba, log.deposits, log.scores, log.hands, events[0].tile))
        shown = _ShownTiles(log.hands)
        shown.follow(events[0], ())
        for followed.events, event in enumerate(events[1:], 1):
            consumed = shown.consumed_by(event, rules.red_fives)
            shown.follow(event, consumed)
            if event.type == actions.DORA_EVENT and all(
                move.type >= actions.TSUMO_EVENT for move in moves[made:]
            ):
                continue  # no choice follows, and an editor's log may list one that no kong turned
            view.follow(Meld(event, consumed) if consumed else event)
            made += event.type not in TABLES_OWN
            if (table := view.take_decision()) is not None:
                action = _action_taken(table, moves[made:], log.result.ending)
                if action is not None and not absent[min(made, len(absent) - 1)] >> seat & 1:
                    choice = Choice(table, followed.events + 1, action)
                    followed.choices.append(_with_sequel(choice, moves[made + 1 : made + 2]))
        followed.events = len(events)
    except InputError as error:
        followed.fault = f"event {followed.events}: {error}"
    followed.differences = view.differences
    return followed
