"""The luck of the draws: the wins that they brought, less those that they should have.

Whatever the players do, each unseen tile is as likely to be drawn as any other. So luck has a
mean of zero after every move, and taking it out of the advantages favours no move.
"""

import numpy as np

from suphx.engine.actions import DRAW_EVENT
from suphx.engine.hand import add_tile, copies, remove_tile
from suphx.engine.jit import kernel, lowest_bit
from suphx.engine.play import deal, step
from suphx.engine.records import Array, Floats, zeros
from suphx.engine.shanten import shanten
from suphx.engine.state import FIRST_REPLACEMENT, MOST_EVENTS, SEATS, WALL_SIZE, Table, is_furiten
from suphx.engine.tiles import COPIES, kind_of
from suphx.engine.winning import new_win, price_win
from suphx.logs.replay import UNCHOSEN, Script, replay_round

LUCK = ENDING, WON, LOST = range(3)  # in the round's ending, and in a seat's points
USUAL_WIN = 6000  # the unit of points here
_LARGEST_WIN = 18_000  # more points than this seldom change a place

# How often self-play discards another's winning tile as soon as it is drawn, by whether the winner
# is in riichi, and by the drawer's shanten. A wrong figure here costs variance, and adds no bias.
_DISCARDED = np.array([[0.65, 0.21, 0.08], [0.58, 0.07, 0.01]])
_NOBODY_ABSENT = np.zeros(MOST_EVENTS, np.uint8)


@kernel
def _chance_of(table: Table, kind: int) -> float:
    """Of being the tile that was just drawn, as it was before the draw."""
    left = COPIES - copies(table.shown, kind)
    for seat in range(SEATS):
        left -= copies(table.players[seat].hand.held, kind)
    return left / (table.live_tiles + 1 + WALL_SIZE - FIRST_REPLACEMENT - table.indicators)


@kernel
def _add_win(table: Table, seat: int, kind: int, share: float, luck: Array) -> None:
    """A share of the win of `seat`, had the kind been drawn, and discarded if by another."""
    hand, win = table.players[table.turn].hand, new_win()
    table.drawn = table.offered = kind
    add_tile(hand, kind)
    price_win(table, seat, False, True, win)
    remove_tile(hand, kind)
    if win.points:
        for each in range(SEATS):
            paid = win.payments[each]
            luck[each, ENDING] += share
            luck[each, WON if paid > 0 else LOST] += (
                share * min(abs(paid), _LARGEST_WIN) / USUAL_WIN
            )


@kernel
def add_draw_luck(table: Table, luck: Array) -> None:
    """Of the tile that was just drawn, to luck[seat, LUCK]."""
    drawer = table.players[table.turn]
    drawn, offered, robbable = table.drawn, table.offered, table.robbable
    remove_tile(drawer.hand, drawn)
    table.robbable = False
    for seat in range(SEATS):
        player, share = table.players[seat], 1.0
        kinds = player.waits
        if seat != table.turn:
            kinds = 0 if is_furiten(player) else kinds & ~drawer.waits
            if kinds and not drawer.in_riichi:
                share = _DISCARDED[int(player.in_riichi), min(shanten(drawer.hand), 2)]
        while kinds:
            kind = lowest_bit(kinds)
            kinds &= kinds - 1
            chance = _chance_of(table, kind)
            if chance > 0:
                _add_win(table, seat, kind, share * ((kind == kind_of(drawn)) - chance), luck)
    add_tile(drawer.hand, drawn)
    table.drawn, table.offered, table.robbable = drawn, offered, robbable


@kernel
def _add_draws(tables: Array, scripts: Array, luck: Array) -> None:
    table, script, seen = tables[0], scripts[0], 0
    deal(table)
    for action in script.actions[: script.decisions]:
        if table.event_count > seen and table.events[table.event_count - 1].type == DRAW_EVENT:
            add_draw_luck(table, luck[table.event_count - 1])
        seen = table.event_count
        step(table, action & ~UNCHOSEN)


def luck_of(tables: Array) -> Floats:
    """[event, seat, LUCK], of the first of `tables`, whose round is over."""
    again, scripts = tables[:1].view(np.uint8).copy().view(tables.dtype), zeros(Script, 1)
    events = tables["events"][0, : tables["event_count"][0]]
    replay_round(again, events, _NOBODY_ABSENT, scripts)
    luck = np.zeros((len(events) + 1, SEATS, len(LUCK)), np.float32)  # a last pass has no event
    _add_draws(again, scripts, luck)
    return luck


def luck_from(tables: Array, events: Array, seats: Array) -> Floats:
    """[row, LUCK]: each seat's, from that event to the end of the round."""
    to_come: Floats = luck_of(tables)[::-1].cumsum(0)[::-1]
    return to_come[events, seats]
