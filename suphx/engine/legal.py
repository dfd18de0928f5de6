"""Which actions are legal."""

from suphx.engine.actions import (
    CHOW,
    KONG,
    NINE_TERMINALS,
    OPEN_KONG,
    PASS,
    PONG,
    RIICHI,
    WIN,
    chow_start,
)
from suphx.engine.hand import (
    Hand,
    copies,
    held_tiles,
    is_closed,
    meld_kong,
    new_hand,
    plain_kinds,
)
from suphx.engine.jit import copy_record, count_bits, inlined, kernel
from suphx.engine.shanten import discards_keeping, shanten, waits
from suphx.engine.state import (
    MOST_KONGS,
    RIICHI_DEPOSIT,
    SEATS,
    Table,
    is_first_turn,
    is_furiten,
    next_seat,
)
from suphx.engine.tiles import (
    ALL_KINDS,
    COPIES,
    FIVES,
    KINDS,
    ONES,
    ORPHANS,
    RUN,
    RUN_STARTS,
    SEVENS,
    has,
    kind_of,
)
from suphx.engine.winning import has_yaku


@inlined
def is_legal(table: Table, action: int) -> bool:
    if action < KONG:
        return action >= 0 and has(table.legal, action)
    return action < KONG + KINDS and has(table.legal_kongs, action - KONG)


@kernel
def can_declare_riichi(table: Table, seat: int) -> bool:
    player = table.players[seat]
    return (
        is_closed(player.hand)
        and not player.in_riichi
        and table.scores[seat] >= RIICHI_DEPOSIT
        and table.live_tiles >= SEATS  # the declarer must get another draw
        and shanten(player.hand) <= 0
    )


@inlined
def _kong_is_possible(table: Table) -> bool:
    return table.live_tiles > 0 and table.kongs < MOST_KONGS


@kernel
def _kongs_in_turn(table: Table) -> int:
    player = table.players[table.turn]
    kinds = player.hand.held[3] | player.hand.held[0] & player.hand.pongs
    if not kinds or not _kong_is_possible(table):
        return 0
    if not player.in_riichi:
        return kinds
    drawn = kind_of(table.drawn)
    if not has(kinds, drawn):
        return 0
    after = new_hand()
    copy_record(player.hand, after)
    meld_kong(after, drawn)
    return 1 << drawn if waits(after) == player.waits else 0


@kernel
def allow_after_draw(table: Table) -> None:
    seat = table.turn
    player = table.players[seat]
    legal = 1 << table.drawn if player.in_riichi else held_tiles(player.hand, ALL_KINDS)
    if has(player.waits, kind_of(table.drawn)) and has_yaku(table, seat):
        legal |= 1 << WIN
    if can_declare_riichi(table, seat):
        legal |= 1 << RIICHI
    if is_first_turn(table, seat) and count_bits(player.hand.held[0] & ORPHANS) >= 9:
        legal |= 1 << NINE_TERMINALS
    table.legal, table.legal_kongs = legal, _kongs_in_turn(table)


@kernel
def allow_after_riichi(table: Table) -> None:
    hand = table.players[table.turn].hand
    table.legal, table.legal_kongs = held_tiles(hand, discards_keeping(hand, 0)), 0


@inlined
def swap_kinds(call: int, claimed: int) -> int:
    """What a call forbids discarding: the claimed kind, and the other end of its run."""
    kind = kind_of(claimed)
    if call < PONG:
        start = chow_start(call, claimed)
        if kind == start and not has(SEVENS, start):
            return 1 << kind | 1 << start + 3
        if kind == start + 2 and not has(ONES, start):
            return 1 << kind | 1 << start - 1
    return 1 << kind


@kernel
def allow_after_call(table: Table, call: int) -> None:
    hand = table.players[table.turn].hand
    table.legal, table.legal_kongs = held_tiles(hand, ~swap_kinds(call, table.offered)), 0


@kernel
def _leaves_a_discard(hand: Hand, forbidden: int) -> bool:
    stuck = 0
    for n in range(COPIES):
        stuck += count_bits(hand.held[n] & forbidden)
    return hand.size - 2 > stuck


@kernel
def _chows(hand: Hand, claimed: int) -> int:
    kind = kind_of(claimed)
    calls = 0
    for place in range(min(3, kind + 1)):
        call = CHOW + 2 * place
        own = RUN << kind - place & ~(1 << kind)
        if (
            has(RUN_STARTS, kind - place)
            and hand.held[0] & own == own
            and _leaves_a_discard(hand, swap_kinds(call, claimed))
        ):
            calls |= (own & FIVES & ~plain_kinds(hand) == 0) << call
            calls |= (own & hand.reds != 0) << call + 1
    return calls


@kernel
def _pongs_and_kong(table: Table, hand: Hand, kind: int) -> int:
    count, red = copies(hand.held, kind), has(hand.reds, kind)
    calls = (count - red >= 2) << PONG | red << PONG + 1
    if count == 3 and _kong_is_possible(table):
        calls |= 1 << OPEN_KONG
    return calls


@kernel
def claims_of(table: Table, seat: int, calls_allowed: bool) -> int:
    """What `seat` may do with the offered tile; nothing at all if it could only pass."""
    player = table.players[seat]
    kind = kind_of(table.offered)
    claims = 0
    if has(player.waits, kind) and not is_furiten(player) and has_yaku(table, seat):
        claims |= 1 << WIN
    if calls_allowed and not player.in_riichi:
        if has(player.hand.held[1], kind):
            claims |= _pongs_and_kong(table, player.hand, kind)
        if seat == next_seat(table.turn, 1):
            claims |= _chows(player.hand, table.offered)
    return claims | 1 << PASS if claims else 0
