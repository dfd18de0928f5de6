"""The discards of a hand written as text, ranked by tile efficiency."""

from dataclasses import dataclass

from suphx.engine.calculator import hand_of
from suphx.engine.notation import TILE_NAMES, members, parse_tiles
from suphx.engine.records import zeros
from suphx.engine.tiles import ALL_KINDS
from suphx.features.efficiency import Efficiency, Unseen, measure_efficiency


@dataclass(frozen=True)
class RankedDiscard:
    tile: str
    shanten: int
    accepted: list[str]  # the draws that lower the shanten
    acceptance: int  # their copies outside the hand, the discard being in sight too


def rank_discards(tiles: str) -> list[RankedDiscard]:
    """Best first, of a hand that `analyse_hand` takes. One that is about to draw has none."""
    held = parse_tiles(tiles)
    if len(held) % 3 != 2:
        return []
    hand, unseen, found = hand_of(held), zeros(Unseen, 1)[0], zeros(Efficiency, 1)[0]
    unseen["layers"] = ALL_KINDS & ~hand["held"][::-1]
    kinds = int(hand["held"][0])
    measure_efficiency(hand, kinds, unseen, found)
    discards = [
        RankedDiscard(
            TILE_NAMES[kind] if kind in held else TILE_NAMES[kind].replace("5", "0"),
            int(found["shanten"][kind]),
            [TILE_NAMES[draw] for draw in members(found["accepted"][kind])],
            int(found["acceptance"][kind]),
        )
        for kind in members(kinds)
    ]
    return sorted(discards, key=lambda discard: (discard.shanten, -discard.acceptance))
