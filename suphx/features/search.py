"""The look-ahead search: the winning hands that are a few draws away, and what they pay.

As in the paper, the other players are ignored. A winning hand is one shape from each suit, so the
search goes depth first through the suits, among the shapes that the distance tables allow. Each
hand counts once, at its best score as a self-draw, with riichi if it is closed, the dora in sight,
and the red fives that it can keep. Hands without a yaku, or that need tiles that are gone, do not.
"""

import contextlib
import queue
from collections.abc import Iterator
from typing import Annotated

import numpy as np

from suphx.engine import yaku
from suphx.engine.distances import GOALS, WITH_PAIR, profile_distances
from suphx.engine.hand import Hand, copies, is_closed, new_hand
from suphx.engine.jit import clear, copy_record, count_bits, inlined, kernel, lowest_bit, unsigned
from suphx.engine.records import Array, Int32, Record, zeros
from suphx.engine.scoring import best_value
from suphx.engine.shanten import (
    FULL_HAND,
    orphans_shanten,
    seven_pairs_shanten,
    shanten,
    suit_profile,
)
from suphx.engine.state import FIRST_INDICATOR, Table, dealer_of
from suphx.engine.tiles import (
    ALL_KINDS,
    COPIES,
    HONOUR_SUIT,
    ONE_SUIT,
    ORPHANS,
    SUIT_SIZE,
    SUITS,
    dora_after,
)
from suphx.engine.winning import situation_of
from suphx.engine.yaku import Situation
from suphx.features import parts, shapes
from suphx.features.efficiency import Unseen
from suphx.features.outlook import BATCH, Found, Outlook, count_found, credit, put_hand
from suphx.features.parts import FIELDS, Holding, SuitPart, count_in, in_suit
from suphx.features.shapes import ALL_GOALS, PAIRS_GOAL, SEVEN_PAIRS_FORM
from suphx.features.vectors import CHUNK, at_distance, sum_rows

# Tiles to draw, by shanten + 1. Near a win there is time for a detour; far from one, no search.
HORIZON = np.array([2, 2, 3, 3, 4, 0, 0, 0, 0, 0])
_DETOURS = 3
_MOST_PARTS = SUITS * shapes.SHAPE_COUNT


class _Lists(Record):
    """For each suit, goal and detour, the parts that were picked: none until they are needed."""

    picked: Annotated[Array, np.int8, SUITS, ALL_GOALS, _DETOURS]
    used: Int32


class Search(Record):
    """Room to search in: too large for the stack, so the caller keeps one for each thread."""

    holding: Holding
    nearest: Annotated[Array, np.int8, SUITS, ALL_GOALS]  # the distance to each goal
    lists: _Lists
    spans: Annotated[Array, np.int32, SUITS, ALL_GOALS, _DETOURS, 2]
    found: Found
    parts: Annotated[Array, np.int64, _MOST_PARTS, FIELDS]
    shapes: Annotated[Array, np.int32, _MOST_PARTS]  # that each part was made from


_idle: queue.SimpleQueue[Array] = queue.SimpleQueue()  # large, so threads take turns with a few


@contextlib.contextmanager
def borrowed_search() -> Iterator[Array]:
    """An array of one `Search`."""
    try:
        searches = _idle.get_nowait()
    except queue.Empty:
        searches = zeros(Search, 1)
    yield searches
    _idle.put(searches)


@kernel
def _pick(search: Search, suit: int, goal: int, detour: int) -> None:
    """List a goal's shapes that lie `detour` tiles further off than its nearest."""
    layers, held = shapes.shape_layers(), parts.suit_layers(search.holding.hand, suit)
    distance = search.nearest[suit, unsigned(goal)] + detour
    used = first = search.lists.used
    span = shapes.shape_spans()[int(suit == HONOUR_SUIT), unsigned(goal)]
    for start in range(span[0], span[1], CHUNK):
        hits = at_distance(layers, start, held, distance)
        while hits:
            shape = search.shapes[unsigned(used)] = start + lowest_bit(hits)
            hits &= hits - 1
            part = parts.part_of(search.holding, suit, held, shape)
            for field in range(FIELDS):
                search.parts[unsigned(used), field] = part[field]
            used += not count_in(part.counts, parts.GONE)
    search.lists.used = used
    search.lists.picked[suit, goal, detour] = True
    search.spans[suit, goal, detour, 0], search.spans[suit, goal, detour, 1] = first, used


@inlined
def _picked(search: Search, suit: int, goal: int, detour: int) -> range:
    if not search.lists.picked[suit, unsigned(goal), unsigned(detour)]:
        _pick(search, suit, goal, detour)
    span = search.spans[suit, unsigned(goal), unsigned(detour)]
    return range(span[0], span[1])


@kernel
def _count_readings(
    search: Search, whole: SuitPart, chosen: tuple[int, ...], situation: Situation, out: Outlook
) -> None:
    """Score the hand of the `chosen` parts by the best of its readings."""
    hand = new_hand()
    copy_record(search.holding.hand, hand)
    for n in range(COPIES):
        hand.held[n] = 0
        for suit, part in enumerate(chosen):
            hand.held[n] |= in_suit(shapes.shape_layers()[search.shapes[part]], n * SUIT_SIZE, suit)
    dora = count_in(whole.counts, parts.DORA) + search.holding.melded_dora
    basic, left = 0, whole.missing
    while left:
        basic = max(basic, best_value(hand, lowest_bit(left), situation, dora).basic)
        left &= left - 1
    credit(whole, basic, search.found.dealer, out)


@kernel
def _find_hands(
    search: Search,
    split: int,
    detours: tuple[int, int, int, int],
    situation: Situation,
    out: Outlook,
) -> None:
    goals, listed, found = shapes.splits()[unsigned(split)], search.parts, search.found
    man = _picked(search, 0, goals[0], detours[0])
    pin = _picked(search, 1, goals[1], detours[1])
    sou = _picked(search, 2, goals[2], detours[2])
    count = found.count
    for z in _picked(search, HONOUR_SUIT, goals[3], detours[3]):
        for m in man:
            for p in pin:
                for s in sou:
                    whole = SuitPart(*sum_rows(listed, (m, p, s, z)))
                    if count_in(whole.counts, parts.AMBIGUOUS):
                        _count_readings(search, whole, (m, p, s, z), situation, out)
                        continue
                    put_hand(found, count, whole)
                    count += 1
                    if count == BATCH:
                        count = count_found(found, count, search.holding, situation, out)
    found.count = count


@inlined
def _distance(search: Search, split: int, less: int) -> int:
    """To a split's goals, with `less` taken from the first."""
    goals, nearest = shapes.splits()[unsigned(split)], search.nearest
    least: int = nearest[0, unsigned(goals[0] - less)] + nearest[1, goals[1]]
    return least + nearest[2, goals[2]] + nearest[3, goals[3]]


@kernel
def _search_split(
    search: Search, split: int, horizon: int, situation: Situation, out: Outlook
) -> None:
    least = _distance(search, split, 0)
    slack = horizon - least + 1
    for m in range(slack):
        for p in range(slack - m):
            for s in range(slack - m - p):
                for z in range(slack - m - p - s):
                    if least + m + p + s + z:
                        _find_hands(search, split, (m, p, s, z), situation, out)


@kernel
def _search_form(
    search: Search, form: int, horizon: int, situation: Situation, out: Outlook
) -> None:
    # Splits that differ only in the suit of the pair lie together, with the pair in man first.
    homes, pair = (1, 0) if form == SEVEN_PAIRS_FORM else (SUITS, WITH_PAIR)
    for first in range(shapes.FIRST_SPLIT[form], shapes.FIRST_SPLIT[form + 1], homes):
        if _distance(search, first, pair) <= horizon:
            for split in range(first, first + homes):
                _search_split(search, split, horizon, situation, out)


@kernel
def _search_orphans(search: Search, horizon: int, situation: Situation, out: Outlook) -> None:
    held, unseen = search.holding.hand.held, search.holding.unseen
    found, pairs = search.found, ORPHANS
    found.count = count_found(found, found.count, search.holding, situation, out)  # for room
    while pairs:
        pair = pairs & -pairs
        pairs ^= pair
        lacking, lacking_pair = ORPHANS & ~held[0], pair & ~held[1]
        draws = count_bits(lacking) + count_bits(lacking_pair)
        missing, spare = lacking | lacking_pair, held[0] & ~ORPHANS | held[1] & ~pair | held[2]
        counts = parts.counts_of_draws(unseen, missing, lacking & lacking_pair, 0, 0)
        if not count_in(counts, parts.GONE) and 0 < draws <= horizon:
            whole = SuitPart(ORPHANS, 0, 0, pair, 0, missing, spare, counts | draws << parts.DRAWS)
            put_hand(found, found.count, whole)
            found.count += 1


@kernel
def _measure_goals(search: Search) -> None:
    hand = search.holding.hand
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
    holding, found = search.holding, search.found
    clear(holding)
    copy_record(hand, holding.hand)
    copy_record(unseen, holding.unseen)
    clear(search.lists)
    found.dealer = seat == dealer_of(table)
    holding.melded_dora = count_bits(hand.melded_reds)
    for index in range(table.indicators):
        dora = dora_after(table.wall[FIRST_INDICATOR + index])
        holding.dora[index] = 1 << dora
        holding.melded_dora += copies(hand.melded, dora)
    _measure_goals(search)
    situation = situation_of(table, seat, True, yaku.RIICHI if is_closed(hand) else 0)
    _search_form(search, hand.size // 3, horizon, situation, out)
    if hand.size >= FULL_HAND:
        if seven_pairs_shanten(hand) < horizon:
            _search_form(search, SEVEN_PAIRS_FORM, horizon, situation, out)
        if orphans_shanten(hand) < horizon:
            _search_orphans(search, horizon, situation, out)
    found.count = count_found(found, found.count, holding, situation, out)
