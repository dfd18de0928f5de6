"""The `baseline` player: efficient discards, calls towards a sure yaku, and folds against riichi.

It is the yardstick that results are reported against, so its play must not change.
"""

from suphx.agent.rules import UNDECIDED, ruled_action
from suphx.engine.actions import CHOW, KONG, OPEN_KONG, PASS, RIICHI
from suphx.engine.hand import Hand, copies, is_closed, meld_kong, new_hand, plainest
from suphx.engine.jit import copy_record, count_bits, kernel, lowest_bit
from suphx.engine.legal import swap_kinds
from suphx.engine.moves import meld_call
from suphx.engine.shanten import shanten
from suphx.engine.state import CLAIM, FIRST_INDICATOR, SEATS, Table, value_honours
from suphx.engine.tiles import (
    ALL_TILES,
    HONOURS,
    ORPHANS,
    SUIT_SIZE,
    dora_after,
    has,
    is_red,
    kinds_of,
)
from suphx.features.efficiency import (
    OVERALL,
    Unseen,
    count_tiles,
    find_unseen,
    measure_efficiency,
    new_efficiency,
    new_unseen,
)
from suphx.features.table_planes import safe_kinds, suji_kinds


@kernel
def faces_riichi(table: Table) -> bool:
    for seat in range(SEATS):  # noqa: SIM110
        if seat != table.actor and table.players[seat].in_riichi:
            return True
    return False


@kernel
def _from_edge(kind: int) -> int:
    """0 for a terminal, 1 for a two or an eight, 2 for the rest."""
    return min(2, kind % SUIT_SIZE, 8 - kind % SUIT_SIZE)


@kernel
def _danger(table: Table, unseen: Unseen, kind: int) -> int:
    """Roughly the chance in per cent of dealing in, summed over the players in riichi."""
    danger = 0
    for seat in range(SEATS):
        safe = safe_kinds(table.players[seat])
        if seat == table.actor or not table.players[seat].in_riichi or has(safe, kind):
            continue
        if has(HONOURS, kind):
            danger += 1 + copies(unseen.layers, kind)
        elif has(suji_kinds(safe), kind):
            danger += 2 + _from_edge(kind)
        else:
            danger += 6 + 2 * _from_edge(kind)
    return danger


@kernel
def _reluctance(table: Table, hand: Hand, kind: int) -> int:
    """Between equally efficient discards: guest winds go first, then edges, and dora last."""
    if has(HONOURS, kind):
        worth = int(has(value_honours(table, table.actor), kind))
    else:
        worth = 2 + _from_edge(kind)
    worth += 5 * is_red(plainest(hand, kind))
    for index in range(FIRST_INDICATOR, FIRST_INDICATOR + table.indicators):
        worth += 5 * (dora_after(table.wall[index]) == kind)
    return worth


@kernel
def _has_value_triplet(table: Table, hand: Hand) -> bool:
    return (hand.pongs | hand.kongs | hand.held[2]) & value_honours(table, table.actor) != 0


@kernel
def _choose_discard(table: Table) -> int:
    hand = table.players[table.actor].hand
    unseen, efficiency = new_unseen(), new_efficiency()
    find_unseen(table, table.actor, unseen)
    kinds = kinds_of(table.legal & ALL_TILES)
    if not is_closed(hand) and not _has_value_triplet(table, hand) and kinds & ORPHANS:
        kinds &= ORPHANS  # the hand was opened for tanyao
    measure_efficiency(hand, kinds, unseen, efficiency)
    folding = efficiency.shanten[OVERALL] > 0 and faces_riichi(table)
    best = (1 << 30, 0, 0, 0, 0)
    while kinds:
        kind = lowest_bit(kinds)
        kinds &= kinds - 1
        rank = (
            _danger(table, unseen, kind) if folding else 0,
            efficiency.shanten[kind],
            -efficiency.acceptance[kind],
            _reluctance(table, hand, kind),
            kind,
        )
        if rank < best:
            best = rank
    return best[4]


@kernel
def _likes_call(table: Table, call: int) -> bool:
    before = table.players[table.actor].hand
    after = new_hand()
    copy_record(before, after)
    meld_call(after, call, table.offered)
    unseen, efficiency = new_unseen(), new_efficiency()
    measure_efficiency(after, after.held[0] & ~swap_kinds(call, table.offered), unseen, efficiency)
    reached = efficiency.shanten[OVERALL]
    if reached >= shanten(before) or (reached > 0 and faces_riichi(table)):
        return False
    if _has_value_triplet(table, after):
        return True
    return (
        table.rules.open_tanyao
        and not after.melded[0] & ORPHANS
        and count_tiles(after.held, ORPHANS) <= 1
        and (not is_closed(before) or (reached <= 1 and table.live_tiles < 45))
    )


@kernel
def _choose_claim(table: Table) -> int:
    for call in range(OPEN_KONG - 1, CHOW - 1, -1):  # pongs first, and red fives
        if has(table.legal, call) and _likes_call(table, call):
            return call
    return PASS


@kernel
def _choose_kong(table: Table) -> int:
    hand = table.players[table.actor].hand
    if table.legal_kongs and shanten(hand) <= 1 and not faces_riichi(table):
        kind = lowest_bit(table.legal_kongs)
        after = new_hand()
        copy_record(hand, after)
        meld_kong(after, kind)
        if shanten(after) <= max(0, shanten(hand)):
            return KONG + kind
    return UNDECIDED


@kernel
def baseline_action(table: Table) -> int:
    action = ruled_action(table)
    if action != UNDECIDED:
        return action
    if table.phase == CLAIM:
        return _choose_claim(table)
    action = _choose_kong(table)
    if action != UNDECIDED:
        return action
    if has(table.legal, RIICHI):
        return RIICHI
    if count_bits(table.legal & ALL_TILES) == 1:
        return lowest_bit(table.legal)
    return plainest(table.players[table.actor].hand, _choose_discard(table))
