"""The decisions that no network makes."""

from typing import Annotated

from suphx.engine.actions import NINE_TERMINALS, WIN
from suphx.engine.endings import would_end_game
from suphx.engine.jit import count_bits, kernel, on_stack
from suphx.engine.records import Int32, Record
from suphx.engine.state import SEATS, Table, dealer_of, place_of
from suphx.engine.tiles import ORPHANS, has
from suphx.engine.winning import new_win, price_win

UNDECIDED = -1
ORPHANS_WORTH_PLAYING = 11  # kinds; with fewer, nine terminals aborts the round


class _Standings(Record):
    scores: Annotated[list[Int32], SEATS]


_new_standings = on_stack(_Standings)


@kernel
def takes_win(table: Table) -> bool:
    """The paper's win model: win, unless that ends the game in last place, ura aside."""
    seat = table.actor
    win, scores = new_win(), _new_standings().scores
    price_win(table, seat, False, True, win)
    for other in range(SEATS):
        scores[other] = table.scores[other] + win.payments[other]
    last = place_of(scores, seat) == SEATS - 1
    return not (last and would_end_game(table, scores, seat == dealer_of(table), False))


@kernel
def ruled_action(table: Table) -> int:
    """A win or an abort that the rules call for, or UNDECIDED."""
    if has(table.legal, WIN) and takes_win(table):
        return WIN
    orphans = count_bits(table.players[table.actor].hand.held[0] & ORPHANS)
    if has(table.legal, NINE_TERMINALS) and orphans < ORPHANS_WORTH_PLAYING:
        return NINE_TERMINALS
    return UNDECIDED
