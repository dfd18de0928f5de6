"""The look-ahead search: the winning hands that are a few draws away, and what they pay.

As in the paper, the other players are ignored. A winning hand is one shape from each suit, so the
search goes depth first through the suits, among the shapes that the distance tables allow. Each
hand counts once, at its best score as a self-draw, with riichi if it is closed, the dora in sight,
and the red fives that it can keep. Hands without a yaku, or that need tiles that are gone, do not.
"""

from typing import Annotated, NamedTuple

import numpy as np

from suphx.engine import yaku
from suphx.engine.distances import GOALS, profile_distances
from suphx.engine.hand import Hand, copies, is_closed, new_hand
from suphx.engine.jit import (
    clear,
    copy_record,
    count_bits,
    inlined,
    kernel,
    lowest_bit,
    on_stack,
    unsigned,
)
from suphx.engine.records import Array, Bool, Int8, Int32, Int64, Mask, Record
from suphx.engine.scoring import best_value, points_won, value_of
from suphx.engine.shanten import (
    FULL_HAND,
    orphans_shanten,
    seven_pairs_shanten,
    shanten,
    suit_profile,
)
from suphx.engine.state import FIRST_INDICATOR, MOST_KONGS, Table, dealer_of
from suphx.engine.tiles import (
    ALL_KINDS,
    COPIES,
    HONOUR_SUIT,
    KINDS,
    ONE_SUIT,
    ORPHANS,
    RUN_STARTS,
    SUIT_SIZE,
    SUITS,
    dora_after,
)
from suphx.engine.winning import situation_of
from suphx.engine.yaku import Reading, Situation
from suphx.features import shapes
from suphx.features.efficiency import OVERALL, Unseen
from suphx.features.shapes import ALL_GOALS, CHUNK, PAIRS_GOAL, SEVEN_PAIRS_FORM

DEEPEST = 4
# Tiles to draw, by shanten + 1. Near a win there is time for a detour; far from one, no search.
HORIZON = np.array([2, 2, 3, 3, 4, 0, 0, 0, 0, 0])
_DETOURS = 3
_POWERS_OF_THREE = 3 ** np.arange(FULL_HAND + 2)


class Outlook(Record):
    """By the number of tiles to draw, less one; then by discard, with OVERALL for every hand."""

    best: Annotated[Array, np.int32, DEEPEST, KINDS + 1]  # the highest score
    ways: Annotated[Array, np.int32, DEEPEST, KINDS + 1]  # sets of unseen tiles that win
    worth: Annotated[Array, np.int64, DEEPEST, KINDS + 1]  # their scores, summed
    wanted: Annotated[list[Mask], DEEPEST]  # kinds that those hands lack


class _Part(NamedTuple):
    """A winning hand's tiles in some of the suits, set against the hand that is held."""

    once: int
    twice: int
    thrice: int
    all_four: int
    runs: int
    triplets: int
    pairs: int
    missing: int
    spare: int
    twins: int
    ambiguous: int  # it has more than one reading
    dora: int
    ways: int


class _Lists(Record):
    """For each suit, goal and detour, the parts that were picked: none until they are needed."""

    picked: Annotated[Array, np.int8, SUITS, ALL_GOALS, _DETOURS]
    used: Int32


class Search(Record):
    """Room to search in: too large for the stack, so the caller keeps one for each thread."""

    hand: Hand
    unseen: Unseen
    dora: Annotated[list[Mask], MOST_KONGS + 1]  # a kind for each indicator
    indicators: Int8
    melded_dora: Int64
    dealer: Bool
    nearest: Annotated[Array, np.int8, SUITS, ALL_GOALS]  # the distance to each goal
    lists: _Lists
    spans: Annotated[Array, np.int32, SUITS, ALL_GOALS, _DETOURS, 2]
    parts: Annotated[Array, np.int64, SUITS * shapes.SHAPE_COUNT, len(_Part._fields)]


new_outlook = on_stack(Outlook)


@inlined
def _suit_layers(hand: Hand, suit: int) -> int:
    layers = 0
    for n in range(COPIES):
        layers |= (hand.held[n] >> suit * SUIT_SIZE & ONE_SUIT) << n * SUIT_SIZE
    return layers


@inlined
def _field(packed: int, shift: int, suit: int) -> int:
    return (packed >> shift & ONE_SUIT) << suit * SUIT_SIZE


@inlined
def _any_layer(layers: int, suit: int) -> int:
    return _field(layers | layers >> 9 | layers >> 18 | layers >> 27, 0, suit)


@inlined
def _ways(unseen: Unseen, one: int, two: int, three: int, four: int) -> int:
    """The ways to draw, given the kinds of which at least so many copies are needed.

    It is a product of binomial coefficients, and each of those is 1, 2, 3, 4 or 6.
    """
    left = unseen.layers
    gone = one & ~left[0] | two & ~left[1] | three & ~left[2] | four & ~left[3]
    single, double, triple = one & ~two, two & ~three, three & ~four
    threes = count_bits(single & left[2] & ~left[3] | double & left[2])
    twos = count_bits(single & left[1] & ~left[2] | double & left[3])
    fours = count_bits((single | triple) & left[3])
    return (gone == 0) * _POWERS_OF_THREE[unsigned(threes)] << twos + 2 * fours


@inlined
def _part_of(search: Search, suit: int, held: int, shape: int) -> _Part:
    layers, sets = shapes.shape_layers()[unsigned(shape)], shapes.shape_sets()[unsigned(shape)]
    one = layers & ~held
    two = one & one >> SUIT_SIZE  # the copies that a kind lacks lie in adjacent layers
    three = two & two >> SUIT_SIZE
    missing, four = _any_layer(one, suit), _field(three & three >> SUIT_SIZE, 0, suit)
    ways = _ways(search.unseen, missing, _any_layer(two, suit), _any_layer(three, suit), four)
    dora = count_bits(_field(layers, 0, suit) & search.hand.reds)
    for index in range(search.indicators):
        place = search.dora[index] >> suit * SUIT_SIZE & ONE_SUIT
        dora += count_bits(layers & place * shapes.ALL_LAYERS)
    return _Part(
        _field(layers, 0, suit),
        _field(layers, 9, suit),
        _field(layers, 18, suit),
        _field(layers, 27, suit),
        _field(sets, shapes.RUNS, suit),
        _field(sets, shapes.TRIPLETS, suit),
        _field(sets, shapes.PAIRS, suit),
        missing,
        _any_layer(held & ~layers, suit),
        sets >> shapes.TWINS & 3,
        sets >> shapes.AMBIGUOUS,
        dora,
        ways,
    )


@kernel
def _pick(search: Search, suit: int, goal: int, detour: int) -> None:
    """List a goal's shapes that lie `detour` tiles further off than its nearest."""
    layers, held = shapes.shape_layers(), _suit_layers(search.hand, suit)
    distance = search.nearest[suit, goal] + detour
    used = first = search.lists.used
    span = shapes.shape_spans()[int(suit == HONOUR_SUIT), goal]
    for start in range(span[0], span[1], CHUNK):
        hits = 0
        # Always CHUNK. Told so, LLVM would unroll the loop rather than vectorise it.
        for i in range(min(CHUNK, span[1] - start)):
            hits |= (count_bits(layers[unsigned(start + i)] & ~held) == distance) << i
        while hits:
            part = _part_of(search, suit, held, start + lowest_bit(hits))
            hits &= hits - 1
            for i in range(len(part)):
                search.parts[unsigned(used), i] = part[i]
            used += part.ways > 0
    search.lists.used = used
    search.lists.picked[suit, goal, detour] = True
    search.spans[suit, goal, detour, 0], search.spans[suit, goal, detour, 1] = first, used


@inlined
def _picked(search: Search, suit: int, goal: int, detour: int) -> range:
    if not search.lists.picked[suit, unsigned(goal), unsigned(detour)]:
        _pick(search, suit, goal, detour)
    span = search.spans[suit, unsigned(goal), unsigned(detour)]
    return range(span[0], span[1])


@inlined
def _joined(search: Search, man: int, pin: int, sou: int, honours: int) -> _Part:
    a, b = search.parts[unsigned(man)], search.parts[unsigned(pin)]
    c, d = search.parts[unsigned(sou)], search.parts[unsigned(honours)]
    return _Part(
        a[0] | b[0] | c[0] | d[0],
        a[1] | b[1] | c[1] | d[1],
        a[2] | b[2] | c[2] | d[2],
        a[3] | b[3] | c[3],  # four copies of an honour are no part of a concealed hand
        a[4] | b[4] | c[4],  # nor do honours make runs,
        a[5] | b[5] | c[5] | d[5],
        a[6] | b[6] | c[6] | d[6],
        a[7] | b[7] | c[7] | d[7],
        a[8] | b[8] | c[8] | d[8],
        a[9] + b[9] + c[9],  # or twins,
        a[10] | b[10] | c[10],  # or a second reading
        a[11] + b[11] + c[11] + d[11] + search.melded_dora,
        a[12] * b[12] * c[12] * d[12],
    )


@kernel
def _best_reading(search: Search, whole: _Part, situation: Situation) -> int:
    hand = new_hand()
    copy_record(search.hand, hand)
    for n, layer in enumerate((whole.once, whole.twice, whole.thrice, whole.all_four)):
        hand.held[n] = layer
    basic, left = 0, whole.missing
    while left:
        basic = max(basic, best_value(hand, lowest_bit(left), situation, whole.dora).basic)
        left &= left - 1
    return basic


@inlined
def _count_hand(
    search: Search, whole: _Part, draws: int, situation: Situation, out: Outlook
) -> None:
    if whole.ambiguous:
        basic = _best_reading(search, whole, situation)
    else:
        reading = Reading(
            whole.once, whole.runs, whole.triplets, whole.pairs, whole.twins, whole.thrice
        )
        basic = value_of(search.hand, reading, whole.missing, situation, whole.dora).basic
    if basic <= 0:  # never below, but knowing it spares the divisions their signs
        return
    points = points_won(basic, search.dealer, True)
    depth = unsigned(draws - 1)
    best, ways, worth = out.best[depth], out.ways[depth], out.worth[depth]
    out.wanted[depth] |= whole.missing
    entries = whole.spare | 1 << OVERALL
    while entries:
        entry = unsigned(lowest_bit(entries))
        entries &= entries - 1
        best[entry] = max(best[entry], points)
        ways[entry] += whole.ways
        worth[entry] += whole.ways * points


@inlined
def _is_two_double_runs(pairs: int) -> bool:
    """Seven pairs that are also sets and a pair, and are counted as such."""
    runs = pairs & pairs >> 1 & pairs >> 2 & RUN_STARTS
    return runs != 0 and runs >> lowest_bit(runs) + 3 != 0


@kernel
def _count_hands(
    search: Search,
    split: int,
    detours: tuple[int, int, int, int],
    draws: int,
    situation: Situation,
    out: Outlook,
) -> None:
    goals = shapes.splits()[split]
    man = _picked(search, 0, goals[0], detours[0])
    pin = _picked(search, 1, goals[1], detours[1])
    sou = _picked(search, 2, goals[2], detours[2])
    for z in _picked(search, HONOUR_SUIT, goals[3], detours[3]):
        for m in man:
            for p in pin:
                for s in sou:
                    whole = _joined(search, m, p, s, z)
                    if not _is_two_double_runs(whole.pairs):
                        _count_hand(search, whole, draws, situation, out)


@kernel
def _search_form(
    search: Search, form: int, horizon: int, situation: Situation, out: Outlook
) -> None:
    nearest = search.nearest
    for split in range(shapes.FIRST_SPLIT[form], shapes.FIRST_SPLIT[form + 1]):
        goals = shapes.splits()[unsigned(split)]
        least = nearest[0, goals[0]] + nearest[1, goals[1]]
        least += nearest[2, goals[2]] + nearest[3, goals[3]]
        slack = horizon - least + 1
        for m in range(slack):
            for p in range(slack - m):
                for s in range(slack - m - p):
                    for z in range(slack - m - p - s):
                        draws = least + m + p + s + z
                        if draws:
                            _count_hands(search, split, (m, p, s, z), draws, situation, out)


@kernel
def _search_orphans(search: Search, horizon: int, situation: Situation, out: Outlook) -> None:
    held = search.hand.held
    pairs = ORPHANS
    while pairs:
        pair = pairs & -pairs
        pairs ^= pair
        lacking, lacking_pair = ORPHANS & ~held[0], pair & ~held[1]
        draws = count_bits(lacking) + count_bits(lacking_pair)
        ways = _ways(search.unseen, lacking | lacking_pair, lacking & lacking_pair, 0, 0)
        if ways and 0 < draws <= horizon:
            missing, spare = lacking | lacking_pair, held[0] & ~ORPHANS | held[1] & ~pair | held[2]
            whole = _Part(ORPHANS, pair, 0, 0, 0, 0, pair, missing, spare, 0, 0, 0, ways)
            _count_hand(search, whole, draws, situation, out)


@kernel
def _measure_goals(search: Search) -> None:
    hand = search.hand
    for suit in range(SUITS):
        distances = profile_distances()[suit_profile(hand, suit)]
        for goal in range(GOALS):
            search.nearest[suit, goal] = distances[goal]
        kinds = ALL_KINDS & ONE_SUIT << suit * SUIT_SIZE
        pairs, held = count_bits(hand.held[1] & kinds), count_bits(hand.held[0] & kinds)
        for wanted in range(ALL_GOALS - PAIRS_GOAL):
            search.nearest[suit, PAIRS_GOAL + wanted] = max(0, wanted - pairs) + max(
                0, wanted - held
            )


@kernel
def look_ahead(
    table: Table, seat: int, hand: Hand, unseen: Unseen, search: Search, out: Outlook
) -> None:
    """Fill a zeroed `out` for `hand`, which is the seat's own or what a call would make of it."""
    horizon = HORIZON[shanten(hand) + 1]
    if not horizon:
        return
    copy_record(hand, search.hand)
    copy_record(unseen, search.unseen)
    clear(search.lists)
    search.dealer, search.indicators = seat == dealer_of(table), table.indicators
    search.melded_dora = count_bits(hand.melded_reds)
    for index in range(table.indicators):
        dora = dora_after(table.wall[FIRST_INDICATOR + index])
        search.dora[index] = 1 << dora
        search.melded_dora += copies(hand.melded, dora)
    _measure_goals(search)
    situation = situation_of(table, seat, True, yaku.RIICHI if is_closed(hand) else 0)
    _search_form(search, hand.size // 3, horizon, situation, out)
    if hand.size >= FULL_HAND:
        if seven_pairs_shanten(hand) < horizon:
            _search_form(search, SEVEN_PAIRS_FORM, horizon, situation, out)
        if orphans_shanten(hand) < horizon:
            _search_orphans(search, horizon, situation, out)
