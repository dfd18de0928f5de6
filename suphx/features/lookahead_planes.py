"""The planes and flags of what each discard leads to."""

from typing import Annotated

from suphx.engine.hand import Hand, add_tile, new_hand, plainest, remove_tile
from suphx.engine.jit import copy_record, inlined, kernel, lowest_bit, on_stack, unsigned
from suphx.engine.records import Array, Int64, Numbers, Record
from suphx.engine.scoring import best_value, points_won
from suphx.engine.state import Table, dealer_of
from suphx.engine.tiles import KINDS
from suphx.engine.winning import situation_of, visible_dora
from suphx.features import layout
from suphx.features.efficiency import OVERALL, Efficiency, Unseen, measure_efficiency
from suphx.features.layout import mark_steps, set_level, set_steps
from suphx.features.outlook import DEEPEST, Outlook
from suphx.features.search import Search, look_ahead

DRAW_ODDS = 14  # a prospect sums each way's score, divided by this for each tile that it needs


class Forecast(Record):
    efficiency: Efficiency
    outlook: Outlook
    prospects: Annotated[list[Int64], KINDS + 1]
    nearest: Int64  # the first depth of the outlook that has a win


new_forecast = on_stack(Forecast)


@kernel
def forecast(
    table: Table, hand: Hand, discards: int, unseen: Unseen, search: Search, out: Forecast
) -> None:
    """Fill a zeroed `out` for the actor, as if it held `hand`."""
    measure_efficiency(hand, discards, unseen, out.efficiency)
    look_ahead(table, table.actor, hand, unseen, search, out.outlook)
    entries = discards or 1 << OVERALL
    while entries:
        entry = lowest_bit(entries)
        entries &= entries - 1
        prospect = 0
        for depth in range(DEEPEST - 1, -1, -1):
            prospect = (prospect + out.outlook.worth[depth, entry]) // DRAW_ODDS
        out.prospects[entry] = prospect
        out.prospects[OVERALL] = max(out.prospects[OVERALL], prospect)
    while out.nearest < DEEPEST - 1 and not out.outlook.ways[out.nearest, OVERALL]:
        out.nearest += 1


@kernel
def write_summary(ahead: Forecast, first: int, row: Array) -> None:
    """The flags from `layout.NOW` or `layout.AFTER`."""
    efficiency = ahead.efficiency
    for index, shanten in enumerate((efficiency.shanten, efficiency.regular, efficiency.pairs)):
        set_level(row, first + 7 * index, 7, shanten[OVERALL])
    first += 7 * 3
    set_steps(row, first, layout.ACCEPTANCE_STEPS, efficiency.acceptance[OVERALL])
    first += len(layout.ACCEPTANCE_STEPS)
    set_steps(row, first, layout.SCORE_STEPS, ahead.outlook.best[ahead.nearest, OVERALL])
    first += len(layout.SCORE_STEPS)
    set_steps(row, first, layout.PROSPECT_STEPS, ahead.prospects[OVERALL])


@inlined
def _mark_share(row: Array, first: int, value: int, best: int, kind: int) -> None:
    for index in range(len(layout.PERCENT_STEPS)):
        reached = 100 * value >= layout.PERCENT_STEPS[index] * max(1, best)
        row[unsigned(first + index)] |= reached << kind


@kernel
def _write_shares(row: Array, first: int, values: Numbers, discards: int) -> None:
    best, left = 0, discards
    while left:
        best = max(best, values[lowest_bit(left)])
        left &= left - 1
    while discards:
        _mark_share(row, first, values[lowest_bit(discards)], best, lowest_bit(discards))
        discards &= discards - 1


@kernel
def _write_ready(table: Table, hand: Hand, kind: int, waits: int, row: Array) -> None:
    """What the hand is worth by ron if it stays quiet, which is what riichi is weighed against."""
    seat = table.actor
    trial = new_hand()
    copy_record(hand, trial)
    remove_tile(trial, plainest(trial, kind))
    row[layout.READY] |= (waits & (table.players[seat].discarded | 1 << kind) != 0) << kind
    situation = situation_of(table, seat, False, 0)
    least, most = 1 << 30, 0
    while waits:
        wait = lowest_bit(waits)
        waits &= waits - 1
        add_tile(trial, wait)
        basic = best_value(trial, wait, situation, visible_dora(table, trial)).basic
        remove_tile(trial, wait)
        least, most = min(least, basic), max(most, basic)
    row[layout.READY + 1] |= (most > 0) << kind
    row[layout.READY + 2] |= (least > 0) << kind
    points = points_won(least, seat == dealer_of(table), False)
    mark_steps(row, layout.RON_SCORE, layout.RON_STEPS, points, kind)


@kernel
def _write_discard(ahead: Forecast, kind: int, row: Array) -> None:
    efficiency = ahead.efficiency
    best = 0
    for depth in range(DEEPEST):
        best = max(best, ahead.outlook.best[depth, kind])
        if best:
            first = layout.REACH + depth * len(layout.SCORE_STEPS)
            mark_steps(row, first, layout.SCORE_STEPS, best, kind)
    for most in range(5):
        row[layout.SHANTEN + most] |= (efficiency.shanten[kind] <= most) << kind
    for index, shanten in enumerate((efficiency.shanten, efficiency.regular, efficiency.pairs)):
        row[layout.KEEPS + index] |= (shanten[kind] == shanten[OVERALL]) << kind
    mark_steps(row, layout.ACCEPTANCE, layout.ACCEPTANCE_STEPS, efficiency.acceptance[kind], kind)
    mark_steps(row, layout.PROSPECT, layout.PROSPECT_STEPS, ahead.prospects[kind], kind)


@kernel
def write_look_ahead(table: Table, hand: Hand, ahead: Forecast, row: Array) -> None:
    efficiency, outlook = ahead.efficiency, ahead.outlook
    left = discards = row[layout.DISCARDABLE] = efficiency.discards
    while left:
        kind = lowest_bit(left)
        left &= left - 1
        _write_discard(ahead, kind, row)
        if efficiency.shanten[kind] == 0:
            _write_ready(table, hand, kind, efficiency.accepted[kind], row)
    _write_shares(row, layout.ACCEPTANCE_SHARE, efficiency.acceptance, row[layout.KEEPS])
    _write_shares(row, layout.WAYS_SHARE, outlook.ways[ahead.nearest], discards)
    _write_shares(row, layout.WORTH_SHARE, outlook.worth[ahead.nearest], discards)
    _write_shares(row, layout.PROSPECT_SHARE, ahead.prospects, discards)
    row[layout.WANTED] = efficiency.accepted[OVERALL]
    row[layout.WANTED + 1] = outlook.wanted[ahead.nearest]
    for depth in range(DEEPEST):
        row[layout.WANTED + 2] |= outlook.wanted[depth]
