"""Rows for other people's trainers: one for each decision, and unpacked from their bits."""

import numpy as np

from suphx.engine.jit import kernel
from suphx.engine.records import Array, Ints
from suphx.engine.state import CLAIM, GAME_OVER, SEATS
from suphx.engine.tiles import KINDS, kind_of
from suphx.errors import InputError
from suphx.features import layout
from suphx.features.encode import encode, encode_observation
from suphx.features.layout import FLAG_WORDS, VERSIONS, Features, set_flag


def features_numbered(version: int) -> Features:
    if version not in VERSIONS:
        raise InputError(f"features must be {' or '.join(map(str, VERSIONS))}, not {version!r}")
    return VERSIONS[version]


@kernel
def observe_actors(tables: Array, searches: Array, rows: Ints) -> None:
    """The discard question's row for each actor, with any offered tile and its seat marked.

    With no `Search`, the look-ahead is left out. A finished game's row is left alone.
    """
    for index in range(len(tables)):
        table, row = tables[index], rows[index]
        if table.phase == GAME_OVER:
            continue
        if len(searches):
            encode(table, searches[0], row)
        else:
            encode_observation(table, row)
        if table.phase == CLAIM:
            row[layout.CALL] = 1 << kind_of(table.offered)
            set_flag(row, layout.CALL_FROM + (table.turn - table.actor) % SEATS, True)


@kernel
def _spread_bits(rows: Ints, planes: Array, flags: Array) -> None:
    for index in range(len(rows)):
        for plane in range(planes.shape[1]):
            word = rows[index, FLAG_WORDS + plane]
            if word:
                target = planes[index, plane]
                for kind in range(KINDS):
                    target[kind] = word >> kind & 1
        for flag in range(flags.shape[1]):
            flags[index, flag] = rows[index, flag >> 6] >> (flag & 63) & 1


def unpacked(rows: Ints, features: Features) -> tuple[Array, Array]:
    """Zeros and ones: planes as [row, plane, kind], and flags as [row, flag]."""
    if rows.shape[1] < features.words:
        raise ValueError(f"rows of {rows.shape[1]} words, where {features.words} are needed")
    planes = np.zeros((len(rows), features.planes, KINDS), np.uint8)
    flags = np.empty((len(rows), features.flags), np.uint8)
    _spread_bits(np.ascontiguousarray(rows), planes, flags)
    return planes, flags
