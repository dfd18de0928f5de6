"""Completing a round or a game whose log states only part of it.

What is stated is kept, so the rule check compares it. The rest comes from the engine, so it agrees.
"""

import contextlib
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from suphx.engine import actions
from suphx.engine.actions import Event
from suphx.engine.endings import close_round
from suphx.engine.records import dtype_of, zeros
from suphx.engine.results import RoundResult, Score, WinResult, result_of
from suphx.engine.state import (
    ENDING_NAMES,
    EXHAUSTIVE_DRAW,
    GAME_OVER,
    MOST_EVENTS,
    NINE_TERMINALS_DRAW,
    RIICHI_DEPOSIT,
    SEATS,
    TRIPLE_RON,
    WON,
    Table,
)
from suphx.engine.tables import Rules, new_tables
from suphx.logs.check import play_round
from suphx.logs.events import Points
from suphx.logs.game_log import PRIVATE_LOBBY, RANKED, GameLog, RoundLog
from suphx.logs.replay import Script

_NOTHING = (0,) * SEATS
# Stands in where the engine cannot follow the round, which the rule check then reports.
_UNKNOWN = RoundResult(ENDING_NAMES[EXHAUSTIVE_DRAW], (), (), _NOTHING, _NOTHING)
_OFFERS = (actions.DISCARD_EVENT, actions.ADDED_KONG_EVENT)
_TABLES_OWN = (actions.DORA_EVENT, actions.DEPOSIT_EVENT)


@dataclass(frozen=True)
class StatedWin:
    seat: int
    payer: int | None
    payments: Points | None
    score: dict[str, Any]  # some fields of a `Score`


@dataclass
class StatedRound:
    """A round while it is being read. None is what the log does not state."""

    setup: tuple[int, int, int, Points]
    hands: tuple[tuple[int, ...], ...]
    events: list[Event] = field(default_factory=list)
    ura: tuple[int, ...] = ()
    wins: list[StatedWin] = field(default_factory=list)
    drawn: bool = False
    ending: str | None = None
    ready: tuple[int, ...] | None = None
    payments: Points | None = None  # of a draw
    scores: Points | None = None
    contradictions: list[str] = field(default_factory=list)

    def scores_after(self, payments: Points = _NOTHING) -> Points:
        """After these payments and the riichi deposits so far."""
        paid = [seat for event, seat, _, _ in self.events if event == actions.DEPOSIT_EVENT]
        return tuple(
            score + payments[seat] - RIICHI_DEPOSIT * paid.count(seat)
            for seat, score in enumerate(self.setup[3])
        )

    def indicators(self) -> list[int]:
        return [tile for event, _, tile, _ in self.events if event == actions.DORA_EVENT]

    def lacks_ura(self) -> bool:
        in_riichi = (Event(actions.RIICHI_EVENT, win.seat) in self.events for win in self.wins)
        return any(in_riichi) and len(self.ura) < len(self.indicators())

    def is_legal(self, table: Table) -> bool:
        return _result_by_engine(table, _log_of(self, self.is_triple_ron())) is not None

    def is_triple_ron(self) -> bool:
        return self.ending == ENDING_NAMES[TRIPLE_RON]


def with_table_events(moves: list[Event], indicators: Sequence[int], aborted: bool) -> list[Event]:
    """The players' moves, with each dora indicator and riichi deposit where the engine has it.

    `aborted` says that three seats claimed the last tile.
    """
    events: list[Event] = []
    unturned = list(reversed(indicators))

    def turn(count: int) -> None:
        if count > len(unturned):
            raise ValueError("it lists too few dora indicators")
        events.extend(Event(actions.DORA_EVENT, 0, unturned.pop()) for _ in range(count))

    turn(1)
    owed = declaring = False  # an open or added kong owes its indicator until the next discard
    end = actions.RON_EVENT if aborted else None
    for move, then in zip(moves, [*(move.type for move in moves[1:]), end], strict=True):
        event, seat, _, _ = move
        if event == actions.DISCARD_EVENT and owed:
            turn(1)
            owed = False
        events.append(move)
        if event == actions.RIICHI_EVENT:
            declaring = True
        elif event == actions.DISCARD_EVENT and declaring and then != actions.RON_EVENT:
            events.append(Event(actions.DEPOSIT_EVENT, seat))
            declaring = False
        elif then == actions.DRAW_EVENT and event != actions.DISCARD_EVENT:  # a kong stands
            closed = event == actions.CLOSED_KONG_EVENT
            turn(owed + closed)
            owed = not closed
    if len(events) > MOST_EVENTS - SEATS:
        raise ValueError("the round is longer than a round can be")
    return events


def _retimed(stated: StatedRound) -> StatedRound:
    """Programs differ in when they tell of a kong's indicator and of a riichi deposit."""
    moves = [move for move in stated.events if move.type not in _TABLES_OWN]
    with contextlib.suppress(ValueError):
        events = with_table_events(moves, stated.indicators(), stated.is_triple_ron())
        return replace(stated, events=events)
    return stated


def _log_of(stated: StatedRound, triple_ron: bool) -> RoundLog:
    _, seat, tile, _ = stated.events[-1]
    rons = [Event(actions.RON_EVENT, (seat + n) % SEATS, tile, seat) for n in range(1, SEATS)]
    numbers = itertools.chain.from_iterable(stated.events + rons * triple_ron)
    events = np.fromiter(numbers, np.int8).view(dtype_of(Event))
    absent = np.zeros(len(events), np.int8)
    return RoundLog(
        *stated.setup,
        stated.hands,
        events,
        absent,
        stated.ura,
        _UNKNOWN,
        tuple(stated.contradictions),
    )


def _result_by_engine(table: Table, log: RoundLog) -> RoundResult | None:
    return None if play_round(table, log, zeros(Script, 1)[0]) else result_of(table)


def _complete_win(win: StatedWin, computed: RoundResult) -> WinResult:
    unknown = WinResult(win.seat, win.payer, Score(0, 0, 0, 0, {}), _NOTHING)
    ours = next((other for other in computed.wins if other.seat == win.seat), unknown)
    # Programs do not agree on a yakuman's han and fu, and neither changes its points.
    stated = {
        k: v for k, v in win.score.items() if k not in ("han", "fu") or not ours.score.yakuman
    }
    score = Score(**vars(ours.score) | stated)
    return WinResult(win.seat, win.payer, score, win.payments or ours.payments)


def complete_round(stated: StatedRound, table: Table) -> RoundLog:
    """`table` holds the rules, and is played on."""
    log = _log_of(stated, stated.is_triple_ron())
    computed = _result_by_engine(table, log)
    if computed is None and (retimed := _retimed(stated)).is_legal(table):
        return complete_round(retimed, table)
    unexplained = computed is None or stated.payments not in (None, computed.payments)
    if unexplained and stated.drawn and not stated.ending and stated.events[-1].type in _OFFERS:
        # Three claims of a win leave no event, so a draw without a reason may be theirs.
        aborted = _log_of(stated, True)
        if result := _result_by_engine(table, aborted):
            log, computed = aborted, result
    computed = computed or _UNKNOWN
    wins = sorted((_complete_win(win, computed) for win in stated.wins), key=lambda win: win.seat)
    if wins:
        ending = ENDING_NAMES[WON]
        payments = tuple(sum(win.payments[seat] for win in wins) for seat in range(SEATS))
    else:
        ending, payments = stated.ending or computed.ending, stated.payments or computed.payments
    shows_hands = ending in ENDING_NAMES[:NINE_TERMINALS_DRAW]
    ready = stated.ready if shows_hands and stated.ready is not None else computed.ready
    scores = stated.scores or stated.scores_after(payments)
    return replace(log, result=RoundResult(ending, tuple(wins), ready, payments, scores))


def _final_scores(log: RoundLog) -> Points:
    """If the game ends with this round: first place takes the deposits that are left."""
    scores = list(log.result.scores)
    if not log.result.wins:
        paid = int((log.events["type"] == actions.DEPOSIT_EVENT).sum())
        scores[scores.index(max(scores))] += RIICHI_DEPOSIT * (log.deposits + paid)
    return tuple(scores)


def _ends_game(log: RoundLog, rules: Rules) -> bool:
    table = new_tables(1, rules)[0]
    if _result_by_engine(table, log) is None:
        return False
    table["scores"] = log.result.scores
    close_round(table)
    return bool(table["phase"] == GAME_OVER)


def _may_follow(before: RoundLog, after: RoundLog) -> bool:
    if after.round == before.round:
        return after.honba == before.honba + 1
    return after.round == before.round + 1 and after.honba in (0, before.honba + 1)


def complete_game(game: GameLog, states_length: bool) -> GameLog:
    """Works out whether it is whole. Its final scores and points are empty unless stated."""
    rounds, rules = game.rounds, game.rules
    first, last = rounds[0], rounds[-1]
    venue = PRIVATE_LOBBY if game.venue == RANKED and not first.has_usual_total else game.venue
    whole = first.opens_game and all(itertools.starmap(_may_follow, itertools.pairwise(rounds)))
    if whole and not _ends_game(last, rules):
        short = replace(rules, east_only=True)
        if not states_length and next((r for r in rounds if _ends_game(r, short)), None) is last:
            rules = short
        else:  # rounds cut from a game may keep its standings, which then do not follow from them
            ends = _final_scores(last), last.result.scores
            whole = len(rounds) > 1 and game.final_scores in ends
    scores = game.final_scores or _final_scores(last) if whole else last.result.scores
    points = game.final_points if whole and game.final_points else scores
    return replace(
        game, rules=rules, final_scores=scores, final_points=points, whole=whole, venue=venue
    )
