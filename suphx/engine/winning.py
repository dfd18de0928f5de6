"""What a win at the table is worth, and who pays."""

from suphx.engine import yaku
from suphx.engine.hand import Hand, add_tile, is_closed, new_hand, owned_copies
from suphx.engine.jit import copy_record, count_bits, kernel, on_stack
from suphx.engine.records import Numbers
from suphx.engine.scoring import best_value, payment, points_won
from suphx.engine.state import (
    FIRST_INDICATOR,
    FIRST_URA,
    NO_SEAT,
    RIICHI_DEPOSIT,
    SEATS,
    Table,
    Win,
    dealer_of,
    is_first_turn,
    round_wind,
    seat_wind,
)
from suphx.engine.tiles import dora_after, kind_of
from suphx.engine.yaku import Situation

HONBA_POINTS = 300

new_win = on_stack(Win)


@kernel
def situation_of(table: Table, seat: int, self_draw: bool, luck: int) -> Situation:
    return Situation(
        self_draw, luck, seat_wind(table, seat), round_wind(table), table.rules.open_tanyao
    )


@kernel
def _luck(table: Table, seat: int) -> int:
    player = table.players[seat]
    luck = 0
    if player.in_riichi:
        luck |= yaku.DOUBLE_RIICHI if player.double_riichi else yaku.RIICHI
    if player.ippatsu:
        luck |= yaku.IPPATSU
    if seat != table.turn:
        if table.robbable:
            luck |= yaku.CHANKAN
        elif table.live_tiles == 0:
            luck |= yaku.HOUTEI
    elif table.after_kong:
        luck |= yaku.RINSHAN
    elif table.live_tiles == 0:
        luck |= yaku.HAITEI
    elif is_first_turn(table, seat):
        luck |= yaku.TENHOU if seat == dealer_of(table) else yaku.CHIIHOU
    return luck


@kernel
def _count_dora(table: Table, hand: Hand, first_indicator: int) -> int:
    count = 0
    for index in range(first_indicator, first_indicator + table.indicators):
        count += owned_copies(hand, dora_after(table.wall[index]))
    return count


@kernel
def visible_dora(table: Table, hand: Hand) -> int:
    """Dora and red fives."""
    return _count_dora(table, hand, FIRST_INDICATOR) + count_bits(hand.reds | hand.melded_reds)


@kernel
def score_win(table: Table, seat: int, with_ura: bool, win: Win) -> int:
    """Describe the win of `seat` on the drawn or offered tile, and return its basic points."""
    self_draw = seat == table.turn
    hand = new_hand()
    copy_record(table.players[seat].hand, hand)
    if not self_draw:
        add_tile(hand, table.offered)
    win.dora = _count_dora(table, hand, FIRST_INDICATOR)
    win.ura = _count_dora(table, hand, FIRST_URA) if with_ura else 0
    win.reds = count_bits(hand.reds | hand.melded_reds)
    value = best_value(
        hand,
        kind_of(table.drawn if self_draw else table.offered),
        situation_of(table, seat, self_draw, _luck(table, seat)),
        win.dora + win.ura + win.reds,
    )
    win.yaku, win.han, win.fu, win.closed = value.yaku, value.han, value.fu, is_closed(hand)
    win.points = points_won(value.basic, seat == dealer_of(table), self_draw)
    return value.basic


@kernel
def has_yaku(table: Table, seat: int) -> bool:
    return score_win(table, seat, False, new_win()) > 0


@kernel
def _pay(payments: Numbers, payer: int, winner: int, points: int) -> None:
    payments[payer] -= points
    payments[winner] += points


@kernel
def pay_self_draw(table: Table, seat: int, basic: int, honba: int, payments: Numbers) -> None:
    for payer in range(SEATS):
        if payer != seat:
            shares = 2 if dealer_of(table) in (seat, payer) else 1
            _pay(payments, payer, seat, payment(basic, shares) + honba * HONBA_POINTS // 3)


@kernel
def price_win(table: Table, seat: int, with_ura: bool, nearest: bool, win: Win) -> None:
    """Score a win with its payments. The winner `nearest` the payer takes honba and deposits."""
    basic = score_win(table, seat, with_ura, win)
    honba = table.setup.honba if nearest else 0
    liable = table.players[seat].liable
    if liable != NO_SEAT:
        shared = 0 if seat == table.turn else win.points // 2
        _pay(win.payments, table.turn, seat, shared)
        _pay(win.payments, liable, seat, win.points - shared + honba * HONBA_POINTS)
    elif seat == table.turn:
        pay_self_draw(table, seat, basic, honba, win.payments)
    else:
        _pay(win.payments, table.turn, seat, win.points + honba * HONBA_POINTS)
    if nearest:
        win.payments[seat] += table.deposits * RIICHI_DEPOSIT
