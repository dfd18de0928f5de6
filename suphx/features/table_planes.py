"""The planes and flags of what a seat can see."""

from suphx.engine.hand import copies, is_closed
from suphx.engine.jit import count_bits, inlined, kernel
from suphx.engine.records import Array
from suphx.engine.state import (
    FIRST_INDICATOR,
    SEATS,
    PlayerState,
    Table,
    dealer_of,
    is_furiten,
    next_seat,
    place_of,
    round_wind,
    seat_wind,
)
from suphx.engine.tiles import (
    ALL_KINDS,
    COPIES,
    NO_TILE,
    NUMBERS,
    ONE_SUIT,
    ONES,
    ORPHANS,
    SUIT_SIZE,
    dora_after,
    kind_of,
)
from suphx.engine.winning import visible_dora
from suphx.features import layout
from suphx.features.efficiency import Unseen, count_tiles
from suphx.features.layout import set_flag, set_level, set_steps

_LOW_THREE = ONES * 0b111
_HIGH_THREE = _LOW_THREE << 6


@inlined
def safe_kinds(player: PlayerState) -> int:
    """Genbutsu: what this player cannot win on, as far as all can see."""
    return player.discarded | player.passed


@inlined
def _guarded(below: int, above: int) -> int:
    """Kinds with no two-sided wait left, given those that are guarded on each side."""
    return (below | _LOW_THREE) & (above | _HIGH_THREE) & NUMBERS


@inlined
def suji_kinds(safe: int) -> int:
    return _guarded(safe << 3, safe >> 3)


@inlined
def walled_kinds(gone: int) -> int:
    """Kabe: kinds on which every two-sided wait needs a kind that is `gone`."""
    return _guarded(gone << 1 | gone << 2, gone >> 1 | gone >> 2)


@kernel
def _write_river(player: PlayerState, place: int, row: Array) -> None:
    seen = twice = from_hand = claimed = latest_own = earlier_own = riichi = unchanged = 0
    for index in range(player.discards):
        discard = player.river[index]
        kind = 1 << kind_of(discard.tile)
        twice |= seen & kind
        seen |= kind
        claimed |= kind * discard.claimed
        riichi |= kind * discard.riichi
        from_hand |= kind * discard.from_hand
        earlier_own = latest_own if discard.from_hand else earlier_own
        latest_own = kind if discard.from_hand else latest_own
        unchanged = 0 if discard.from_hand else unchanged + 1
        if index < 12:
            row[layout.RIVER_STAGES + 3 * place + min(2, index // 3)] |= kind
    for back in range(min(3, player.discards)):
        tile = player.river[player.discards - 1 - back].tile
        row[layout.RIVER_LATEST + 3 * place + back] = 1 << kind_of(tile)
    for index, plane in enumerate((seen, twice, from_hand, claimed)):
        row[layout.RIVER + 4 * place + index] = plane
    for index, plane in enumerate((latest_own, earlier_own, riichi)):
        row[layout.RIVER_MARKS + 3 * place + index] = plane
    if place:
        set_level(row, layout.UNCHANGED + 3 * (place - 1), 3, (unchanged + 1) // 2)


@kernel
def _write_seat(table: Table, seat: int, place: int, row: Array) -> None:
    player = table.players[seat]
    hand = player.hand
    _write_river(player, place, row)
    for index, plane in enumerate((hand.melded[0], hand.pongs, hand.kongs)):
        row[layout.MELDS + 3 * place + index] = plane
    set_steps(
        row, layout.POINTS + place * len(layout.POINT_STEPS), layout.POINT_STEPS, table.scores[seat]
    )
    set_flag(row, layout.DEALER + place, seat == dealer_of(table))
    set_flag(row, layout.RIICHI + 2 * place, player.in_riichi)
    set_flag(row, layout.RIICHI + 2 * place + 1, player.ippatsu)
    set_level(row, layout.MELD_COUNT + 4 * place, 4, player.melds)


@kernel
def _write_opponents(table: Table, seat: int, row: Array) -> None:
    all_safe = all_suji = ALL_KINDS
    threatened = False
    for index in range(SEATS - 1):
        other = next_seat(seat, index + 1)
        player = table.players[other]
        safe = safe_kinds(player)
        half_suji = (safe << 3 & ~_LOW_THREE | safe >> 3 & ~_HIGH_THREE) & NUMBERS
        for offset, plane in enumerate((safe, suji_kinds(safe), half_suji)):
            row[layout.PASSED + 3 * index + offset] = plane
        if player.in_riichi:
            threatened = True
            all_safe &= safe
            all_suji &= safe | suji_kinds(safe)
        lead = table.scores[seat] - table.scores[other]
        set_steps(row, layout.GAPS + index * len(layout.GAP_STEPS), layout.GAP_STEPS, lead)
        dora = count_bits(player.hand.melded_reds)
        for indicator in range(FIRST_INDICATOR, FIRST_INDICATOR + table.indicators):
            dora += copies(player.hand.melded, dora_after(table.wall[indicator]))
        set_level(row, layout.DORA_COUNT + 5 * (index + 1), 5, dora)
    row[layout.SAFE], row[layout.SAFE + 1] = all_safe * threatened, all_suji * threatened


@kernel
def _write_own_hand(table: Table, seat: int, unseen: Unseen, row: Array) -> None:
    player = table.players[seat]
    hand = player.hand
    for n in range(COPIES):
        row[layout.HAND + n] = hand.held[n]
        row[layout.UNSEEN + n] = unseen.layers[n]
    row[layout.REDS], row[layout.REDS + 1] = hand.reds, table.shown_reds
    if seat == table.turn and table.drawn != NO_TILE:
        row[layout.DRAWN] = 1 << kind_of(table.drawn)
    for n in range(2):
        row[layout.WALLED + n] = walled_kinds(NUMBERS & ~unseen.layers[n])
    set_level(row, layout.DORA_COUNT, 5, visible_dora(table, hand))
    strays = hand.size
    for suit in range(3):
        others = NUMBERS & ~(ONE_SUIT << suit * SUIT_SIZE)
        if not hand.melded[0] & others:
            strays = min(strays, count_tiles(hand.held, others))
    set_level(row, layout.SUIT_SPREAD, 6, strays)
    set_level(row, layout.SUIT_SPREAD + 6, 6, count_tiles(hand.held, ORPHANS))
    status = (is_closed(hand), is_furiten(player), table.rules.red_fives, table.rules.open_tanyao)
    for index, value in enumerate(status):
        set_flag(row, layout.STATUS + index, value)


@kernel
def _write_round(table: Table, seat: int, row: Array) -> None:
    for index in range(FIRST_INDICATOR, FIRST_INDICATOR + table.indicators):
        dora = 1 << dora_after(table.wall[index])
        row[layout.DORA + 1] |= row[layout.DORA] & dora
        row[layout.DORA] |= dora
        row[layout.DORA + 2] |= 1 << kind_of(table.wall[index])
    row[layout.WIND_TILES] = 1 << seat_wind(table, seat)
    row[layout.WIND_TILES + 1] = 1 << round_wind(table)
    set_flag(row, layout.PLACE + place_of(table.scores, seat), True)
    set_flag(row, layout.ROUND + table.setup.round // SEATS, True)
    set_level(row, layout.ROUNDS_LEFT, 8, table.rules.last_round - table.setup.round)
    set_level(row, layout.COUNTERS, 3, table.setup.honba)
    set_level(row, layout.COUNTERS + 3, 3, table.deposits)
    set_level(row, layout.LIVE_TILES, 18, (table.live_tiles + 3) // 4)


@kernel
def write_table(table: Table, seat: int, unseen: Unseen, row: Array) -> None:
    """Start a row: clear it, and write all that needs no search."""
    for index in range(len(row)):
        row[index] = 0
    _write_round(table, seat, row)
    _write_own_hand(table, seat, unseen, row)
    _write_opponents(table, seat, row)
    for place in range(SEATS):
        _write_seat(table, next_seat(seat, place), place, row)
