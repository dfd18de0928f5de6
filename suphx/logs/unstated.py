"""Completing a round or a game whose log states only part of it.

What is stated is kept, so the rule check compares it. The rest comes from the engine, so it agrees.
"""

import contextlib
import itertools
import operator
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from suphx.engine import actions
from suphx.engine.actions import Event
from suphx.engine.records import Array, dtype_of, zeros
from suphx.engine.results import RoundResult, Score, WinResult, result_of
from suphx.engine.state import (
    ENDING_NAMES,
    EXHAUSTIVE_DRAW,
    GAME_OVER,
    LIVE_TILES,
    NINE_TERMINALS_DRAW,
    RIICHI_DEPOSIT,
    SEATS,
    TRIPLE_RON,
    WON,
    Table,
)
from suphx.engine.tables import Rules, new_tables
from suphx.engine.winning import HONBA_POINTS
from suphx.logs.check import close_stated_round, play_round
from suphx.logs.events import Points
from suphx.logs.game_log import FOUL, NO_RESULT, PRIVATE_LOBBY, RANKED, GameLog, RoundLog
from suphx.logs.replay import Script
from suphx.logs.table_events import (
    TABLES_OWN,
    in_engine_order,
    in_told_order,
    indicators_in,
    moves_in,
    stated_times,
)

_NOTHING = (0,) * SEATS
_UNKNOWN = RoundResult(NO_RESULT, (), (), _NOTHING, _NOTHING)
_RIICHIS = [Event(actions.RIICHI_EVENT, seat) for seat in range(SEATS)]
_DEPOSITS = {Event(actions.DEPOSIT_EVENT, seat) for seat in range(SEATS)}
_OFFERS = (actions.DISCARD_EVENT, actions.ADDED_KONG_EVENT)


@dataclass(frozen=True)
class StatedWin:
    seat: int
    payer: int | None
    payments: Points | None
    score: dict[str, Any]  # some fields of a `Score`
    yaku_words: dict[str, int] = field(default_factory=dict)  # its yaku, in words we may not know


@dataclass
class StatedRound:
    """A round while it is being read. None is what the log does not state."""

    setup: tuple[int, int, int, Points]
    hands: tuple[tuple[int, ...], ...]
    events: list[Event] = field(default_factory=list)
    retold: list[Event] | None = None
    ura: tuple[int, ...] = ()
    wins: list[StatedWin] = field(default_factory=list)
    drawn: bool = False
    ending: str | None = None
    ready: tuple[int, ...] | None = None
    payments: Points | None = None  # of a draw
    scores: Points | None = None
    next_scores: Points | None = None  # as the next round starts
    contradictions: list[str] = field(default_factory=list)

    def scores_after(self, payments: Points = _NOTHING) -> Points:
        """After these payments and the riichi deposits so far."""
        told = self.retold or self.events
        scores = list(map(operator.add, self.setup[3], payments))
        for event in filter(_DEPOSITS.__contains__, told):
            scores[event.seat] -= RIICHI_DEPOSIT
        return tuple(scores)

    def lacks_ura(self) -> bool:
        in_riichi = (_RIICHIS[win.seat] in self.events for win in self.wins)
        return any(in_riichi) and len(self.ura) < len(indicators_in(self.events))

    def is_legal(self, table: Table) -> bool:
        return _result_by_engine(table, _log_of(self, self.is_triple_ron())) is not None

    def is_triple_ron(self) -> bool:
        return self.ending == ENDING_NAMES[TRIPLE_RON]


class _Records(dict[Event, bytes]):
    """Twice as quick as `functools.cache`, and it is asked for every event."""

    def __missing__(self, event: Event) -> bytes:
        return self.setdefault(event, np.array(event, np.int8).tobytes())


_record = _Records().__getitem__


def _records(events: Sequence[Event]) -> Array:
    return np.frombuffer(bytearray().join(map(_record, events)), dtype_of(Event))


def _retimed(stated: StatedRound, table: Table) -> StatedRound:
    """Programs differ in when they tell of a kong's indicator and of a riichi deposit."""
    events, aborted = stated.events, stated.is_triple_ron()
    moves, indicators = moves_in(events), indicators_in(events)
    with contextlib.suppress(ValueError):
        told = in_told_order(moves, indicators, stated_times(events), aborted)
        stated = replace(stated, retold=stated.retold or told)
        retimed = replace(stated, events=in_engine_order(moves, indicators, aborted))
        if retimed.is_legal(table):
            return retimed
    return stated


def with_early_indicators_retimed(log: RoundLog) -> RoundLog:
    """Of a round that is stated in full, under rules that may turn a kong's indicator at once."""
    told = list(map(Event._make, log.events.tolist()))
    try:
        events = _records(in_engine_order(moves_in(told), indicators_in(told), False))
    except ValueError:
        return log  # the check says what is wrong
    if indicators_in(told)[1:] == [] or events.tolist() == told:
        return log
    absent = np.zeros(len(events), np.int8)
    absent[~np.isin(events["type"], TABLES_OWN)] = log.absent[
        ~np.isin(log.events["type"], TABLES_OWN)
    ]
    early = ("a kong's dora indicator is turned sooner than under Tenhou's ranked rules",)
    return replace(log, events=events, absent=absent, retold=log.events, contradictions=early)


def _log_of(stated: StatedRound, triple_ron: bool) -> RoundLog:
    _, seat, tile, _ = stated.events[-1]
    claiming = range(1, SEATS) if triple_ron else ()
    rons = [Event(actions.RON_EVENT, (seat + n) % SEATS, tile, seat) for n in claiming]
    events, retold = _records(stated.events + rons), None
    if stated.retold and stated.retold != stated.events:
        retold = _records(stated.retold + rons)
    return RoundLog(
        *stated.setup,
        stated.hands,
        events,
        np.zeros(len(events), np.int8),
        stated.ura,
        _UNKNOWN,
        tuple(stated.contradictions),
        retold,
        stated.lacks_ura(),
    )


def _result_by_engine(table: Table, log: RoundLog) -> RoundResult | None:
    if not all(log.hands) or play_round(table, log, zeros(Script, 1)[0]):
        return None
    return result_of(table)


def _complete_win(win: StatedWin, ours: WinResult | None, honba: int, trusted: bool) -> WinResult:
    """The engine's yaku and fu stand in only for a win that it pays as the log does."""
    payments = win.payments or (ours.payments if ours else _NOTHING)
    paid = -sum(payment for payment in payments if payment < 0)
    prices = [win.score["points"]] if "points" in win.score else [paid - honba * HONBA_POINTS, paid]
    if ours and trusted:
        # Programs do not agree on a yakuman's han and fu, and neither changes its points.
        unsaid = ("han", "fu") if ours.score.yakuman else ()
        score = vars(ours.score) | {k: v for k, v in win.score.items() if k not in unsaid}
        if payments == ours.payments or ours.score.points in prices:
            return WinResult(win.seat, win.payer, Score(**score), payments)
    score = vars(Score(0, 0, 0, max(prices[0], 0), win.yaku_words)) | win.score
    return WinResult(win.seat, win.payer, Score(**score), payments)


def _without_engine(stated: StatedRound, payments: Points) -> RoundResult:
    """How a round ends that the engine cannot follow, as far as its events and payments show."""
    types = [event.type for event in stated.events]
    if types[-1] == actions.NINE_TERMINALS_EVENT:
        return RoundResult(ENDING_NAMES[NINE_TERMINALS_DRAW], (), (), payments, _NOTHING)
    if stated.drawn and types.count(actions.DRAW_EVENT) == LIVE_TILES:
        ready = tuple(seat for seat in range(SEATS) if payments[seat] > 0)
        return RoundResult(ENDING_NAMES[EXHAUSTIVE_DRAW], (), ready, payments, _NOTHING)
    return RoundResult(NO_RESULT, (), (), payments, _NOTHING)


def complete_round(stated: StatedRound, table: Table) -> RoundLog:
    """`table` holds the rules, and is played on."""
    log = _log_of(stated, stated.is_triple_ron())
    if (computed := _result_by_engine(table, log)) is None:
        stated = _retimed(stated, table)
        log = _log_of(stated, stated.is_triple_ron())
        computed = _result_by_engine(table, log)
    unexplained = computed is None or stated.payments not in (None, computed.payments)
    if unexplained and stated.drawn and not stated.ending and stated.events[-1].type in _OFFERS:
        # Three claims of a win leave no event, so a draw without a reason may be theirs.
        as_aborted = replace(stated, retold=None)
        if result := _result_by_engine(table, aborted := _log_of(as_aborted, True)):
            stated, log, computed = as_aborted, aborted, result
    trusted = computed is not None and not log.lacks_ura
    after = stated.scores or (None if trusted else stated.next_scores)
    implied = after and tuple(map(operator.sub, after, stated.scores_after()))
    payments = stated.payments or implied
    computed = computed or _without_engine(stated, payments or _NOTHING)
    told = stated.wins
    if len(told) == 1 and not told[0].payments:
        told = [replace(told[0], payments=implied)]
    ours = {win.seat: win for win in computed.wins}
    wins = [
        _complete_win(win, ours.get(win.seat), log.honba * (win is told[0]), trusted)
        for win in told
    ]
    if wins:
        ending = ENDING_NAMES[WON]
        payments = tuple(map(sum, zip(*(win.payments for win in wins), strict=True)))
    else:
        ending, payments = stated.ending or computed.ending, payments or computed.payments
    shows_hands = ending in ENDING_NAMES[:NINE_TERMINALS_DRAW]
    ready = stated.ready if shows_hands and stated.ready is not None else computed.ready
    scores = stated.scores or stated.scores_after(payments)
    wins.sort(key=lambda win: win.seat)
    return replace(log, result=RoundResult(ending, tuple(wins), ready, payments, scores))


def _final_scores(log: RoundLog) -> Points:
    """If the game ends with this round: first place takes the deposits that are left."""
    scores = list(log.result.scores)
    scores[scores.index(max(scores))] += RIICHI_DEPOSIT * log.deposits_left
    return tuple(scores)


def _ends_game(log: RoundLog, rules: Rules) -> bool:
    result = log.result
    if (result.wins or result.ending == NO_RESULT) and not any(result.payments):
        return False  # the scores after it are not known
    table = new_tables(1, rules)[0]
    close_stated_round(table, log)
    return bool(table["phase"] == GAME_OVER)


def _may_follow(before: RoundLog, after: RoundLog) -> bool:
    if after.round == before.round:
        return after.honba == before.honba + 1 or before.result.ending == FOUL
    return after.round == before.round + 1 and after.honba in (0, before.honba + 1)


def complete_game(game: GameLog, states_length: bool) -> GameLog:
    """Works out whether it is whole. Its final scores and points are empty unless stated."""
    rounds, rules = game.rounds, game.rules
    first, last = rounds[0], rounds[-1]
    venue = PRIVATE_LOBBY if game.venue == RANKED and not first.has_usual_total else game.venue
    whole = first.opens_game and all(itertools.starmap(_may_follow, itertools.pairwise(rounds)))
    if whole and not _ends_game(last, rules):
        short = replace(rules, east_only=True)
        ended = (log for log in rounds if _ends_game(log, short))
        if game.before_june_2010:  # it may have gone on where it would end today
            ended = (log for log in ended if log is last)
        if not states_length and next(ended, None) is last:
            rules = short
        else:  # rounds cut from a game may keep its standings, which then do not follow from them
            ends = _final_scores(last), last.result.scores
            whole = len(rounds) > 1 and game.final_scores in ends
    scores = game.final_scores or _final_scores(last) if whole else last.result.scores
    points = game.final_points if whole and game.final_points else scores
    return replace(
        game, rules=rules, final_scores=scores, final_points=points, whole=whole, venue=venue
    )
