"""A game as typed values: the engine's `Event`, and the few things that are told around it.

Every format and protocol is read into these, and written from them.
"""

import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from suphx.engine import actions
from suphx.engine.actions import Event
from suphx.engine.game import own_tiles
from suphx.engine.notation import KIND_OF
from suphx.engine.records import Array
from suphx.engine.tables import Rules
from suphx.engine.tiles import COPIES, FIVES, RED_FIVE, RUN_STARTS, red_five_of
from suphx.logs.mjai import MJAI_TILES

Points = tuple[int, ...]  # by seat

UNSTATED = -1  # a discard's detail, where the source does not say whether it is the drawn tile
CALLS = (actions.CHOW_EVENT, actions.PONG_EVENT, actions.OPEN_KONG_EVENT)
MELDS = (*CALLS, actions.CLOSED_KONG_EVENT, actions.ADDED_KONG_EVENT)


class GameStart(NamedTuple):
    seat: int  # from which the game is seen
    rules: Rules


class Deal(NamedTuple):
    """Deposits and scores, if None, are as the last round left them."""

    round: int  # 0 is East 1
    honba: int
    deposits: int | None
    scores: Points | None
    hands: tuple[tuple[int, ...], ...]  # by seat; one that is hidden is empty
    indicator: int


class Meld(NamedTuple):
    """A call or a kong, with what messages say of it besides its event."""

    event: Event
    consumed: tuple[int, ...]  # its tiles but the one claimed or added; all four of a closed kong
    target: int | None = None  # whose discard it takes, if that is stated


class StatedResult(NamedTuple):
    """One win, or the end of a round. None is what the source does not state."""

    payments: Points | None = None
    scores: Points | None = None  # after the payments
    winner: int | None = None
    payer: int | None = None  # the winner, for a self-draw
    won: bool = False  # even if the winner is not named


Play = Event | Meld
GameEvent = GameStart | Deal | Play | StatedResult


@functools.cache
def _call_of(event: int, tile: int, consumed: tuple[int, ...]) -> int | None:
    """The action that makes a chow or pong of these tiles, if they are one."""
    kinds = sorted(KIND_OF[each] for each in (tile, *consumed))
    red = max(consumed) >= RED_FIVE
    if event == actions.PONG_EVENT:
        call = actions.PONG + red
        fits = kinds[0] == kinds[2] and (not red or FIVES >> kinds[0] & 1)
    else:
        call = actions.CHOW + 2 * kinds.index(KIND_OF[tile]) + red
        fits = RUN_STARTS >> kinds[0] & 1 and kinds == [kinds[0] + step for step in range(3)]
    return call if fits and sorted(own_tiles(call, tile)) == sorted(consumed) else None


def _is_kong(tiles: Sequence[int]) -> bool:
    return len(tiles) == COPIES and len({KIND_OF[tile] for tile in tiles}) == 1


def call_from(
    event: int, seat: int, tile: int, consumed: tuple[int, ...], target: int | None = None
) -> Meld:
    """A chow, a pong or an open kong. Raises ValueError if these tiles are none."""
    if event == actions.OPEN_KONG_EVENT:
        call = actions.OPEN_KONG if _is_kong((tile, *consumed)) else None
    else:
        call = _call_of(event, tile, consumed) if len(consumed) == 2 else None
    if call is None:
        names = " ".join(MJAI_TILES[each] for each in (tile, *consumed[:COPIES]))
        raise ValueError(f"its tiles are no such meld: {names} is no {actions.EVENT_NAMES[event]}")
    return Meld(Event(event, seat, tile, call), consumed, target)


def closed_kong_from(seat: int, tiles: tuple[int, ...]) -> Meld:
    if not _is_kong(tiles):
        raise ValueError("its tiles are no such meld: a closed kong is four tiles of one kind")
    return Meld(Event(actions.CLOSED_KONG_EVENT, seat, KIND_OF[tiles[0]]), tiles)


def consumed_by(event: Event, red_fives: bool) -> tuple[int, ...]:
    """The `Meld.consumed` that a call or a kong has under these rules."""
    if event.type < actions.OPEN_KONG_EVENT:
        return tuple(own_tiles(event.detail, event.tile))
    kind = KIND_OF[event.tile]
    last = red_five_of(kind) if red_fives and FIVES >> kind & 1 and event.tile == kind else kind
    return (kind,) * (2 + (event.type == actions.CLOSED_KONG_EVENT)) + (last,)


def plays_in(events: Array, red_fives: bool) -> Iterator[Play]:
    """A round's `Event` records as values, with each call and kong as a `Meld`."""
    discarder = None
    for event in map(Event._make, events.tolist()):
        if event.type == actions.DISCARD_EVENT:
            discarder = event.seat
        if event.type in MELDS:
            target = discarder if event.type in CALLS else None
            yield Meld(event, consumed_by(event, red_fives), target)
        else:
            yield event
