"""What each event does to the table. Legality and the order of play are decided elsewhere."""

from suphx.engine import actions
from suphx.engine.actions import OPEN_KONG, PONG, chow_start, uses_red
from suphx.engine.hand import (
    Hand,
    add_copies,
    add_tile,
    meld_chow,
    meld_kong,
    meld_open_kong,
    meld_pong,
    plainest,
    remove_tile,
)
from suphx.engine.jit import inlined, kernel
from suphx.engine.shanten import waits
from suphx.engine.state import (
    FIRST_INDICATOR,
    RIICHI_DEPOSIT,
    SEATS,
    Table,
    is_first_turn,
    record_event,
)
from suphx.engine.tiles import DRAGONS, NO_TILE, RUN, WINDS, has, is_red, kind_of


@inlined
def _show(table: Table, tile: int) -> None:
    add_copies(table.shown, 1 << kind_of(tile))
    table.shown_reds |= is_red(tile) << kind_of(tile)


@kernel
def turn_indicator(table: Table) -> None:
    tile = table.wall[FIRST_INDICATOR + table.indicators]
    table.indicators += 1
    _show(table, tile)
    record_event(table, actions.DORA_EVENT, 0, tile, 0)


@kernel
def turn_owed_indicator(table: Table) -> None:
    if table.indicator_owed:
        table.indicator_owed = False
        turn_indicator(table)


@kernel
def draw(table: Table, seat: int, tile: int, after_kong: bool) -> None:
    table.turn, table.drawn, table.after_kong = seat, tile, after_kong
    table.live_tiles -= 1
    add_tile(table.players[seat].hand, tile)
    record_event(table, actions.DRAW_EVENT, seat, tile, 0)


@kernel
def declare_riichi(table: Table) -> None:
    player = table.players[table.turn]
    player.in_riichi = table.declaring = True
    player.double_riichi = is_first_turn(table, table.turn)
    record_event(table, actions.RIICHI_EVENT, table.turn, NO_TILE, 0)


@kernel
def pay_deposit(table: Table) -> None:
    table.declaring = False
    table.scores[table.turn] -= RIICHI_DEPOSIT
    table.deposits += 1
    record_event(table, actions.DEPOSIT_EVENT, table.turn, NO_TILE, 0)


@kernel
def discard(table: Table, tile: int, from_hand: bool) -> None:
    player = table.players[table.turn]
    remove_tile(player.hand, tile)
    if tile != table.drawn:
        player.waits = waits(player.hand)
    locked = player.in_riichi and not table.declaring
    if not locked:
        player.passed_win = False
        if from_hand:
            player.passed = 0
    player.ippatsu = table.declaring
    player.discarded |= 1 << kind_of(tile)
    entry = player.river[player.discards]
    entry.tile, entry.from_hand, entry.riichi, entry.claimed = (
        tile,
        from_hand,
        table.declaring,
        False,
    )
    player.discards += 1
    table.offered, table.robbable = tile, False
    _show(table, tile)
    record_event(table, actions.DISCARD_EVENT, table.turn, tile, int(not from_hand))


@kernel
def let_pass(table: Table) -> None:
    """Nobody won the offered tile: who waited on it is furiten, with a yaku or without."""
    kind = kind_of(table.offered)
    for seat in range(SEATS):
        if seat != table.turn:
            player = table.players[seat]
            player.passed |= 1 << kind
            player.passed_win |= has(player.waits, kind)


@kernel
def interrupt(table: Table) -> None:
    """A call or a completed kong ends the first go-round and every ippatsu."""
    table.uninterrupted = False
    for seat in range(SEATS):
        table.players[seat].ippatsu = False


@kernel
def meld_call(hand: Hand, call: int, claimed: int) -> None:
    if call == OPEN_KONG:
        meld_open_kong(hand, claimed)
    elif call >= PONG:
        meld_pong(hand, claimed, uses_red(call))
    else:
        meld_chow(hand, claimed, chow_start(call, claimed), uses_red(call))


@kernel
def take_discard(table: Table, seat: int, call: int) -> None:
    feeder, caller = table.players[table.turn], table.players[seat]
    kind = kind_of(table.offered)
    feeder.river[feeder.discards - 1].claimed = True
    meld_call(caller.hand, call, table.offered)
    caller.melds += 1
    table.shown_reds |= caller.hand.melded_reds
    if call < PONG:
        event = actions.CHOW_EVENT
        add_copies(table.shown, RUN << chow_start(call, table.offered) & ~(1 << kind))
    else:
        event = actions.OPEN_KONG_EVENT if call == OPEN_KONG else actions.PONG_EVENT
        for _ in range(3 if call == OPEN_KONG else 2):
            add_copies(table.shown, 1 << kind)
    for honours in (DRAGONS, WINDS):
        if has(honours, kind) and (caller.hand.pongs | caller.hand.kongs) & honours == honours:
            caller.liable = table.turn
    table.turn, table.drawn = seat, NO_TILE
    record_event(table, event, seat, table.offered, call)


@kernel
def make_closed_kong(table: Table, kind: int) -> None:
    player = table.players[table.turn]
    meld_kong(player.hand, kind)
    player.melds += 1
    table.shown_reds |= player.hand.melded_reds
    for _ in range(4):
        add_copies(table.shown, 1 << kind)
    record_event(table, actions.CLOSED_KONG_EVENT, table.turn, kind, 0)


@kernel
def add_to_kong(table: Table, kind: int) -> None:
    hand = table.players[table.turn].hand
    table.offered, table.robbable = plainest(hand, kind), True
    meld_kong(hand, kind)
    _show(table, table.offered)
    record_event(table, actions.ADDED_KONG_EVENT, table.turn, table.offered, 0)
