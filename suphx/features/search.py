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
from suphx.engine.jit import clear, copy_record, count_bits, inlined, kernel, lowest_bit, on_stack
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
_CHOOSE = np.array(
    [[1, 0, 0, 0, 0], [1, 1, 0, 0, 0], [1, 2, 1, 0, 0], [1, 3, 3, 1, 0], [1, 4, 6, 4, 1]]
)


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
    dora: Annotated[list[Int8], MOST_KONGS + 1]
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
def _part_of(search: Search, suit: int, shape: int) -> _Part:
    layers, sets = shapes.shape_layers()[shape], shapes.shape_sets()[shape]
    held = _suit_layers(search.hand, suit)
    missing = _any_layer(layers & ~held, suit)
    ways, left = 1, missing
    while left:
        kind = lowest_bit(left)
        left &= left - 1
        needed = count_bits(layers & ~held & shapes.ALL_LAYERS << kind - suit * SUIT_SIZE)
        ways *= _CHOOSE[copies(search.unseen.layers, kind), needed]
    dora = count_bits(_field(layers, 0, suit) & search.hand.reds)
    for index in range(search.indicators):
        place = search.dora[index] - suit * SUIT_SIZE
        if 0 <= place < SUIT_SIZE:
            dora += count_bits(layers & shapes.ALL_LAYERS << place)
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
    layers, lacking = shapes.shape_layers(), ~_suit_layers(search.hand, suit)
    distance = search.nearest[suit, goal] + detour
    used = first = search.lists.used
    span = shapes.shape_spans()[int(suit == HONOUR_SUIT), goal]
    for start in range(span[0], span[1], CHUNK):
        hits = 0
        for i in range(CHUNK):
            hits |= (count_bits(layers[np.uint64(start + i)] & lacking) == distance) << i
        while hits:
            part = _part_of(search, suit, start + lowest_bit(hits))
            hits &= hits - 1
            for i in range(len(part)):
                search.parts[used, i] = part[i]
            used += part.ways > 0
    search.lists.used = used
    search.lists.picked[suit, goal, detour] = True
    search.spans[suit, goal, detour, 0], search.spans[suit, goal, detour, 1] = first, used


@inlined
def _picked(search: Search, suit: int, goal: int, detour: int) -> range:
    if not search.lists.picked[suit, goal, detour]:
        _pick(search, suit, goal, detour)
    span = search.spans[suit, goal, detour]
    return range(span[0], span[1])


@inlined
def _joined(a: _Part, search: Search, index: int) -> _Part:
    b = search.parts[index]
    return _Part(
        a.once | b[0],
        a.twice | b[1],
        a.thrice | b[2],
        a.all_four | b[3],
        a.runs | b[4],
        a.triplets | b[5],
        a.pairs | b[6],
        a.missing | b[7],
        a.spare | b[8],
        a.twins + b[9],
        a.ambiguous | b[10],
        a.dora + b[11],
        a.ways * b[12],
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
    if not basic:
        return
    points = points_won(basic, search.dealer, True)
    best, ways, worth = out.best[draws - 1], out.ways[draws - 1], out.worth[draws - 1]
    out.wanted[draws - 1] |= whole.missing
    entries = whole.spare | 1 << OVERALL
    while entries:
        entry = lowest_bit(entries)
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
    melds = _Part(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, search.melded_dora, 1)
    for z in _picked(search, HONOUR_SUIT, goals[3], detours[3]):
        one = _joined(melds, search, z)
        for m in man:
            two = _joined(one, search, m)
            for p in pin:
                three = _joined(two, search, p)
                for s in sou:
                    whole = _joined(three, search, s)
                    if not _is_two_double_runs(whole.pairs):
                        _count_hand(search, whole, draws, situation, out)


@kernel
def _search_form(
    search: Search, form: int, horizon: int, situation: Situation, out: Outlook
) -> None:
    nearest = search.nearest
    for split in range(shapes.FIRST_SPLIT[form], shapes.FIRST_SPLIT[form + 1]):
        goals = shapes.splits()[split]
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
        ways, left = 1, lacking | lacking_pair
        while left:
            kind = lowest_bit(left)
            left &= left - 1
            needed = (lacking >> kind & 1) + (lacking_pair >> kind & 1)
            ways *= _CHOOSE[copies(search.unseen.layers, kind), needed]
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
        search.dora[index] = dora_after(table.wall[FIRST_INDICATOR + index])
        search.melded_dora += copies(hand.melded, search.dora[index])
    _measure_goals(search)
    situation = situation_of(table, seat, True, yaku.RIICHI if is_closed(hand) else 0)
    _search_form(search, hand.size // 3, horizon, situation, out)
    if hand.size >= FULL_HAND:
        if seven_pairs_shanten(hand) < horizon:
            _search_form(search, SEVEN_PAIRS_FORM, horizon, situation, out)
        if orphans_shanten(hand) < horizon:
            _search_orphans(search, horizon, situation, out)
