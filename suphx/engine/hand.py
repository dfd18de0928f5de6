"""A player's tiles, kept in the forms that shanten, scoring and the planes read."""

from typing import Annotated

import numpy as np

from suphx.engine.jit import inlined, kernel, on_stack
from suphx.engine.records import Int32, Mask, Numbers, Record
from suphx.engine.tiles import (
    COPIES,
    KINDS,
    SUIT_SIZE,
    SUITS,
    has,
    is_red,
    kind_of,
    red_five_of,
    red_tiles,
)

KEY_STEP = np.array([5 ** (kind % SUIT_SIZE) for kind in range(KINDS)])


class Hand(Record):
    held: Annotated[list[Mask], COPIES]  # held[n]: kinds with more than n concealed copies
    melded: Annotated[list[Mask], COPIES]  # the same for the tiles in melds
    reds: Mask  # kinds whose red five is concealed
    melded_reds: Mask
    chows: Mask  # the lowest kind of each
    pongs: Mask  # with open and added kongs
    kongs: Mask  # open and closed
    keys: Annotated[list[Int32], SUITS]  # the concealed tiles, as in `distances`
    size: Int32  # concealed tiles


new_hand = on_stack(Hand)


@inlined
def copies(layers: Numbers, kind: int) -> int:
    """The count of a kind in four layers such as `Hand.held`."""
    total: int = (
        (layers[0] >> kind & 1)
        + (layers[1] >> kind & 1)
        + (layers[2] >> kind & 1)
        + (layers[3] >> kind & 1)
    )
    return total


@inlined
def add_copies(layers: Numbers, kinds: int) -> None:
    """Add one copy of each of a set of kinds."""
    layers[3] |= layers[2] & kinds
    layers[2] |= layers[1] & kinds
    layers[1] |= layers[0] & kinds
    layers[0] |= kinds


@inlined
def remove_copies(layers: Numbers, kinds: int) -> None:
    layers[0] &= layers[1] | ~kinds
    layers[1] &= layers[2] | ~kinds
    layers[2] &= layers[3] | ~kinds
    layers[3] &= ~kinds


@inlined
def add_tile(hand: Hand, tile: int) -> None:
    kind = kind_of(tile)
    add_copies(hand.held, 1 << kind)
    hand.reds |= is_red(tile) << kind
    hand.keys[kind // SUIT_SIZE] += KEY_STEP[kind]
    hand.size += 1


@inlined
def remove_tile(hand: Hand, tile: int) -> None:
    kind = kind_of(tile)
    remove_copies(hand.held, 1 << kind)
    hand.reds &= ~(is_red(tile) << kind)
    hand.keys[kind // SUIT_SIZE] -= KEY_STEP[kind]
    hand.size -= 1


@inlined
def plain_kinds(hand: Hand) -> int:
    """Kinds of which a copy that is not red is concealed."""
    return hand.held[0] & ~hand.reds | hand.held[1]


@inlined
def held_tiles(hand: Hand, kinds: int) -> int:
    """The concealed tiles that are of the given kinds."""
    return plain_kinds(hand) & kinds | red_tiles(hand.reds & kinds)


@inlined
def plainest(hand: Hand, kind: int) -> int:
    """The tile to part with, of a kind that is held: a plain five before a red one."""
    return kind if has(plain_kinds(hand), kind) else red_five_of(kind)


@inlined
def is_closed(hand: Hand) -> bool:
    return hand.chows | hand.pongs == 0


@inlined
def owned_copies(hand: Hand, kind: int) -> int:
    return copies(hand.held, kind) + copies(hand.melded, kind)


@kernel
def _expose(hand: Hand, tile: int) -> None:
    add_copies(hand.melded, 1 << kind_of(tile))
    hand.melded_reds |= is_red(tile) << kind_of(tile)


@kernel
def _meld_own(hand: Hand, kind: int, with_red: bool) -> None:
    tile = red_five_of(kind) if with_red and has(hand.reds, kind) else plainest(hand, kind)
    remove_tile(hand, tile)
    _expose(hand, tile)


@kernel
def meld_chow(hand: Hand, claimed: int, lowest: int, with_red: bool) -> None:
    for kind in range(lowest, lowest + 3):
        if kind != kind_of(claimed):
            _meld_own(hand, kind, with_red)
    _expose(hand, claimed)
    hand.chows |= 1 << lowest


@kernel
def meld_pong(hand: Hand, claimed: int, with_red: bool) -> None:
    for _ in range(2):
        _meld_own(hand, kind_of(claimed), with_red)
    _expose(hand, claimed)
    hand.pongs |= 1 << kind_of(claimed)


@kernel
def meld_kong(hand: Hand, kind: int) -> None:
    """Meld every concealed copy: four for a closed kong, or the one that is added to a pong."""
    while has(hand.held[0], kind):
        _meld_own(hand, kind, False)
    hand.kongs |= 1 << kind


@kernel
def meld_open_kong(hand: Hand, claimed: int) -> None:
    meld_pong(hand, claimed, False)
    meld_kong(hand, kind_of(claimed))
