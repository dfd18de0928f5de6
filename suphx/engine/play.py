"""The order of play. `step` takes one action and runs the table to its next decision.

One seat decides at a time. Those that may claim a tile are asked in turn order, and their
answers stay hidden until all are in.
"""

from suphx.engine import moves
from suphx.engine.actions import (
    FROM_HAND,
    KONG,
    NINE_TERMINALS,
    NINE_TERMINALS_EVENT,
    OPEN_KONG,
    PASS,
    RIICHI,
    WIN,
    priority,
)
from suphx.engine.endings import (
    PLAY_ON,
    abortive_draw_due,
    close_round,
    end_exhausted,
    end_in_wins,
    end_round,
)
from suphx.engine.hand import add_tile
from suphx.engine.jit import clear, kernel
from suphx.engine.legal import allow_after_call, allow_after_draw, allow_after_riichi, claims_of
from suphx.engine.shanten import FULL_HAND, waits
from suphx.engine.state import (
    CLAIM,
    FIRST_DRAW,
    FIRST_REPLACEMENT,
    GAME_OVER,
    LIVE_TILES,
    NINE_TERMINALS_DRAW,
    NO_SEAT,
    SEATS,
    STARTING_SCORE,
    TURN,
    Table,
    dealer_of,
    next_seat,
    record_event,
)
from suphx.engine.tiles import COPIES, NO_TILE, TILES, has
from suphx.engine.wall import shuffle


@kernel
def _draw_and_ask(table: Table, seat: int, after_kong: bool) -> None:
    live_draws = LIVE_TILES - table.live_tiles - table.kongs
    index = FIRST_REPLACEMENT + table.kongs - 1 if after_kong else FIRST_DRAW + live_draws
    moves.draw(table, seat, table.wall[index], after_kong)
    table.phase, table.actor = TURN, seat
    allow_after_draw(table)


@kernel
def deal(table: Table) -> None:
    """Start the round of `table.setup` from `table.wall`."""
    clear(table.outcome)
    table.outcome.payer = NO_SEAT
    for seat in range(SEATS):
        player = table.players[seat]
        clear(player)
        player.liable = NO_SEAT
        for index in range(seat * FULL_HAND, (seat + 1) * FULL_HAND):
            add_tile(player.hand, table.wall[index])
        player.waits = waits(player.hand)
        table.scores[seat] = table.setup.scores[seat]
    for n in range(COPIES):
        table.shown[n] = 0
    table.deposits, table.live_tiles, table.offered = table.setup.deposits, LIVE_TILES, NO_TILE
    table.kongs = table.indicators = table.shown_reds = table.event_count = 0
    table.indicator_owed = table.declaring = table.robbable = False
    table.uninterrupted = True
    moves.turn_indicator(table)
    _draw_and_ask(table, dealer_of(table), False)


@kernel
def start_game(table: Table, seed: int) -> None:
    """Start a game under `table.rules`."""
    clear(table.setup)
    table.seed, table.repeats = seed, 0
    for seat in range(SEATS):
        table.setup.scores[seat] = STARTING_SCORE
    shuffle(table)
    deal(table)


@kernel
def next_round(table: Table) -> None:
    """After a round: deal the next, or end the game."""
    close_round(table)
    if table.phase != GAME_OVER:
        shuffle(table)
        deal(table)


@kernel
def _complete_kong(table: Table, closed: bool) -> None:
    player = table.players[table.turn]
    player.waits = waits(player.hand)
    table.kongs += 1
    moves.interrupt(table)
    moves.turn_owed_indicator(table)
    if closed:
        moves.turn_indicator(table)
    else:
        table.indicator_owed = True
    _draw_and_ask(table, table.turn, True)


@kernel
def _call(table: Table, seat: int, call: int) -> None:
    moves.take_discard(table, seat, call)
    if call == OPEN_KONG:
        _complete_kong(table, False)
    else:
        moves.interrupt(table)
        table.phase, table.actor = TURN, seat
        allow_after_call(table, call)


@kernel
def _resolve_claims(table: Table) -> None:
    winners, caller, call = 0, NO_SEAT, PASS
    for seat in range(SEATS):
        response = table.players[seat].response
        winners |= (response == WIN) << seat
        if priority(response) > priority(call):
            caller, call = seat, response
    if winners:
        end_in_wins(table, winners)
        return
    moves.let_pass(table)
    if table.robbable:
        _complete_kong(table, False)
        return
    if table.declaring:
        moves.pay_deposit(table)
    ending = abortive_draw_due(table)
    if ending != PLAY_ON:
        end_round(table, ending)
    elif call != PASS:
        _call(table, caller, call)
    elif table.live_tiles == 0:
        end_exhausted(table)
    else:
        _draw_and_ask(table, next_seat(table.turn, 1), False)


@kernel
def _ask_next_claimant(table: Table) -> None:
    seat = next_seat(table.actor, 1)
    while seat != table.turn:
        if table.players[seat].claims:
            table.phase, table.actor = CLAIM, seat
            table.legal, table.legal_kongs = table.players[seat].claims, 0
            return
        seat = next_seat(seat, 1)
    _resolve_claims(table)


@kernel
def _offer(table: Table) -> None:
    calls = not table.robbable and table.live_tiles > 0 and abortive_draw_due(table) == PLAY_ON
    for seat in range(SEATS):
        player = table.players[seat]
        player.response = PASS
        player.claims = claims_of(table, seat, calls) if seat != table.turn else 0
    _ask_next_claimant(table)


@kernel
def step(table: Table, action: int) -> None:
    """Take a legal action for `table.actor`. Nothing is checked here."""
    tile = action & ~FROM_HAND
    if table.phase == CLAIM:
        table.players[table.actor].response = action
        _ask_next_claimant(table)
    elif tile < TILES:
        moves.turn_owed_indicator(table)
        moves.discard(table, tile, action != table.drawn)
        _offer(table)
    elif action == RIICHI:
        moves.declare_riichi(table)
        allow_after_riichi(table)
    elif action == WIN:
        end_in_wins(table, 1 << table.turn)
    elif action == NINE_TERMINALS:
        record_event(table, NINE_TERMINALS_EVENT, table.turn, NO_TILE, 0)
        end_round(table, NINE_TERMINALS_DRAW)
    elif has(table.players[table.turn].hand.pongs, action - KONG):
        moves.add_to_kong(table, action - KONG)
        _offer(table)
    else:
        moves.make_closed_kong(table, action - KONG)
        _complete_kong(table, True)
