"""What a defender can tell of each tile without a network: safe, suji or behind a wall."""

import numpy as np

from suphx.engine.actions import DISCARD_EVENT, RIICHI_EVENT
from suphx.engine.jit import kernel
from suphx.engine.records import Array, Ints, boxed
from suphx.engine.state import SEATS, Table, next_seat
from suphx.engine.tiles import NUMBERS, kind_of
from suphx.features.efficiency import find_unseen, new_unseen
from suphx.features.table_planes import suji_kinds, walled_kinds

SAFE, SUJI, WALL = SAFETIES = ("safe", "suji", "wall")  # the surest first


@kernel
def _furiten_kinds(table: Table, seat: int) -> int:
    """Its own discards, and all since its last one. In riichi, all since it declared."""
    passed, declared, locked = 0, False, False
    for index in range(table.event_count):
        event = table.events[index]
        if event.type == RIICHI_EVENT and event.seat == seat:
            declared = True
        elif event.type == DISCARD_EVENT:
            if event.seat == seat and not locked:
                passed, locked = 0, declared
            passed |= 1 << kind_of(event.tile)
    return passed | table.players[seat].discarded


@kernel
def _mark(tables: Array, masks: Ints) -> None:
    table, unseen = tables[0], new_unseen()
    find_unseen(table, table.actor, unseen)
    for index in range(SEATS - 1):
        safe = _furiten_kinds(table, next_seat(table.actor, index + 1))
        masks[index, 0], masks[index, 1] = safe, suji_kinds(safe)
        masks[index, 2] = walled_kinds(NUMBERS & ~unseen.layers[0])


def safety_by_kind(table: Table, kinds: list[int]) -> dict[int, list[str | None]]:
    """Of the actor's discards in its turn, against the right, opposite and left players."""
    masks = np.zeros((SEATS - 1, len(SAFETIES)), np.int64)
    _mark(boxed(table), masks)
    by_seat = masks.tolist()
    return {
        kind: [
            SAFE
            if safe >> kind & 1
            else SUJI
            if suji >> kind & 1
            else WALL
            if wall >> kind & 1
            else None
            for safe, suji, wall in by_seat
        ]
        for kind in kinds
    }
