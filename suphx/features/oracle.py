"""The oracle's planes: the other hands and the wall. They are kept apart from all the others."""

from suphx.engine.hand import add_copies
from suphx.engine.jit import kernel, lowest_bit
from suphx.engine.records import Array
from suphx.engine.shanten import accepted_kinds
from suphx.engine.state import (
    FIRST_DRAW,
    FIRST_REPLACEMENT,
    FIRST_URA,
    LIVE_TILES,
    MOST_KONGS,
    SEATS,
    Table,
    is_furiten,
    next_seat,
)
from suphx.engine.tiles import COPIES, dora_after, kind_of
from suphx.engine.wall import mix
from suphx.features import layout

_CHANCE_SCALE = 1 << 30


@kernel
def _write_hands(table: Table, row: Array) -> None:
    for index in range(SEATS - 1):
        player = table.players[next_seat(table.actor, index + 1)]
        for n in range(COPIES):
            row[layout.ORACLE_HANDS + 5 * index + n] = player.hand.held[n]
        row[layout.ORACLE_HANDS + 5 * index + COPIES] = player.hand.reds
        row[layout.ORACLE_WAITS + 2 * index] = player.waits
        row[layout.ORACLE_WAITS + 2 * index + 1] = accepted_kinds(player.hand)
        if not is_furiten(player):
            row[layout.ORACLE_WAITS + 6] |= player.waits


@kernel
def _write_wall(table: Table, row: Array) -> None:
    first = FIRST_DRAW + LIVE_TILES - table.live_tiles - table.kongs
    own = 0
    for ahead in range(table.live_tiles):
        kind = 1 << kind_of(table.wall[first + ahead])
        add_copies(row[layout.ORACLE_WALL :], kind)
        if ahead < 8:
            row[layout.ORACLE_NEXT + ahead] = kind
        if own < 12 and next_seat(table.turn, ahead + 1) == table.actor:
            row[layout.ORACLE_DRAWS + own] = kind
            own += 1
    for index in range(FIRST_URA, FIRST_URA + table.indicators):
        row[layout.ORACLE_DEAD] |= 1 << dora_after(table.wall[index])
    if table.kongs < MOST_KONGS:
        row[layout.ORACLE_DEAD + 1] = 1 << kind_of(table.wall[FIRST_REPLACEMENT + table.kongs])


@kernel
def encode_oracle(table: Table, row: Array) -> None:
    for index in range(len(row)):
        row[index] = 0
    _write_hands(table, row)
    _write_wall(table, row)


@kernel
def drop_out(planes: Array, keep: float, seeds: Array, out: Array) -> None:
    """The paper's δ: each element is kept with probability `keep`, by its row's seed."""
    for index in range(len(planes)):
        for plane in range(planes.shape[1]):
            left = kept = planes[index, plane]
            while left:
                kind = lowest_bit(left)
                left &= left - 1
                if mix(seeds[index], plane << 6 | kind) % _CHANCE_SCALE >= keep * _CHANCE_SCALE:
                    kept ^= 1 << kind
            out[index, plane] = kept
