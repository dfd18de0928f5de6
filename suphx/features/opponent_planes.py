"""The planes and flags that help to read the other three hands."""

from typing import Annotated

from suphx.engine.hand import copies
from suphx.engine.jit import inlined, kernel, lowest_bit, on_stack
from suphx.engine.records import Int32, Ints, Record
from suphx.engine.state import SEATS, Table, next_seat, seat_wind, value_honours
from suphx.engine.tiles import EAST, KINDS, NUMBERS, ONES, SUIT_SIZE, first_suit, has, kind_of
from suphx.features import layout
from suphx.features.efficiency import Unseen
from suphx.features.layout import mark_steps, set_flag, set_level, set_steps
from suphx.features.table_planes import safe_kinds

# How much a way to hold each wait counts. Players seek two-sided waits, and honours among the rest.
TWO_SIDED, ONE_SIDED, ON_NUMBER, ON_HONOUR = 10, 2, 3, 6
_MIDDLES = ONES * 0b001111100


class _Ways(Record):
    left: Annotated[list[Int32], KINDS]  # unseen copies
    waiting: Annotated[list[Int32], KINDS]


_new_ways = on_stack(_Ways)


@inlined
def _count_waits(safe: int, ways: _Ways) -> int:
    """For each kind, the weighted ways to wait on it without furiten. Returns those of all."""
    left, waiting, total = ways.left, ways.waiting, 0
    for kind in range(KINDS):
        single_or_pair = left[kind] * (left[kind] + 1) // 2
        weight = (ON_HONOUR if kind >= EAST else ON_NUMBER) * (not has(safe, kind))
        waiting[kind] = weight * single_or_pair
        total += waiting[kind]
    for first in range(0, EAST, SUIT_SIZE):
        for low in range(first, first + SUIT_SIZE - 2):
            closed = ONE_SIDED * left[low] * left[low + 2] * (not has(safe, low + 1))
            waiting[low + 1] += closed
            total += closed
        for low in range(first + 1, first + SUIT_SIZE - 2):
            both = TWO_SIDED * left[low] * left[low + 1] * (safe >> low - 1 & 0b1001 == 0)
            waiting[low - 1] += both
            waiting[low + 2] += both
            total += both
        for low, wait in ((first, first + 2), (first + 7, first + 6)):
            edge = ONE_SIDED * left[low] * left[low + 1] * (not has(safe, wait))
            waiting[wait] += edge
            total += edge
    return total


@kernel
def _write_opponent(table: Table, index: int, ways: _Ways, row: Ints) -> None:
    seat = next_seat(table.actor, index + 1)
    player = table.players[seat]
    row[layout.OTHER_WINDS + index] = 1 << seat_wind(table, seat)
    numbers = player.hand.melded[0] & NUMBERS
    if numbers and not numbers & ~first_suit(numbers):
        row[layout.FLUSH + index] = first_suit(numbers)
    middles = riichi_turn = 0
    for turn in range(player.discards):
        middles += has(_MIDDLES, kind_of(player.river[turn].tile))
        riichi_turn += (turn + 1) * player.river[turn].riichi
    set_level(row, layout.MIDDLES + 5 * index, 5, middles)
    steps = layout.TURN_STEPS
    set_steps(row, layout.RIICHI_TURN + len(steps) * index, steps, riichi_turn)
    per_mille = 1000 / max(1, _count_waits(safe_kinds(player), ways))
    first, held = layout.DANGER + len(layout.DANGER_STEPS) * index, row[layout.HAND]
    while held:
        kind = lowest_bit(held)
        held &= held - 1
        mark_steps(row, first, layout.DANGER_STEPS, int(ways.waiting[kind] * per_mille), kind)


@kernel
def write_opponents(table: Table, unseen: Unseen, row: Ints) -> None:
    ways = _new_ways()
    for kind in range(KINDS):
        ways.left[kind] = copies(unseen.layers, kind)
    for index in range(SEATS - 1):
        _write_opponent(table, index, ways, row)
    for place in range(SEATS):
        seat = next_seat(table.actor, place)
        melded = table.players[seat].hand.melded[0] & value_honours(table, seat)
        set_flag(row, layout.VALUE_MELDS + place, melded != 0)
