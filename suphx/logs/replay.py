"""Playing a logged round through the engine.

The log gives the wall and the players' choices. The engine does the rest, and each event that it
records must be the log's next one.
"""

from typing import Annotated

import numpy as np

from suphx.engine import actions
from suphx.engine.actions import FROM_HAND, KONG, PASS, PONG, WIN, Event, priority
from suphx.engine.endings import close_round
from suphx.engine.jit import copy_record, kernel, on_stack
from suphx.engine.legal import is_legal
from suphx.engine.play import deal, step
from suphx.engine.records import Array, Int8, Int16, Ints, Numbers, Record
from suphx.engine.state import (
    FIRST_DRAW,
    FIRST_INDICATOR,
    FIRST_REPLACEMENT,
    FIRST_URA,
    MOST_EVENTS,
    ROUND_OVER,
    TURN,
    WALL_SIZE,
    Setup,
    Table,
    TableRules,
)
from suphx.engine.tiles import COPIES, FIVES, KINDS, NO_TILE, TILES, has, kind_of

MOST_DECISIONS = 2 * MOST_EVENTS
UNCHOSEN = 256  # added to an action that the log does not show the player choosing
NO_ACTION = -1
AGREED, SURPLUS = -1, -2

# How many of each tile there are, without red fives and with them.
_STOCK = np.array(
    [
        [red if tile >= KINDS else COPIES - red * (FIVES >> tile & 1) for tile in range(TILES)]
        for red in (0, 1)
    ]
)


class Script(Record):
    """All that is needed to play a round again."""

    rules: TableRules
    setup: Setup
    wall: Annotated[list[Int8], WALL_SIZE]
    decisions: Int16
    actions: Annotated[list[Int16], MOST_DECISIONS]


class _Tally(Record):
    used: Annotated[list[Int16], TILES]


_new_tally = on_stack(_Tally)


@kernel
def _place_shown_tiles(wall: Numbers, events: Array) -> None:
    live, replacement, indicator = FIRST_DRAW, FIRST_REPLACEMENT, FIRST_INDICATOR
    after_kong = False
    for event in events:
        if actions.OPEN_KONG_EVENT <= event.type <= actions.ADDED_KONG_EVENT:
            after_kong = True
        elif event.type == actions.DORA_EVENT and indicator < FIRST_URA:
            wall[indicator] = event.tile
            indicator += 1
        elif event.type == actions.DRAW_EVENT:
            if after_kong and replacement < FIRST_INDICATOR:
                wall[replacement] = event.tile
                replacement += 1
            elif live < FIRST_REPLACEMENT:
                wall[live] = event.tile
                live += 1
            after_kong = False


@kernel
def complete_wall(table: Table, events: Array) -> int:
    """Fill the wall's NO_TILE places. Returns a tile of which it has too many, or NO_TILE."""
    _place_shown_tiles(table.wall, events)
    stock, used = _STOCK[int(table.rules.red_fives)], _new_tally().used
    for tile in table.wall:
        if tile != NO_TILE:
            used[tile] += 1
            if used[tile] > stock[tile]:
                return tile
    spare = 0
    for index in range(WALL_SIZE):
        if table.wall[index] == NO_TILE:
            while used[spare] == stock[spare]:
                spare += 1
            table.wall[index] = spare
            used[spare] += 1
    return NO_TILE


@kernel
def next_choice(events: Array, start: int) -> int:
    """The index of the next event that is not the table's own doing."""
    while start < len(events) and events[start].type in (actions.DORA_EVENT, actions.DEPOSIT_EVENT):
        start += 1
    return start


@kernel
def _action_in_turn(event: Event) -> int:
    if event.type == actions.DISCARD_EVENT:
        return event.tile if event.detail else event.tile + FROM_HAND
    if event.type in (actions.CLOSED_KONG_EVENT, actions.ADDED_KONG_EVENT):
        return KONG + kind_of(event.tile)
    if event.type == actions.RIICHI_EVENT:
        return actions.RIICHI
    if event.type == actions.NINE_TERMINALS_EVENT:
        return actions.NINE_TERMINALS
    return WIN if event.type == actions.TSUMO_EVENT else NO_ACTION


@kernel
def _claim(events: Array, start: int, seat: int) -> int:
    """Passes are not logged, and a win or pong by another hides what this seat chose."""
    taken = PASS
    for index in range(start, len(events)):
        event = events[index]
        is_call = actions.CHOW_EVENT <= event.type <= actions.OPEN_KONG_EVENT and index == start
        if not is_call and event.type != actions.RON_EVENT:
            break
        taken = event.detail if is_call else WIN
        if event.seat == seat:
            return taken
        if is_call:
            break
    return PASS + UNCHOSEN if priority(taken) >= priority(PONG) else PASS


@kernel
def _same(ours: Event, theirs: Event) -> bool:
    return (
        ours.type == theirs.type
        and ours.seat == theirs.seat
        and ours.tile == theirs.tile
        and ours.detail == theirs.detail
    )


@kernel
def replay_round(tables: Array, events: Array, absent: Array, scripts: Array) -> int:
    """Complete the wall and play the round, into a script. Returns the first event that was not
    followed, or AGREED, or SURPLUS less a tile of which there are too many."""
    table, script = tables[0], scripts[0]  # see `boxed`
    surplus = complete_wall(table, events)
    if surplus != NO_TILE:
        return SURPLUS - surplus
    copy_record(table.rules, script.rules)
    copy_record(table.setup, script.setup)
    for index in range(WALL_SIZE):
        script.wall[index] = table.wall[index]
    deal(table)
    script.decisions = agreed = 0
    while True:
        while agreed < table.event_count:
            if agreed == len(events) or not _same(table.events[agreed], events[agreed]):
                return agreed
            agreed += 1
        if table.phase == ROUND_OVER:
            return AGREED if agreed == len(events) else agreed
        choice = next_choice(events, agreed)
        if table.phase != TURN:
            action = _claim(events, choice, table.actor)
        elif choice < len(events) and events[choice].seat == table.actor:
            action = _action_in_turn(events[choice])
        else:
            return choice
        if not is_legal(table, action & ~(FROM_HAND | UNCHOSEN)):
            return choice
        away = has(absent[min(choice, len(events) - 1)], table.actor)
        script.actions[script.decisions] = action | UNCHOSEN * away
        script.decisions += 1
        step(table, action & ~UNCHOSEN)


@kernel
def close_boxed_round(tables: Array) -> None:
    close_round(tables[0])


@kernel
def deal_script(table: Table, script: Script, renamed: Ints) -> None:
    """Start its round, with each tile as `renamed` has it."""
    copy_record(script.rules, table.rules)
    copy_record(script.setup, table.setup)
    for index in range(WALL_SIZE):
        table.wall[index] = renamed[script.wall[index]]
    deal(table)
