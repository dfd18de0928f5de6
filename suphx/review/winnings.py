"""What a ready hand can really win."""

from dataclasses import dataclass

import numpy as np

from suphx.engine import yaku
from suphx.engine.actions import PASS, RIICHI
from suphx.engine.hand import Hand, add_tile, new_hand, remove_tile
from suphx.engine.jit import copy_record, kernel
from suphx.engine.notation import KIND_OF
from suphx.engine.records import Array, Ints, boxed
from suphx.engine.scoring import best_value, points_won
from suphx.engine.state import Table, dealer_of, is_first_turn
from suphx.engine.tiles import KINDS, NO_TILE, has
from suphx.engine.winning import situation_of, visible_dora


@dataclass(frozen=True)
class Winnings:
    """Points from the cheapest wait to the dearest, where 0 is no yaku; None if it cannot happen.
    They leave out what luck may add: ura dora, ippatsu and a red five as the winning tile."""

    ron: tuple[int, int] | None
    tsumo: tuple[int, int] | None
    furiten: bool


@kernel
def _price(
    tables: Array, hands: Array, discard: int, waits: int, riichi: bool, points: Ints
) -> None:
    """`points` is [by self-draw, kind]."""
    table, hand = tables[0], new_hand()
    seat, player = table.actor, table.players[table.actor]
    copy_record(hands[0], hand)
    if discard != NO_TILE:
        remove_tile(hand, discard)
    luck = yaku.RIICHI if riichi or player.in_riichi else 0
    if player.double_riichi or (riichi and is_first_turn(table, seat)):
        luck = yaku.DOUBLE_RIICHI
    for kind in range(KINDS):
        if has(waits, kind):
            add_tile(hand, kind)
            for by in range(2):
                situation = situation_of(table, seat, by == 1, luck)
                basic = best_value(hand, kind, situation, visible_dora(table, hand)).basic
                points[by, kind] = points_won(basic, seat == dealer_of(table), by == 1)
            remove_tile(hand, kind)


def winnings_of(
    table: Table, action: int, hand: Hand, discard: int, waits: dict[int, int], draws: int
) -> Winnings | None:
    """After the actor's `action`, which makes `hand`, and its `discard` from that, if any.

    `waits` has the unseen copies of each kind, and `draws` is how many are left to the seat."""
    live = [kind for kind, copies in waits.items() if copies]
    if not live:
        return None
    player = table["players"][table["actor"]]
    let_go = int(table["offered"]) if action == PASS else discard
    furiten = bool(player["passed_win"] and (player["in_riichi"] or action == PASS)) or any(
        int(player["discarded"]) >> kind & 1 or (let_go != NO_TILE and kind == KIND_OF[let_go])
        for kind in waits
    )
    points, mask = np.zeros((2, KINDS), np.int64), sum(1 << kind for kind in live)
    _price(boxed(table), boxed(hand), discard, mask, action == RIICHI, points)
    ron, tsumo = ((min(row), max(row)) for row in points[:, live].tolist())
    can_ron = table["live_tiles"] > 0 and not furiten
    return Winnings(ron if can_ron else None, tsumo if draws else None, furiten)
