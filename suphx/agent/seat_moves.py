"""What events do to a table at which only one hand is known: the actor's, whose seat never changes.

Another seat's tile enters its hand just before it leaves it, so the engine's own moves do the work.
Nothing is checked here: `seat_view` does that first.
"""

from suphx.engine import actions, moves
from suphx.engine.endings import PLAY_ON, abortive_draw_due
from suphx.engine.hand import add_tile, held_tiles, remove_tile
from suphx.engine.jit import kernel
from suphx.engine.legal import allow_after_call, allow_after_draw, allow_after_riichi, claims_of
from suphx.engine.records import Array
from suphx.engine.shanten import waits
from suphx.engine.state import CLAIM, FIRST_INDICATOR, TURN, Table
from suphx.engine.tiles import ALL_KINDS, kind_of

HOLD_EVENT = len(actions.EVENT_NAMES)  # a tile is dealt, or is about to be melded
_ANY_TILE = 0


@kernel
def _complete_kong(table: Table) -> None:
    player = table.players[table.turn]
    if table.turn == table.actor:
        player.waits = waits(player.hand)
    table.kongs += 1
    moves.interrupt(table)


@kernel
def _move_on(table: Table) -> None:
    """Play goes on, so the tile on offer, if there is one, was not won."""
    table.legal = table.legal_kongs = 0
    if table.phase == CLAIM:
        table.phase = TURN
        moves.let_pass(table)
        if table.robbable:
            _complete_kong(table)
        elif table.declaring:
            moves.pay_deposit(table)


@kernel
def _offer(table: Table) -> None:
    table.phase = CLAIM
    if table.turn != table.actor:
        calls = not table.robbable and table.live_tiles > 0 and abortive_draw_due(table) == PLAY_ON
        table.legal = claims_of(table, table.actor, calls)
    table.players[table.actor].claims = table.legal


@kernel
def _draw(table: Table, seat: int, tile: int, after_kong: bool) -> None:
    if seat == table.actor:
        moves.draw(table, seat, tile, after_kong)
        allow_after_draw(table)
    else:
        moves.draw(table, seat, _ANY_TILE, after_kong)
        remove_tile(table.players[seat].hand, _ANY_TILE)


@kernel
def _discard(table: Table, tile: int, from_hand: bool) -> None:
    if table.turn != table.actor:
        add_tile(table.players[table.turn].hand, tile)
        table.drawn = tile  # so that no waits are sought in a hand that we cannot see
    moves.discard(table, tile, from_hand)
    _offer(table)


@kernel
def _call(table: Table, seat: int, call: int) -> None:
    moves.take_discard(table, seat, call)
    if call == actions.OPEN_KONG:
        _complete_kong(table)
        return
    moves.interrupt(table)
    if seat == table.actor:
        allow_after_call(table, call)
        if not table.legal:  # at a table that allows a swap call
            table.legal = held_tiles(table.players[seat].hand, ALL_KINDS)


@kernel
def _move(table: Table, event: int, seat: int, tile: int, detail: int) -> None:
    _move_on(table)
    if event == actions.DRAW_EVENT:
        _draw(table, seat, tile, detail != 0)
    elif event == actions.DISCARD_EVENT:
        _discard(table, tile, detail == 0)
    elif event <= actions.OPEN_KONG_EVENT:
        _call(table, seat, detail)
    elif event == actions.CLOSED_KONG_EVENT:
        moves.make_closed_kong(table, kind_of(tile))
        _complete_kong(table)
    elif event == actions.ADDED_KONG_EVENT:
        moves.add_to_kong(table, kind_of(tile))
        _offer(table)
    elif event == actions.RIICHI_EVENT:
        moves.declare_riichi(table)
        if seat == table.actor:
            allow_after_riichi(table)


@kernel
def follow_event(tables: Array, event: int, seat: int, tile: int, detail: int) -> bool:
    """As an `Event`, but a draw's detail is 1 after a kong. Whether an abortive draw is now due."""
    table = tables[0]
    if event == HOLD_EVENT:
        add_tile(table.players[seat].hand, tile)
    elif event == actions.DORA_EVENT:
        if table.indicators == 0:  # the deal is complete
            table.players[table.actor].waits = waits(table.players[table.actor].hand)
        table.wall[FIRST_INDICATOR + table.indicators] = tile
        moves.turn_indicator(table)
    else:
        _move(table, event, seat, tile, detail)
    return event == actions.DISCARD_EVENT and abortive_draw_due(table) != PLAY_ON
