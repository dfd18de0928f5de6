"""A winning hand's tiles in one suit, set against the hand that is held.

No two suits share a bit of a part's masks, and its counts add up. So a whole hand is the sum of
four parts, field by field, and a part has eight fields so that the sum is one vector's.
"""

from typing import Annotated, NamedTuple

import numpy as np

from suphx.engine.hand import Hand
from suphx.engine.jit import count_bits, inlined, unsigned
from suphx.engine.records import Int64, Mask, Record
from suphx.engine.shanten import FULL_HAND
from suphx.engine.state import MOST_KONGS
from suphx.engine.tiles import COPIES, ONE_SUIT, SUIT_SIZE
from suphx.features import shapes, vectors
from suphx.features.efficiency import Unseen

# The bytes of `SuitPart.counts`. The ways to draw what is missing are 2 ** TWOS x 3 ** THREES.
DRAWS, DORA, TWINS, AMBIGUOUS, TWOS, THREES, GONE = range(0, 56, 8)
_POWERS_OF_THREE = 3 ** np.arange(FULL_HAND + 2)


class SuitPart(NamedTuple):
    kinds: int
    runs: int
    triplets: int
    pairs: int
    thrice: int
    missing: int  # kinds that must be drawn
    spare: int  # kinds that may be discarded
    counts: int


FIELDS = len(SuitPart._fields)
assert FIELDS == vectors.ROW


class Holding(Record):
    """What the parts are set against."""

    hand: Hand
    unseen: Unseen
    dora: Annotated[list[Mask], MOST_KONGS + 1]  # a kind for each indicator, then none
    melded_dora: Int64


@inlined
def count_in(counts: int, byte: int) -> int:
    return counts >> byte & 0xFF


@inlined
def ways_in(counts: int) -> int:
    return _POWERS_OF_THREE[unsigned(count_in(counts, THREES))] << count_in(counts, TWOS)


@inlined
def counts_of_draws(unseen: Unseen, one: int, two: int, three: int, four: int) -> int:
    """The ways to draw, given the kinds of which at least so many copies are needed.

    It is a product of binomial coefficients, and each of those is 1, 2, 3, 4 or 6.
    """
    left = unseen.layers
    gone = one & ~left[0] | two & ~left[1] | three & ~left[2] | four & ~left[3]
    single, double, triple = one & ~two, two & ~three, three & ~four
    threes = count_bits(single & left[2] & ~left[3] | double & left[2])
    twos = count_bits(single & left[1] & ~left[2] | double & left[3])
    twos += 2 * count_bits((single | triple) & left[3])
    return twos << TWOS | threes << THREES | (gone != 0) << GONE


@inlined
def suit_layers(hand: Hand, suit: int) -> int:
    """A suit of the concealed tiles, packed as a shape is."""
    layers = 0
    for n in range(COPIES):
        layers |= (hand.held[n] >> suit * SUIT_SIZE & ONE_SUIT) << n * SUIT_SIZE
    return layers


@inlined
def in_suit(packed: int, shift: int, suit: int) -> int:
    """Nine of a shape's bits, as a mask of kinds."""
    return (packed >> shift & ONE_SUIT) << suit * SUIT_SIZE


@inlined
def _any_layer(layers: int, suit: int) -> int:
    halved = layers | layers >> 2 * SUIT_SIZE
    return in_suit(halved | halved >> SUIT_SIZE, 0, suit)


@inlined
def part_of(holding: Holding, suit: int, held: int, shape: int) -> SuitPart:
    layers, sets = shapes.shape_layers()[unsigned(shape)], shapes.shape_sets()[unsigned(shape)]
    one = layers & ~held
    two = one & one >> SUIT_SIZE  # the copies that a kind lacks lie in adjacent layers
    three = two & two >> SUIT_SIZE
    missing, four = _any_layer(one, suit), in_suit(three & three >> SUIT_SIZE, 0, suit)
    counts = counts_of_draws(
        holding.unseen, missing, _any_layer(two, suit), _any_layer(three, suit), four
    )
    dora = count_bits(in_suit(layers, 0, suit) & holding.hand.reds)
    for index in range(len(holding.dora)):
        if not holding.dora[index]:
            break
        place = holding.dora[index] >> suit * SUIT_SIZE & ONE_SUIT
        dora += count_bits(layers & place * shapes.ALL_LAYERS)
    counts |= count_bits(one) << DRAWS | dora << DORA
    counts |= (sets >> shapes.TWINS & 3) << TWINS | sets >> shapes.AMBIGUOUS << AMBIGUOUS
    return SuitPart(
        in_suit(layers, 0, suit),
        in_suit(sets, shapes.RUNS, suit),
        in_suit(sets, shapes.TRIPLETS, suit),
        in_suit(sets, shapes.PAIRS, suit),
        in_suit(layers, 2 * SUIT_SIZE, suit),
        missing,
        _any_layer(held & ~layers, suit),
        counts,
    )
