"""What a seat cannot see or does not know yet: the truth that further outputs are trained on."""

from typing import Annotated

import numpy as np

from suphx.engine.hand import plainest
from suphx.engine.jit import clear, kernel, lowest_bit
from suphx.engine.records import Array, Bool, Int8, Int16, Record
from suphx.engine.state import SEATS, Table, is_furiten, next_seat
from suphx.engine.tiles import KINDS, has
from suphx.engine.winning import new_win, score_win
from suphx.features.layout import DISCARD_MODEL

HUNDRED = 100  # the unit of points here


class Labels(Record):
    cost: Annotated[Array, np.uint16, KINDS]  # of discarding each legal kind now, ura aside, or 0
    gain: Int16  # in this round
    ready: Annotated[list[Int8], SEATS - 1]  # 1 or 0, for the right, opposite and left players
    win: Bool  # in this round
    place: Int8  # at the end of the game, from 1; 0 where that is not known


@kernel
def _add_costs(table: Table, seat: int, kinds: int, labels: Labels) -> None:
    offered, robbable = table.offered, table.robbable
    while kinds:
        kind = lowest_bit(kinds)
        kinds &= kinds - 1
        win = new_win()
        table.offered, table.robbable = plainest(table.players[table.actor].hand, kind), False
        if score_win(table, seat, False, win):
            labels.cost[kind] += win.points // HUNDRED
    table.offered, table.robbable = offered, robbable


@kernel
def label_position(table: Table, model: int, legal: int, labels: Labels) -> None:
    """The labels of a question that need no later event."""
    clear(labels)
    for index in range(SEATS - 1):
        seat = next_seat(table.actor, index + 1)
        player = table.players[seat]
        labels.ready[index] = player.waits != 0
        if model == DISCARD_MODEL and not is_furiten(player):
            _add_costs(table, seat, player.waits & legal, labels)


@kernel
def label_positions(tables: Array, questions: Array, labels: Array) -> None:
    for row, question in enumerate(questions):
        label_position(tables[question.table], question.model, question.legal, labels[row])


@kernel
def label_ending(tables: Array, seats: Array, labels: Array) -> None:
    """Each row's `gain` and `win`, from the first of `tables`, whose round is over."""
    table = tables[0]
    for row, seat in enumerate(seats):
        labels[row].gain = (table.scores[seat] - table.setup.scores[seat]) // HUNDRED
        labels[row].win = has(table.outcome.winners, seat)
