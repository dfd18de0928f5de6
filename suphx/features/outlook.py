"""Scoring the winning hands that the search finds, and summing them up for each discard."""

from typing import Annotated

import numpy as np

from suphx.engine.hand import new_hand
from suphx.engine.jit import copy_record, inlined, kernel, lowest_bit, on_stack, unsigned
from suphx.engine.records import Array, Bool, Int64, Mask, Record
from suphx.engine.scoring import points_won, value_of
from suphx.engine.tiles import KINDS, RUN_STARTS
from suphx.engine.yaku import Reading, Situation
from suphx.features.efficiency import OVERALL
from suphx.features.parts import DORA, DRAWS, FIELDS, TWINS, Holding, SuitPart, count_in, ways_in
from suphx.features.vectors import use_widest_vectors

DEEPEST = 4
BATCH = 128


class Outlook(Record):
    """By the number of tiles to draw, less one; then by discard, with OVERALL for every hand."""

    best: Annotated[Array, np.int32, DEEPEST, KINDS + 1]  # the highest score
    ways: Annotated[Array, np.int32, DEEPEST, KINDS + 1]  # sets of unseen tiles that win
    worth: Annotated[Array, np.int64, DEEPEST, KINDS + 1]  # their scores, summed
    wanted: Annotated[list[Mask], DEEPEST]  # kinds that those hands lack


class Found(Record):
    """Hands of one reading each, which wait to be scored together."""

    columns: Annotated[Array, np.int64, FIELDS, BATCH]  # each field of a `SuitPart`
    basic: Annotated[list[Int64], BATCH]
    count: Int64
    dealer: Bool


new_outlook = on_stack(Outlook)


@inlined
def _hand_at(found: Found, index: int) -> SuitPart:
    at, i = found.columns, unsigned(index)
    return SuitPart(at[0, i], at[1, i], at[2, i], at[3, i], at[4, i], at[5, i], at[6, i], at[7, i])


@inlined
def put_hand(found: Found, index: int, whole: SuitPart) -> None:
    for field in range(FIELDS):
        found.columns[field, unsigned(index)] = whole[field]


@inlined
def credit(whole: SuitPart, basic: int, dealer: bool, out: Outlook) -> None:
    if basic <= 0:  # never below, but knowing it spares the divisions their signs
        return
    points, ways = points_won(basic, dealer, True), ways_in(whole.counts)
    depth = unsigned(count_in(whole.counts, DRAWS) - 1)
    out.wanted[depth] |= whole.missing
    entries = whole.spare | 1 << OVERALL
    while entries:
        entry = unsigned(lowest_bit(entries))
        entries &= entries - 1
        out.best[depth, entry] = max(out.best[depth, entry], points)
        out.ways[depth, entry] += ways
        out.worth[depth, entry] += ways * points


@inlined
def _is_two_double_runs(pairs: int) -> bool:
    """Seven pairs that are also sets and a pair, and are counted as such."""
    runs = pairs & pairs >> 1 & pairs >> 2 & RUN_STARTS
    return runs & -8 * (runs & -runs) != 0


@kernel
def count_found(
    found: Found, count: int, holding: Holding, situation: Situation, out: Outlook
) -> int:
    """Score and credit the first `count` hands. Returns how many wait now: none."""
    use_widest_vectors()
    hand, melded_dora = new_hand(), holding.melded_dora
    copy_record(holding.hand, hand)
    # From columns and a copy of the hand, LLVM scores several hands at once. The last few are
    # left over from before, as that is quicker than stopping short.
    for index in range(count + 7 & -8):
        whole = _hand_at(found, index)
        twins, dora = count_in(whole.counts, TWINS), count_in(whole.counts, DORA) + melded_dora
        reading = Reading(whole.kinds, whole.runs, whole.triplets, whole.pairs, twins, whole.thrice)
        basic = value_of(hand, reading, whole.missing, situation, dora).basic
        found.basic[unsigned(index)] = basic * (not _is_two_double_runs(whole.pairs))
    for index in range(count):
        credit(_hand_at(found, index), found.basic[unsigned(index)], found.dealer, out)
    return 0
