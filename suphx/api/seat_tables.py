"""The table as a seat sees it, after a list of mjai events."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from suphx.agent.seat_view import SeatView
from suphx.engine.state import Table
from suphx.engine.tables import Rules
from suphx.errors import InputError
from suphx.logs.mjai_events import SeatParser

MOST_EVENTS = 10_000  # a long game has 2,500


class NothingToDecideError(InputError):
    """The events are sound, but the last leaves the seat no decision."""


class SeatTable(NamedTuple):
    table: Table
    first_dealer: int = 0  # the number that its source gives our seat 0


def _places_that_matter(events: Sequence[Any]) -> list[int]:
    """A deal that states the scores and the deposits makes the rounds before it irrelevant."""
    for place in reversed(range(len(events))):
        event = events[place] if isinstance(events[place], dict) else {}
        if event.get("type") == "start_kyoku" and event.get("scores") and "kyotaku" in event:
            return [0] * (place > 0) + list(range(place, len(events)))
    return list(range(len(events)))


def table_after(events: Sequence[Any], seat: int | None) -> SeatTable:
    """Without `seat`, it is that of start_game's `id`, or the one whose hand alone is shown."""
    if len(events) > MOST_EVENTS:
        raise InputError(f"{len(events):,} events, and the limit is {MOST_EVENTS:,}")
    parser, view = SeatParser(seat, Rules()), SeatView(lenient=True)
    for place in _places_that_matter(events):
        event = events[place]
        if not isinstance(event, dict) or not isinstance(event.get("type"), str):
            raise InputError(f"events[{place}] is not a dict with a type")
        try:
            for parsed in parser.parse(event):
                view.follow(parsed)
        except ValueError as error:
            raise InputError(f"events[{place}] ({event['type'][:20]}): {error}") from None
    if seat not in (None, parser.seat):
        raise InputError(f"the events show the hand of seat {parser.seat}, not of seat {seat}")
    if (table := view.take_decision()) is None:
        who = "the seat" if parser.seat is None else f"seat {parser.seat}"
        raise NothingToDecideError(f"{who} has nothing to decide after the last event")
    return SeatTable(table, parser.first_dealer)
