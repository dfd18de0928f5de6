"""Each discard's chance of being ready and of winning, and its expected score, in the draws left.

A hand climbs one shanten at a time, each with the chance that its accepted tiles give. The first
step's tiles are counted, and near a win the second's. The later steps are a usual hand's, scaled
to the ways that the search found. Wins are self-draws, and the others only end the round.
"""

from typing import Annotated

import numpy as np

from suphx.engine.hand import Hand, add_tile, copies, new_hand, remove_tile
from suphx.engine.jit import copy_record, inlined, kernel, lowest_bit, on_stack, unsigned
from suphx.engine.records import Array, Float32, Ints, Record
from suphx.engine.shanten import accepted_kinds, discards_keeping, shanten
from suphx.engine.state import SEATS, Table
from suphx.engine.tiles import ALL_KINDS, KINDS, has
from suphx.features import layout
from suphx.features.efficiency import OVERALL, Efficiency, Unseen, count_tiles
from suphx.features.layout import mark_steps, set_steps
from suphx.features.lookahead_planes import Forecast
from suphx.features.search import HORIZON

USUAL_ACCEPTANCE = np.array([6.0, 17, 30, 45, 58, 68, 75, 80, 84])  # by shanten
GOES_ON = 0.92  # the chance that nobody else ends the round in a turn
_COUNTED_SHANTEN = 2  # further from a win, the second step costs too much to count
_LEAST_SCALE, _MOST_SCALE = 0.3, 1.8
READY, WIN, EXPECTED = range(3)


class Chances(Record):
    """By discard, with OVERALL for the best of each, or for a hand that is about to draw."""

    of: Annotated[Array, np.float32, 3, KINDS + 1]  # READY, WIN and EXPECTED
    next_acceptance: Annotated[list[Float32], KINDS + 1]  # 0 where it was not counted


class _Climb(Record):
    """By shanten."""

    acceptance: Annotated[list[Float32], len(USUAL_ACCEPTANCE)]
    there: Annotated[list[Float32], len(USUAL_ACCEPTANCE) + 1]  # the chance of standing there


new_chances = on_stack(Chances)
_new_climb = on_stack(_Climb)


@kernel
def _next_acceptance(hand: Hand, accepted: int, spare: int, unseen: Unseen) -> float:
    """The mean, over the accepted tiles, of what the best `spare` discard then accepts."""
    goal, total, tiles = shanten(hand) - 1, 0, 0
    accepted &= unseen.layers[0]
    while accepted:
        drawn = lowest_bit(accepted)
        accepted &= accepted - 1
        add_tile(hand, drawn)
        best, left = 0, spare & hand.held[0] & ~(1 << drawn)
        while left:
            kind = lowest_bit(left)
            left &= left - 1
            remove_tile(hand, kind)
            if shanten(hand) == goal:
                then = accepted_kinds(hand)
                best = max(best, count_tiles(unseen.layers, then) - has(then, drawn))
            add_tile(hand, kind)
        remove_tile(hand, drawn)
        total += best * copies(unseen.layers, drawn)
        tiles += copies(unseen.layers, drawn)
    return total / max(1, tiles)


@kernel
def _count_second_steps(hand: Hand, unseen: Unseen, efficiency: Efficiency, out: Chances) -> None:
    best, trial = efficiency.shanten[OVERALL], new_hand()
    copy_record(hand, trial)
    if not efficiency.discards:
        found = _next_acceptance(trial, efficiency.accepted[OVERALL], ALL_KINDS, unseen)
        out.next_acceptance[OVERALL] = found
        return
    # A kind that cannot be spared now cannot be spared after a useful draw either.
    spare = discards_keeping(hand, best)
    left = spare & efficiency.discards
    while left:
        kind = lowest_bit(left)
        left &= left - 1
        remove_tile(trial, kind)
        found = _next_acceptance(trial, efficiency.accepted[kind], spare, unseen)
        add_tile(trial, kind)
        out.next_acceptance[kind] = found
        out.next_acceptance[OVERALL] = max(out.next_acceptance[OVERALL], found)


@inlined
def _fill_steps(climb: _Climb, steps: int, first: int, second: float, ways: int) -> None:
    climb.acceptance[steps] = first
    usual = steps - (second > 0)  # the steps below this shanten are not counted
    if second > 0:
        climb.acceptance[usual] = second
    paths = 1.0  # sets of tiles, as `ways` counts them
    for step in range(steps + 1):
        paths *= (USUAL_ACCEPTANCE[step] if step < usual else climb.acceptance[step]) / (step + 1)
    scale = (ways / paths) ** (1 / usual) if ways and usual and paths else 1.0
    for step in range(usual):
        climb.acceptance[step] = USUAL_ACCEPTANCE[step] * max(_LEAST_SCALE, min(_MOST_SCALE, scale))


@inlined
def _climb(climb: _Climb, steps: int, draws: int, tiles: int) -> tuple[float, float]:
    """The chances of being ready and of winning."""
    there, ready, win, going = climb.there, 1.0 * (steps == 0), 0.0, 1.0
    for step in range(steps + 1):
        there[step] = step == steps
    for draw in range(draws):
        going *= GOES_ON
        each, arriving = 1 / (tiles - draw), 0.0
        for step in range(steps, -1, -1):
            leaving = there[unsigned(step)] * min(1.0, climb.acceptance[unsigned(step)] * each)
            there[unsigned(step)] += arriving - leaving
            ready += going * arriving * (step == 0)
            arriving = leaving
        win += going * arriving
    return ready, win


@kernel
def reckon_chances(table: Table, hand: Hand, unseen: Unseen, ahead: Forecast, out: Chances) -> None:
    """Fill a zeroed `out` for the actor, as if it held `hand`."""
    efficiency, outlook, climb = ahead.efficiency, ahead.outlook, _new_climb()
    if 1 <= efficiency.shanten[OVERALL] <= _COUNTED_SHANTEN:
        _count_second_steps(hand, unseen, efficiency, out)
    draws, tiles = table.live_tiles // SEATS, count_tiles(unseen.layers, ALL_KINDS)
    horizon, nearest = HORIZON[shanten(hand) + 1], ahead.nearest
    usual_score = outlook.worth[nearest, OVERALL] / max(1, outlook.ways[nearest, OVERALL])
    entries = efficiency.discards or 1 << OVERALL
    while entries:
        entry = lowest_bit(entries)
        entries &= entries - 1
        steps = max(0, efficiency.shanten[entry])
        ways = outlook.ways[steps, entry] if steps < horizon else 0
        _fill_steps(climb, steps, efficiency.acceptance[entry], out.next_acceptance[entry], ways)
        ready, win = _climb(climb, steps, draws, tiles)
        win *= ways > 0 or steps >= horizon  # or its nearest wins have no yaku
        score = outlook.worth[steps, entry] / ways if ways else usual_score
        for index, value in enumerate((ready, win, win * score)):
            out.of[index, entry] = value
            out.of[index, OVERALL] = max(out.of[index, OVERALL], value)


@kernel
def write_chances(efficiency: Efficiency, chances: Chances, row: Ints) -> None:
    best, left = chances.of[:, OVERALL], efficiency.discards
    while left:
        kind = lowest_bit(left)
        left &= left - 1
        if efficiency.shanten[kind] == efficiency.shanten[OVERALL]:
            deficit = efficiency.acceptance[OVERALL] - efficiency.acceptance[kind]
            mark_steps(row, layout.DEFICIT, layout.DEFICIT_STEPS, deficit, kind)
            then = int(chances.next_acceptance[kind] + 0.5)
            mark_steps(row, layout.NEXT, layout.NEXT_STEPS, then, kind)
        for index in range(len(best)):
            share = int(100.1 * chances.of[index, kind] / max(1e-9, best[index]))
            first = layout.READY_SHARE + index * len(layout.CLOSE_STEPS)
            mark_steps(row, first, layout.CLOSE_STEPS, share, kind)
    first = layout.CHANCES
    for index in (READY, WIN):
        set_steps(row, first, layout.CHANCE_STEPS, int(1000 * best[index]))
        first += len(layout.CHANCE_STEPS)
    set_steps(row, first, layout.EXPECTED_STEPS, int(best[EXPECTED]))
    first += len(layout.EXPECTED_STEPS)
    set_steps(row, first, layout.NEXT_STEPS, int(chances.next_acceptance[OVERALL] + 0.5))


@kernel
def write_call_gain(before: Chances, after: Chances, row: Ints) -> None:
    for index in range(len(after.of)):
        gain = 100 * after.of[index, OVERALL] / max(1e-6, before.of[index, OVERALL])
        first = layout.CALL_GAIN + index * len(layout.GAIN_STEPS)
        set_steps(row, first, layout.GAIN_STEPS, int(gain))
