"""Tile efficiency: the shanten and the accepted tiles after each discard."""

from typing import Annotated

from suphx.engine.hand import Hand, add_copies, add_tile, new_hand, remove_tile
from suphx.engine.jit import copy_record, count_bits, inlined, kernel, lowest_bit, on_stack
from suphx.engine.records import Int8, Int16, Mask, Numbers, Record
from suphx.engine.shanten import (
    OUT_OF_REACH,
    accepted_kinds,
    regular_shanten,
    seven_pairs_shanten,
    shanten,
)
from suphx.engine.state import Table
from suphx.engine.tiles import ALL_KINDS, COPIES, KINDS

OVERALL = KINDS  # the entry after those by discard: the best of them, or the hand as it stands


class Unseen(Record):
    layers: Annotated[list[Mask], COPIES]  # as `Hand.held`: the copies that a seat cannot see


class Efficiency(Record):
    discards: Mask  # the kinds that have an entry
    shanten: Annotated[list[Int8], KINDS + 1]
    regular: Annotated[list[Int8], KINDS + 1]  # the shanten towards four sets and a pair
    pairs: Annotated[list[Int8], KINDS + 1]  # and towards seven pairs
    accepted: Annotated[list[Mask], KINDS + 1]
    acceptance: Annotated[list[Int16], KINDS + 1]  # ukeire: unseen copies of the accepted kinds


new_unseen = on_stack(Unseen)
new_efficiency = on_stack(Efficiency)


@kernel
def find_unseen(table: Table, seat: int, unseen: Unseen) -> None:
    seen = new_unseen().layers
    for n in range(COPIES):
        seen[n] = table.shown[n]
    for n in range(COPIES):
        add_copies(seen, table.players[seat].hand.held[n])
    for n in range(COPIES):
        unseen.layers[n] = ALL_KINDS & ~seen[COPIES - 1 - n]


@inlined
def count_tiles(layers: Numbers, kinds: int) -> int:
    return (
        count_bits(layers[0] & kinds)
        + count_bits(layers[1] & kinds)
        + count_bits(layers[2] & kinds)
        + count_bits(layers[3] & kinds)
    )


@kernel
def _note(hand: Hand, unseen: Unseen, entry: int, out: Efficiency) -> None:
    out.shanten[entry] = shanten(hand)
    out.regular[entry] = regular_shanten(hand)
    out.pairs[entry] = seven_pairs_shanten(hand)
    out.accepted[entry] = accepted_kinds(hand)
    out.acceptance[entry] = count_tiles(unseen.layers, out.accepted[entry])


@kernel
def measure_efficiency(hand: Hand, discards: int, unseen: Unseen, out: Efficiency) -> None:
    """`discards` are the kinds that may go: none, for a hand that is about to draw."""
    out.discards = discards
    if not discards:
        _note(hand, unseen, OVERALL, out)
        return
    trial = new_hand()
    copy_record(hand, trial)
    out.shanten[OVERALL] = out.regular[OVERALL] = out.pairs[OVERALL] = OUT_OF_REACH
    while discards:
        kind = lowest_bit(discards)
        discards &= discards - 1
        remove_tile(trial, kind)
        _note(trial, unseen, kind, out)
        add_tile(trial, kind)
        out.regular[OVERALL] = min(out.regular[OVERALL], out.regular[kind])
        out.pairs[OVERALL] = min(out.pairs[OVERALL], out.pairs[kind])
        best = (out.shanten[OVERALL], -out.acceptance[OVERALL])
        if (out.shanten[kind], -out.acceptance[kind]) < best:
            out.shanten[OVERALL] = out.shanten[kind]
            out.accepted[OVERALL] = out.accepted[kind]
            out.acceptance[OVERALL] = out.acceptance[kind]
