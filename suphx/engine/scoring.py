"""Fu, han and points, and the best reading of a complete hand."""

from typing import NamedTuple

from suphx.engine.hand import (
    Hand,
    copies,
    is_closed,
    new_hand,
    remove_copies,
)
from suphx.engine.jit import copy_record, count_bits, inlined, kernel, lowest_bit
from suphx.engine.shanten import COMPLETE, orphans_shanten, seven_pairs_shanten
from suphx.engine.tiles import (
    COPIES,
    DRAGONS,
    ONES,
    ORPHANS,
    RUN,
    RUN_STARTS,
    SEVENS,
    TERMINALS,
    has,
)
from suphx.engine.yaku import (
    CHUUREN,
    JUNSEI_CHUUREN,
    PINFU,
    YAKUMAN,
    YAKUMAN_HAN,
    Reading,
    Situation,
    concealed_triplets,
    han_of,
    yaku_of,
)

# Basic points: what each non-dealer pays a non-dealer's self-draw.
MANGAN = 2000
HANEMAN = 3000
BAIMAN = 4000
SANBAIMAN = 6000
YAKUMAN_POINTS = 8000


class Value(NamedTuple):
    """Ordered as readings are ranked. All zero when there is no yaku."""

    basic: int
    han: int  # with dora; 13 for each yakuman
    fu: int
    yaku: int


@inlined
def _triplet_fu(kinds: int) -> int:
    return 2 * (count_bits(kinds) + count_bits(kinds & ORPHANS))


@inlined
def fu_of(hand: Hand, reading: Reading, last: int, situation: Situation, pinfu: bool) -> int:
    if count_bits(reading.pairs) == 7:
        return 25
    if reading.kinds == ORPHANS:
        return 0
    if pinfu:
        return 20 if situation.self_draw else 30
    concealed = concealed_triplets(hand, reading, last, situation.self_draw)
    # Being concealed doubles a triplet's fu, and being a kong multiplies them by four.
    fu = 20 + _triplet_fu(reading.triplets | hand.pongs | hand.kongs) + _triplet_fu(concealed)
    fu += 3 * (_triplet_fu(hand.kongs) + _triplet_fu(hand.kongs & concealed))
    pair = reading.pairs
    fu += 2 * ((pair & DRAGONS != 0) + has(pair, situation.seat_wind))
    fu += 2 * has(pair, situation.round_wind)
    edges = reading.runs & SEVENS | (reading.runs & ONES) << 2
    if last & (pair | reading.runs << 1 | edges):
        fu += 2
    if situation.self_draw:
        fu += 2
    elif is_closed(hand):
        fu += 10
    tens = (fu + 9 & 0xFF) * 205 >> 11  # as // 10, which vectors have no instruction for
    return max(30, 10 * tens)


@inlined
def basic_points(han: int, fu: int) -> int:
    if han < 6:
        return min(MANGAN, fu << 2 + han)
    if han < 11:
        return HANEMAN if han < 8 else BAIMAN
    return SANBAIMAN if han < YAKUMAN_HAN else YAKUMAN_POINTS


@inlined
def payment(basic: int, shares: int) -> int:
    return (basic * shares + 99) // 100 * 100


@inlined
def points_won(basic: int, dealer: bool, self_draw: bool) -> int:
    """All that the winner receives, without honba and deposits."""
    if not self_draw:
        return payment(basic, 6 if dealer else 4)
    return 3 * payment(basic, 2) if dealer else payment(basic, 2) + 2 * payment(basic, 1)


@inlined
def value_of(hand: Hand, reading: Reading, last: int, situation: Situation, dora: int) -> Value:
    yaku = yaku_of(hand, reading, last, situation)
    if not yaku:
        return Value(0, 0, 0, 0)
    fu = fu_of(hand, reading, last, situation, yaku & PINFU != 0)
    if yaku & YAKUMAN:
        yaku &= YAKUMAN
        return Value(count_bits(yaku) * YAKUMAN_POINTS, count_bits(yaku) * YAKUMAN_HAN, fu, yaku)
    han = han_of(yaku, is_closed(hand)) + dora
    return Value(basic_points(han, fu), han, fu, yaku)


@kernel
def _read(hand: Hand, pair: int, triplets: int) -> Reading:
    """The reading whose other tiles are all runs; it has no kinds if they are not."""
    rest = new_hand()
    copy_record(hand, rest)
    runs = unmatched = twins = 0
    possible = not pair & triplets
    for kinds in (pair | triplets, pair | triplets, triplets):
        remove_copies(rest.held, kinds)
    while possible and rest.held[0]:
        start = lowest_bit(rest.held[0])
        possible = has(RUN_STARTS, start) and rest.held[0] >> start & RUN == RUN
        remove_copies(rest.held, RUN << start)
        runs |= 1 << start
        twins += has(unmatched, start)
        unmatched ^= 1 << start
    return Reading(hand.held[0] if possible else 0, runs, triplets, pair, twins, hand.held[2])


@kernel
def _better(
    best: Value, hand: Hand, reading: Reading, last: int, situation: Situation, dora: int
) -> Value:
    value = value_of(hand, reading, last, situation, dora)
    # A real yakuman outranks a counted one, whatever its han.
    rank = (value.basic, value.yaku & YAKUMAN != 0, value.han, value.fu)
    return value if rank > (best.basic, best.yaku & YAKUMAN != 0, best.han, best.fu) else best


@kernel
def best_value(hand: Hand, winning_kind: int, situation: Situation, dora: int) -> Value:
    """The value of a hand that holds its winning tile. `dora` counts every kind of bonus tile."""
    last = 1 << winning_kind
    best = Value(0, 0, 0, 0)
    if COMPLETE in (seven_pairs_shanten(hand), orphans_shanten(hand)):
        reading = Reading(hand.held[0], 0, 0, hand.held[1], 0, 0)
        best = _better(best, hand, reading, last, situation, dora)
    pairs = hand.held[1]
    while pairs:
        pair = pairs & -pairs
        pairs ^= pair
        triplets = hand.held[2]
        for _ in range(1 << count_bits(hand.held[2])):
            reading = _read(hand, pair, triplets)
            if reading.kinds:
                best = _better(best, hand, reading, last, situation, dora)
            triplets = (triplets - 1) & hand.held[2]  # the next subset
    spare_copies = COPIES if last & TERMINALS else 2
    if best.yaku & CHUUREN and copies(hand.held, winning_kind) == spare_copies:
        return Value(best.basic, best.han, best.fu, best.yaku ^ CHUUREN ^ JUNSEI_CHUUREN)
    return best
