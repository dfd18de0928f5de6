"""The planes and flags of yaku that a hand is heading for, beyond the search's horizon too."""

from suphx.engine.hand import Hand
from suphx.engine.jit import count_bits, inlined, kernel
from suphx.engine.records import Ints
from suphx.engine.state import Table, value_honours
from suphx.engine.tiles import EAST, NUMBERS, ONE_SUIT, ONES, RUN, SUIT_SIZE
from suphx.features import layout
from suphx.features.efficiency import count_tiles
from suphx.features.layout import set_level


@inlined
def _mark_progress(row: Ints, first: int, needed: int, owned: int) -> None:
    for level in range(3):
        row[first + level] |= (needed & owned) * (count_bits(needed & owned) >= 5 + level)


@kernel
def write_yaku(table: Table, hand: Hand, row: Ints) -> None:
    owned = hand.held[0] | hand.melded[0]
    for start in range(SUIT_SIZE - 2):
        _mark_progress(row, layout.THREE_COLOURS, ONES * RUN << start, owned)
    longest = 0
    for first in range(0, EAST, SUIT_SIZE):
        suit = ONE_SUIT << first
        _mark_progress(row, layout.STRAIGHT, suit, owned)
        size = count_tiles(hand.held, suit) + count_tiles(hand.melded, suit)
        if size >= longest and not hand.melded[0] & NUMBERS & ~suit:
            row[layout.BEST_FLUSH] = row[layout.BEST_FLUSH] * (size == longest) | owned & suit
            longest = size
    set_level(row, layout.PAIRS, 5, count_bits(hand.held[1]))
    set_level(row, layout.PAIRS + 5, 3, count_bits(hand.held[2] | hand.pongs | hand.kongs))
    value_pairs = hand.held[1] & value_honours(table, table.actor)
    set_level(row, layout.PAIRS + 8, 2, count_bits(value_pairs))
