"""The rows of planes for the actor at a table: one for each question put to a network.

A row's width says which feature version is wanted, so older models pay for no later planes.
"""

from suphx.engine.actions import KONG, OPEN_KONG, PONG, chow_start
from suphx.engine.hand import Hand, meld_kong, new_hand
from suphx.engine.jit import copy_record, kernel
from suphx.engine.legal import swap_kinds
from suphx.engine.moves import meld_call
from suphx.engine.records import Array, Ints
from suphx.engine.state import SEATS, Table, value_honours
from suphx.engine.tiles import ALL_TILES, ORPHANS, RUN, has, kind_of, kinds_of
from suphx.features import layout
from suphx.features.chances import (
    Chances,
    new_chances,
    reckon_chances,
    write_call_gain,
    write_chances,
)
from suphx.features.efficiency import OVERALL, Unseen, find_unseen, new_unseen
from suphx.features.history_planes import write_call_history, write_history
from suphx.features.layout import set_flag, set_steps
from suphx.features.lookahead_planes import (
    Forecast,
    forecast,
    new_forecast,
    write_look_ahead,
    write_summary,
)
from suphx.features.opponent_planes import write_opponents
from suphx.features.search import Search
from suphx.features.table_planes import write_table
from suphx.features.yaku_planes import write_yaku

_VERSION_1_WORDS = layout.VERSION_1.words


@kernel
def encode_observation(table: Table, row: Ints) -> None:
    """The table's planes alone, with the look-ahead's left empty."""
    unseen = new_unseen()
    find_unseen(table, table.actor, unseen)
    write_table(table, table.actor, unseen, row)


@kernel
def _encode_now(table: Table, search: Search, unseen: Unseen, now: Forecast, row: Ints) -> None:
    find_unseen(table, table.actor, unseen)
    write_table(table, table.actor, unseen, row)
    discards = kinds_of(table.legal & ALL_TILES)
    forecast(table, table.players[table.actor].hand, discards, unseen, search, now)
    write_summary(now, layout.NOW, row)
    if len(row) > _VERSION_1_WORDS:
        write_history(table, row)
        write_opponents(table, unseen, row)


@kernel
def _write_hand(
    table: Table, hand: Hand, unseen: Unseen, ahead: Forecast, chances: Chances, row: Ints
) -> None:
    """What the hand can become: the actor's own, or what a call would make of it."""
    write_look_ahead(table, hand, ahead, row)
    if len(row) > _VERSION_1_WORDS:
        reckon_chances(table, hand, unseen, ahead, chances)
        write_chances(ahead.efficiency, chances, row)
        write_yaku(table, hand, row)


@kernel
def encode(table: Table, search: Search, row: Ints) -> None:
    """The row for the discard model and the riichi model."""
    unseen, now = new_unseen(), new_forecast()
    _encode_now(table, search, unseen, now, row)
    _write_hand(table, table.players[table.actor].hand, unseen, now, new_chances(), row)


@kernel
def _write_call(
    table: Table,
    call: int,
    search: Search,
    unseen: Unseen,
    now: Forecast,
    before: Chances,
    row: Ints,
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
    after, chances = new_forecast(), new_chances()
    forecast(table, hand, discards, unseen, search, after)
    write_summary(after, layout.AFTER, row)
    _write_hand(table, hand, unseen, after, chances, row)
    change = after.efficiency.shanten[OVERALL] - now.efficiency.shanten[OVERALL]
    set_flag(row, layout.CALL_EFFECT + 1 + max(-1, min(1, change)), True)
    gain = 100 * after.prospects[OVERALL] // max(1, now.prospects[OVERALL])
    set_steps(row, layout.CALL_EFFECT + 3, layout.GAIN_STEPS, gain)
    if len(row) > _VERSION_1_WORDS:
        write_call_gain(before, chances, row)
        write_call_history(kind, row)


@kernel
def encode_calls(table: Table, calls: Array, search: Search, rows: Ints) -> None:
    """A row for the `action` of each of `calls`, with the look-ahead of the hand after it."""
    unseen, now, before = new_unseen(), new_forecast(), new_chances()
    _encode_now(table, search, unseen, now, rows[0])
    if rows.shape[1] > _VERSION_1_WORDS:
        reckon_chances(table, table.players[table.actor].hand, unseen, now, before)
    for index in range(1, len(calls)):
        for word in range(rows.shape[1]):
            rows[index, word] = rows[0, word]
    for index in range(len(calls)):
        _write_call(table, calls[index].action, search, unseen, now, before, rows[index])
