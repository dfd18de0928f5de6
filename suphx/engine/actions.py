"""Actions as numbers, and the events that a round is told in."""

from typing import NamedTuple

from suphx.engine.jit import inlined
from suphx.engine.records import Int8
from suphx.engine.tiles import KINDS, NO_TILE, TILES, kind_of

# 0-36 discard that tile.
RIICHI = TILES  # a discard follows
CHOW = 38  # + 2 * the claimed tile's place in the run, + 1 to use a red five from the hand
PONG = 44  # + 1 to use a red five from the hand
OPEN_KONG = 46
WIN = 47
NINE_TERMINALS = 48
PASS = 49
KONG = 50  # + its kind: a closed or an added kong
ACTIONS = KONG + KINDS
FROM_HAND = 128  # added to a discard: not the drawn tile, but its twin from the hand

CHOWS = 0b111111 << CHOW
PONGS = 0b11 << PONG

(
    DRAW_EVENT,
    DISCARD_EVENT,
    CHOW_EVENT,
    PONG_EVENT,
    OPEN_KONG_EVENT,
    CLOSED_KONG_EVENT,
    ADDED_KONG_EVENT,
    DORA_EVENT,
    RIICHI_EVENT,
    DEPOSIT_EVENT,
    TSUMO_EVENT,
    RON_EVENT,
    NINE_TERMINALS_EVENT,
) = range(13)
EVENT_NAMES = (
    "draw",
    "discard",
    "chow",
    "pong",
    "open kong",
    "closed kong",
    "added kong",
    "dora indicator",
    "riichi",
    "riichi deposit",
    "tsumo",
    "ron",
    "nine terminals",
)


class Event(NamedTuple):
    """One event as a Python value. Its fields also declare the record that a table keeps."""

    type: Int8
    seat: Int8  # 0 for a dora indicator
    tile: Int8 = NO_TILE  # drawn, discarded, claimed, added, shown or won on; a closed kong's kind
    detail: Int8 = 0  # a discard: 1 if it is the drawn tile; a call: its action; a ron: the payer


@inlined
def uses_red(call: int) -> bool:
    return (call - CHOW) % 2 == 1


@inlined
def chow_start(call: int, claimed: int) -> int:
    return kind_of(claimed) - (call - CHOW) // 2


@inlined
def priority(claim: int) -> int:
    """A win takes a tile before a pong or kong, and those before a chow."""
    if claim == PASS:
        return 0
    if claim == WIN:
        return 3
    return 1 if claim < PONG else 2
