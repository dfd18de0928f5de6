"""When the table turns a dora indicator and takes a riichi deposit. Logs differ in both."""

import itertools
from collections.abc import Sequence

from suphx.engine import actions
from suphx.engine.actions import Event
from suphx.engine.state import MOST_EVENTS, SEATS

TABLES_OWN = (actions.DORA_EVENT, actions.DEPOSIT_EVENT)


def moves_in(events: Sequence[Event]) -> list[Event]:
    return [event for event in events if event.type not in TABLES_OWN]


def indicators_in(events: Sequence[Event]) -> list[int]:
    return [event.tile for event in events if event.type == actions.DORA_EVENT]


def stated_times(events: Sequence[Event]) -> list[int]:
    """How many of the players' moves come before each indicator."""
    counts = itertools.accumulate(event.type not in TABLES_OWN for event in events)
    return [n for n, event in zip(counts, events, strict=True) if event.type == actions.DORA_EVENT]


def tenhou_times(moves: Sequence[Event]) -> list[int]:
    """The same under Tenhou's rules, where an open or added kong's waits for the next discard."""
    times, owed = [0], False
    for count, (before, move) in enumerate(itertools.pairwise(moves), 1):
        if move.type == actions.DISCARD_EVENT and owed:
            times.append(count)
            owed = False
        elif move.type == actions.DRAW_EVENT and before.type != actions.DISCARD_EVENT:
            closed = before.type == actions.CLOSED_KONG_EVENT  # a kong stands
            times += [count] * (owed + closed)
            owed = not closed
    return times


def _with_table_events(
    moves: Sequence[Event], indicators: Sequence[int], times: Sequence[int], aborted: bool
) -> list[Event]:
    unturned = list(zip(times, indicators, strict=False))[::-1]
    events: list[Event] = []
    declaring = False
    for count in range(len(moves) + 1):
        while unturned and unturned[-1][0] <= count:
            events.append(Event(actions.DORA_EVENT, 0, unturned.pop()[1]))
        if count == len(moves):
            break
        events.append(move := moves[count])
        if move.type == actions.RIICHI_EVENT:
            declaring = True
        elif move.type == actions.DISCARD_EVENT and declaring:
            declaring = False
            if not (
                moves[count + 1].type == actions.RON_EVENT if count + 1 < len(moves) else aborted
            ):
                events.append(Event(actions.DEPOSIT_EVENT, move.seat))
    if len(events) > MOST_EVENTS - SEATS:
        raise ValueError("the round is longer than a round can be")
    return events


def in_engine_order(
    moves: Sequence[Event], indicators: Sequence[int], aborted: bool
) -> list[Event]:
    """The moves, with each indicator and deposit where the engine has it. An indicator that Tenhou
    would not have turned is left out. `aborted` says that three seats claimed the last tile."""
    times = tenhou_times(moves)
    if len(indicators) < len(times):
        raise ValueError("it lists too few dora indicators")
    return _with_table_events(moves, indicators, times, aborted)


def in_told_order(
    moves: Sequence[Event], indicators: Sequence[int], times: Sequence[int], aborted: bool
) -> list[Event]:
    """As `in_engine_order`, but with every indicator, and at its stated time if that is earlier."""
    due = itertools.chain(tenhou_times(moves), itertools.repeat(len(moves)))
    return _with_table_events(moves, indicators, list(map(min, times, due)), aborted)
