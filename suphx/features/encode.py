"""The rows of planes for the actor at a table: one for each question put to a network."""

from suphx.engine.actions import KONG, OPEN_KONG, PONG, chow_start
from suphx.engine.hand import meld_kong, new_hand
from suphx.engine.jit import copy_record, kernel
from suphx.engine.legal import swap_kinds
from suphx.engine.moves import meld_call
from suphx.engine.records import Array
from suphx.engine.state import SEATS, Table, value_honours
from suphx.engine.tiles import ALL_TILES, ORPHANS, RUN, has, kind_of, kinds_of
from suphx.features import layout
from suphx.features.efficiency import OVERALL, Unseen, find_unseen, new_unseen
from suphx.features.layout import set_flag, set_steps
from suphx.features.lookahead_planes import (
    Forecast,
    forecast,
    new_forecast,
    write_look_ahead,
    write_summary,
)
from suphx.features.search import Search
from suphx.features.table_planes import write_table


@kernel
def encode_observation(table: Table, row: Array) -> None:
    """The table's planes alone, with the look-ahead's left empty."""
    unseen = new_unseen()
    find_unseen(table, table.actor, unseen)
    write_table(table, table.actor, unseen, row)


@kernel
def _encode_now(table: Table, search: Search, unseen: Unseen, now: Forecast, row: Array) -> None:
    find_unseen(table, table.actor, unseen)
    write_table(table, table.actor, unseen, row)
    discards = kinds_of(table.legal & ALL_TILES)
    forecast(table, table.players[table.actor].hand, discards, unseen, search, now)
    write_summary(now, layout.NOW, row)


@kernel
def encode(table: Table, search: Search, row: Array) -> None:
    """The row for the discard model and the riichi model."""
    now = new_forecast()
    _encode_now(table, search, new_unseen(), now, row)
    write_look_ahead(table, table.players[table.actor].hand, now, row)


@kernel
def _write_call(
    table: Table, call: int, search: Search, unseen: Unseen, now: Forecast, row: Array
) -> None:
    seat = table.actor
    hand = new_hand()
    copy_record(table.players[seat].hand, hand)
    kind = call - KONG if call >= KONG else kind_of(table.offered)
    marks = (
        has(value_honours(table, seat), kind),
        has(row[layout.DORA], kind),
        has(ORPHANS, kind),
        call >= KONG and has(hand.pongs, kind),
    )
    for index, mark in enumerate(marks):
        set_flag(row, layout.CALL_KIND + index, mark)
    set_flag(row, layout.CALL_FROM + (table.turn - seat) % SEATS, True)
    row[layout.CALL + 1] = 1 << kind
    if call >= KONG:
        meld_kong(hand, kind)
    else:
        meld_call(hand, call, table.offered)
        row[layout.CALL] = 1 << kind
        if call < PONG:
            row[layout.CALL + 1] ^= RUN << chow_start(call, table.offered)

    discards = hand.held[0] & ~swap_kinds(call, table.offered) if call < OPEN_KONG else 0
    after = new_forecast()
    forecast(table, hand, discards, unseen, search, after)
    write_summary(after, layout.AFTER, row)
    write_look_ahead(table, hand, after, row)
    change = after.efficiency.shanten[OVERALL] - now.efficiency.shanten[OVERALL]
    set_flag(row, layout.CALL_EFFECT + 1 + max(-1, min(1, change)), True)
    gain = 100 * after.prospects[OVERALL] // max(1, now.prospects[OVERALL])
    set_steps(row, layout.CALL_EFFECT + 3, layout.GAIN_STEPS, gain)


@kernel
def encode_calls(table: Table, calls: Array, search: Search, rows: Array) -> None:
    """A row for the `action` of each of `calls`, with the look-ahead of the hand after it."""
    unseen, now = new_unseen(), new_forecast()
    _encode_now(table, search, unseen, now, rows[0])
    for index in range(1, len(calls)):
        for word in range(layout.WORDS):
            rows[index, word] = rows[0, word]
    for index in range(len(calls)):
        _write_call(table, calls[index].action, search, unseen, now, rows[index])
