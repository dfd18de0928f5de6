"""How a round ends, and what follows it."""

from suphx.engine.actions import RON_EVENT, TSUMO_EVENT
from suphx.engine.jit import count_bits, inlined, kernel
from suphx.engine.records import Numbers
from suphx.engine.scoring import MANGAN
from suphx.engine.state import (
    EXHAUSTIVE_DRAW,
    FOUR_KONGS,
    FOUR_RIICHI,
    FOUR_WINDS,
    GAME_OVER,
    MOST_KONGS,
    NAGASHI_MANGAN,
    NINE_TERMINALS_DRAW,
    RIICHI_DEPOSIT,
    ROUND_OVER,
    SEATS,
    TRIPLE_RON,
    WON,
    PlayerState,
    Table,
    dealer_of,
    next_seat,
    place_of,
    record_event,
)
from suphx.engine.tiles import ORPHANS, WINDS, has
from suphx.engine.winning import pay_self_draw, price_win

NOT_READY_PENALTY = 3000
TARGET_SCORE = 30_000  # someone must have this for the game to end before its extra wind does
PLAY_ON = -1


@kernel
def end_round(table: Table, ending: int) -> None:
    table.outcome.ending, table.phase = ending, ROUND_OVER
    table.legal = table.legal_kongs = 0
    for seat in range(SEATS):
        table.scores[seat] += table.outcome.payments[seat]


@kernel
def end_in_wins(table: Table, winners: int) -> None:
    """`winners` is a mask of seats: the one in turn, or those that claim the offered tile."""
    outcome = table.outcome
    for steps in range(SEATS):
        seat = next_seat(table.turn, steps)
        if not has(winners, seat):
            continue
        if seat == table.turn:
            record_event(table, TSUMO_EVENT, seat, table.drawn, 0)
        else:
            record_event(table, RON_EVENT, seat, table.offered, table.turn)
        if count_bits(winners) < 3:
            win = outcome.wins[seat]
            price_win(table, seat, table.players[seat].in_riichi, outcome.winners == 0, win)
            outcome.winners |= 1 << seat
            for other in range(SEATS):
                outcome.payments[other] += win.payments[other]
    if outcome.winners:
        table.deposits = 0
        if not has(winners, table.turn):
            outcome.payer = table.turn
    end_round(table, WON if outcome.winners else TRIPLE_RON)


@kernel
def _has_nagashi(player: PlayerState) -> bool:
    for index in range(player.discards):
        if player.river[index].claimed:
            return False
    return not player.discarded & ~ORPHANS


@kernel
def end_exhausted(table: Table) -> None:
    outcome = table.outcome
    ending = EXHAUSTIVE_DRAW
    for seat in range(SEATS):
        outcome.ready |= (table.players[seat].waits != 0) << seat
        if _has_nagashi(table.players[seat]):
            ending = NAGASHI_MANGAN
            pay_self_draw(table, seat, MANGAN, 0, outcome.payments)
    ready = count_bits(outcome.ready)
    if ending == EXHAUSTIVE_DRAW and 0 < ready < SEATS:
        for seat in range(SEATS):
            share = ready if has(outcome.ready, seat) else ready - SEATS
            outcome.payments[seat] = NOT_READY_PENALTY // share
    end_round(table, ending)


@kernel
def abortive_draw_due(table: Table) -> int:
    """The ending that follows the last discard unless it is won, or PLAY_ON."""
    riichi = discards = discarded = most_kongs = 0
    for seat in range(SEATS):
        player = table.players[seat]
        riichi += player.in_riichi
        discards += player.discards
        discarded |= player.discarded
        most_kongs = max(most_kongs, count_bits(player.hand.kongs))
    one_wind = count_bits(discarded) == 1 and discarded & WINDS
    if table.uninterrupted and discards == SEATS and one_wind:
        return FOUR_WINDS
    if riichi == SEATS:
        return FOUR_RIICHI
    return FOUR_KONGS if table.kongs == MOST_KONGS and most_kongs < MOST_KONGS else PLAY_ON


@inlined
def _is_aborted(table: Table) -> bool:
    return table.outcome.ending >= NINE_TERMINALS_DRAW


@inlined
def _dealer_stays(table: Table) -> bool:
    return _is_aborted(table) or has(table.outcome.winners | table.outcome.ready, dealer_of(table))


@kernel
def would_end_game(table: Table, scores: Numbers, dealer_stays: bool, aborted: bool) -> bool:
    if min(scores[0], scores[1], scores[2], scores[3]) < 0:
        return True
    if table.setup.round < table.rules.last_round or aborted:
        return False
    if dealer_stays:
        dealer = dealer_of(table)
        return bool(place_of(scores, dealer) == 0 and scores[dealer] >= TARGET_SCORE)
    if table.setup.round >= table.rules.last_round + SEATS:
        return True
    return bool(max(scores[0], scores[1], scores[2], scores[3]) >= TARGET_SCORE)


@kernel
def close_round(table: Table) -> None:
    """After a round: write the next one's set-up, or end the game."""
    stays = _dealer_stays(table)
    if would_end_game(table, table.scores, stays, _is_aborted(table)):
        for seat in range(SEATS):
            if place_of(table.scores, seat) == 0:
                table.scores[seat] += table.deposits * RIICHI_DEPOSIT
        table.deposits, table.phase = 0, GAME_OVER
        return
    setup = table.setup
    setup.honba = setup.honba + 1 if stays or table.outcome.ending != WON else 0
    setup.round += not stays
    setup.deposits = table.deposits
    table.repeats = table.repeats + 1 if stays else 0
    for seat in range(SEATS):
        setup.scores[seat] = table.scores[seat]
