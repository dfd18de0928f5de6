"""The order of a tenhou.net/6 round, which lists draws and discards seat by seat.

A call says which tile it took and from whom, but not when: that seat may discard the tile twice.
So each choice is tried, and the orders that use up every list are kept.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from suphx.engine import actions
from suphx.engine.actions import Event
from suphx.engine.notation import KIND_OF
from suphx.engine.state import MOST_DISCARDS, MOST_KONGS, NO_SEAT, SEATS
from suphx.engine.tiles import NO_TILE
from suphx.logs import mjai, tenhou6
from suphx.logs.events import call_from

_MOST_STEPS = 3000  # a round has about 100
_TILE_OF = {code: tile for tile, code in enumerate(tenhou6.CODES)}
_EVENT_OF = {letter: event for event, letter in tenhou6.MELD_LETTERS.items()}
_MELD = re.compile(r"((?:\d\d){0,3})([cpmak])((?:\d\d){1,4})")
_DISCARD = re.compile(r"(r?)(\d\d?)")


class Entry(NamedTuple):
    """One place in a seat's list of what it took, or of what it played."""

    event: int
    tile: int  # NO_TILE in a discard of the drawn tile
    call: int = 0
    feeder: int = NO_SEAT
    riichi: bool = False


def as_tile(name: str, value: Any) -> int:
    code = int(value) if isinstance(value, str) and re.fullmatch(r"\d\d", value) else value
    if type(code) not in (int, float) or code not in _TILE_OF:
        raise mjai.bad_field(name, value, "a tile: 11-19, 21-29, 31-39, 41-47 or 51-53")
    return _TILE_OF[code]


def _meld(name: str, meld: re.Match[str], seat: int) -> Entry:
    event, place = _EVENT_OF[meld[2]], len(meld[1]) // 2
    rest = [as_tile(name, code) for code in re.findall("..", meld[1] + meld[3])]
    tile = rest.pop(place)
    is_kong = event >= actions.OPEN_KONG_EVENT
    if len(rest) != 2 + is_kong or (is_kong and {KIND_OF[t] for t in rest} != {KIND_OF[tile]}):
        raise mjai.bad_field(name, meld[0], "a meld")
    if event not in tenhou6.PLACES:
        return Entry(event, KIND_OF[tile] if event == actions.CLOSED_KONG_EVENT else tile)
    try:
        call = call_from(event, seat, tile, tuple(rest)).event.detail
    except ValueError:
        raise mjai.bad_field(name, meld[0], "a meld") from None
    return Entry(event, tile, call, (seat - 1 - min(place, 2)) % SEATS)


def _entries(name: str, values: object) -> list[Any]:
    entries = mjai.as_list(name, values, None)
    if len(entries) > MOST_DISCARDS + MOST_KONGS:
        raise ValueError("the round is longer than a round can be")
    return entries


def read_taken(values: object, seat: int) -> Iterator[Entry]:
    name = f"seat {seat}'s list of draws"
    for value in _entries(name, values):
        if isinstance(value, str) and (meld := _MELD.fullmatch(value)) and meld[2] in "cpm":
            yield _meld(name, meld, seat)
        else:
            yield Entry(actions.DRAW_EVENT, as_tile(name, value))


def read_played(values: object, seat: int) -> Iterator[Entry]:
    name = f"seat {seat}'s list of discards"
    for value in _entries(name, values):
        code, riichi = value, False
        if isinstance(value, str):
            if (meld := _MELD.fullmatch(value)) and meld[2] in "ak":
                yield _meld(name, meld, seat)
                continue
            if discard := _DISCARD.fullmatch(value):
                code, riichi = int(discard[2]), bool(discard[1])
        if code != tenhou6.NO_DISCARD:
            tile = NO_TILE if code == tenhou6.AS_DRAWN else as_tile(name, code)
            yield Entry(actions.DISCARD_EVENT, tile, riichi=riichi)


def _next_takers(waiting: list[Entry | None], last: Event) -> list[int]:
    """The seats whose next entry could follow `last`, the likeliest at the end."""
    event, seat, tile, _ = last
    drawer = (seat + (event == actions.DISCARD_EVENT)) % SEATS
    options = [
        (entry.event, taker)
        for taker, entry in enumerate(waiting)
        if entry
        and (
            taker == drawer
            if entry.event == actions.DRAW_EVENT
            else (event, seat, tile) == (actions.DISCARD_EVENT, entry.feeder, entry.tile)
        )
    ]
    return [taker for _, taker in sorted(options)]


def orders(
    taken: list[list[Entry]], played: list[list[Entry]], dealer: int
) -> Iterator[list[Event]]:
    """Each order of the players' moves that the lists allow."""
    whole = [len(entries) for entries in taken], [len(entries) for entries in played]
    start: tuple[int, list[int], list[int], list[Event]] = (dealer, [0] * SEATS, [0] * SEATS, [])
    branches = [start] if taken[dealer] else []
    for _ in range(_MOST_STEPS):
        if not branches:
            return
        seat, took, gave, moves = branches.pop()
        take = taken[seat][took[seat]]
        took[seat] += 1
        moves.append(Event(take.event, seat, take.tile, take.call))
        if take.event != actions.OPEN_KONG_EVENT and gave[seat] < len(played[seat]):
            play = played[seat][gave[seat]]
            gave[seat] += 1
            if play.riichi:
                moves.append(Event(actions.RIICHI_EVENT, seat))
            as_drawn = play.tile == NO_TILE
            moves.append(Event(play.event, seat, take.tile if as_drawn else play.tile, as_drawn))
        if (took, gave) == whole:
            yield moves
        elif moves[-1].type not in (actions.DRAW_EVENT, actions.CHOW_EVENT, actions.PONG_EVENT):
            waiting = [e[n] if n < len(e) else None for e, n in zip(taken, took, strict=True)]
            branches += [
                (taker, took.copy(), gave.copy(), moves.copy())
                for taker in _next_takers(waiting, moves[-1])
            ]
