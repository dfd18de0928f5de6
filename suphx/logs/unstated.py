"""Completing a round whose log states only part of its result.

What is stated is kept, so the rule check compares it. The rest comes from the engine, so it agrees.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from suphx.engine import actions
from suphx.engine.actions import Event
from suphx.engine.records import Array, dtype_of, zeros
from suphx.engine.results import RoundResult, Score, WinResult, result_of
from suphx.engine.state import (
    ENDING_NAMES,
    EXHAUSTIVE_DRAW,
    NINE_TERMINALS_DRAW,
    RIICHI_DEPOSIT,
    SEATS,
    TRIPLE_RON,
    WON,
)
from suphx.logs.check import play_round
from suphx.logs.game_log import RoundLog
from suphx.logs.replay import Script

Points = tuple[int, ...]  # by seat

_NOTHING = (0,) * SEATS
# Stands in where the engine cannot follow the round, which the rule check then reports.
_UNKNOWN = RoundResult(ENDING_NAMES[EXHAUSTIVE_DRAW], (), (), _NOTHING, _NOTHING)
_OFFERS = (actions.DISCARD_EVENT, actions.ADDED_KONG_EVENT)


@dataclass(frozen=True)
class StatedWin:
    seat: int
    payer: int | None
    payments: Points | None
    score: dict[str, int]  # some fields of a `Score`


@dataclass
class StatedRound:
    """A round while it is being read. None is what the log does not state."""

    setup: tuple[int, int, int, Points]
    hands: tuple[tuple[int, ...], ...]
    events: list[tuple[int, int, int, int]] = field(default_factory=list)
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


def _log_of(stated: StatedRound, triple_ron: bool) -> RoundLog:
    _, seat, tile, _ = stated.events[-1]
    rons = [(actions.RON_EVENT, (seat + steps) % SEATS, tile, seat) for steps in range(1, SEATS)]
    events = np.array(stated.events + rons * triple_ron, np.int8).view(dtype_of(Event))[:, 0]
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


def _result_by_engine(table: Array, log: RoundLog) -> RoundResult | None:
    return None if play_round(table, log, zeros(Script, 1)[0]) else result_of(table)


def _complete_win(win: StatedWin, computed: RoundResult) -> WinResult:
    unknown = WinResult(win.seat, win.payer, Score(0, 0, 0, 0, {}), _NOTHING)
    ours = next((other for other in computed.wins if other.seat == win.seat), unknown)
    # Programs do not agree on a yakuman's han and fu, and neither changes its points.
    stated = {k: v for k, v in win.score.items() if k == "points" or not ours.score.yakuman}
    score = Score(**vars(ours.score) | stated)
    return WinResult(win.seat, win.payer, score, win.payments or ours.payments)


def complete_round(stated: StatedRound, table: Array) -> RoundLog:
    """`table` holds the rules, and is played on."""
    log = _log_of(stated, stated.ending == ENDING_NAMES[TRIPLE_RON])
    computed = _result_by_engine(table, log)
    unexplained = computed is None or stated.payments not in (None, computed.payments)
    if unexplained and stated.drawn and not stated.ending and stated.events[-1][0] in _OFFERS:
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
