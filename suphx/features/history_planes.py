"""The planes and flags of what the seat has drawn, let pass and risked in this round."""

from typing import Annotated

from suphx.engine import actions
from suphx.engine.hand import add_copies, remove_copies
from suphx.engine.jit import inlined, kernel, on_stack
from suphx.engine.records import Ints, Mask, Record
from suphx.engine.state import CLAIM, SEATS, Table, next_seat
from suphx.engine.tiles import ALL_KINDS, COPIES, HONOURS, NO_TILE, RUN_STARTS, has, kind_of
from suphx.features import layout
from suphx.features.layout import set_flag, set_level
from suphx.features.table_planes import suji_kinds

_SAFE, _SUJI_OR_HONOUR, _UNSAFE = range(3)


class _Masks(Record):
    of: Annotated[list[Mask], max(COPIES, SEATS)]


_new_masks = on_stack(_Masks)


@inlined
def _chow_kinds(held: int) -> int:
    """The kinds that would complete a run."""
    lowest = held >> 1 & held >> 2 & RUN_STARTS
    middle, highest = held & held >> 2 & RUN_STARTS, held & held >> 1 & RUN_STARTS
    return lowest | middle << 1 | highest << 2


@kernel
def _write_draws_and_passes(table: Table, row: Ints) -> None:
    """Walk back through the round, undoing the seat's draws and discards up to its last meld."""
    seat, held = table.actor, _new_masks().of
    for n in range(COPIES):
        held[n] = table.players[seat].hand.held[n]
    ago = int(seat != table.turn or table.drawn == NO_TILE)
    drawn = pongs = chows = 0
    melded, on_offer = False, table.phase == CLAIM
    for index in range(table.event_count - 1, -1, -1):
        event = table.events[index]
        if event.type == actions.DISCARD_EVENT:
            kind = 1 << kind_of(event.tile)
            if event.seat == seat:
                add_copies(held, kind)
            elif not (melded or on_offer):
                from_left = next_seat(event.seat, 1) == seat
                pong, chow = kind & held[1], kind & _chow_kinds(held[0]) * from_left
                row[layout.LET_PASS] |= pong
                row[layout.LET_PASS + 1] |= chow
                pongs, chows = pongs + (pong != 0), chows + (chow != 0)
            on_offer = False
        elif event.seat == seat and event.type == actions.DRAW_EVENT:
            kind = 1 << kind_of(event.tile)
            remove_copies(held, kind)
            if 1 <= ago <= 3:
                row[layout.DRAWN_BEFORE + ago - 1] = kind
            drawn, ago = drawn | kind, ago + 1
        elif event.seat == seat and event.type <= actions.ADDED_KONG_EVENT:
            melded = True
    row[layout.DRAWN_BEFORE + 3] = row[layout.HAND] & ~drawn
    set_level(row, layout.CALLS_LET_PASS, 2, pongs)
    set_level(row, layout.CALLS_LET_PASS + 2, 2, chows)


@inlined
def _safety(kind: int, safe: list[int], in_riichi: int) -> int:
    surely = likely = ALL_KINDS
    for other in range(SEATS):
        if has(in_riichi, other):
            surely &= safe[other]
            likely &= safe[other] | suji_kinds(safe[other]) | HONOURS
    return _SAFE if surely & kind else _SUJI_OR_HONOUR if likely & kind else _UNSAFE


@kernel
def _write_risks_and_calls(table: Table, row: Ints) -> None:
    seat, safe = table.actor, _new_masks().of
    in_riichi = unsafe = tsumogiri = 0
    latest = earlier = caller = -1
    for index in range(table.event_count):
        event = table.events[index]
        if event.type == actions.DISCARD_EVENT:
            kind = 1 << kind_of(event.tile)
            if event.seat == seat:
                tsumogiri = (tsumogiri + 1) * event.detail
                if in_riichi:
                    safety = _safety(kind, safe, in_riichi)
                    earlier, latest = latest, 2 * safety + event.detail
                    unsafe += safety == _UNSAFE
            elif event.seat == caller:
                row[layout.AFTER_CALL + (caller - seat - 1) % SEATS] = kind
            for other in range(SEATS):
                safe[other] |= kind * has(in_riichi | 1 << event.seat, other)
            caller = -1
        elif actions.CHOW_EVENT <= event.type <= actions.OPEN_KONG_EVENT:
            caller = event.seat
        elif event.type == actions.RIICHI_EVENT and event.seat != seat:
            in_riichi |= 1 << event.seat
    set_flag(row, layout.PUSHED + max(0, latest), latest >= 0)
    set_flag(row, layout.PUSHED + 6 + max(0, earlier), earlier >= 0)
    set_level(row, layout.PUSHED + 12, 3, unsafe)
    set_flag(row, layout.WAS_READY, table.players[seat].waits != 0)
    set_level(row, layout.WAS_READY + 1, 3, tsumogiri)


@kernel
def write_history(table: Table, row: Ints) -> None:
    _write_draws_and_passes(table, row)
    _write_risks_and_calls(table, row)


@kernel
def write_call_history(kind: int, row: Ints) -> None:
    for index, plane in enumerate((layout.LET_PASS, layout.LET_PASS + 1, layout.DRAWN)):
        set_flag(row, layout.CALL_HISTORY + index, has(row[plane], kind))
