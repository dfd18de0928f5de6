"""Shanten and scores of hands written as text, away from any table."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass

from suphx.engine import yaku
from suphx.engine.hand import Hand, add_tile, meld_chow, meld_kong, meld_pong
from suphx.engine.notation import (
    KIND_OF,
    TILE_NAMES,
    check_copies,
    format_tiles,
    members,
    parse_tile,
    parse_tiles,
)
from suphx.engine.records import zeros
from suphx.engine.results import Score, score_of
from suphx.engine.scoring import best_value, points_won
from suphx.engine.shanten import COMPLETE, FULL_HAND, shanten, waits
from suphx.engine.state import MOST_KONGS, Win
from suphx.engine.tiles import EAST, RED_FIVE, RUN_STARTS, WINDS, dora_after
from suphx.errors import InputError


@dataclass(frozen=True)
class HandAnalysis:
    shanten: int  # -1 when complete; with 14 tiles, after the best discard
    waits: list[str]  # empty unless the hand is ready and about to draw


def hand_of(tiles: Sequence[int]) -> Hand:
    """A `Hand` record that holds these tiles, concealed."""
    hand = zeros(Hand, 1)[0]
    for tile in tiles:
        add_tile(hand, tile)
    return hand


def analyse_hand(tiles: str) -> HandAnalysis:
    """`tiles` is the concealed hand, so three fewer for each meld."""
    parsed = parse_tiles(tiles)
    if len(parsed) % 3 == 0 or len(parsed) > FULL_HAND + 1:
        raise InputError(
            f"{tiles!r} has {len(parsed)} tiles: a hand has 13 or 14, less three for each meld"
        )
    check_copies(parsed)
    hand = hand_of(parsed)
    kinds = members(waits(hand)) if len(parsed) % 3 == 1 else []
    return HandAnalysis(shanten(hand), [TILE_NAMES[kind] for kind in kinds])


def _parse_meld(name: str, text: str) -> list[int]:
    tiles = sorted(parse_tiles(text), key=KIND_OF.__getitem__)
    kinds = [KIND_OF[tile] for tile in tiles]
    if name == "chow":
        if not kinds or kinds != [kinds[0] + i for i in range(3)] or not RUN_STARTS >> kinds[0] & 1:
            raise InputError(f"the chow {text!r} is not three tiles in a row of one suit")
    elif len(set(kinds)) != 1 or len(kinds) != (3 if name == "pong" else 4):
        count = "three" if name == "pong" else "four"
        raise InputError(f"the {name} {text!r} is not {count} tiles of one kind")
    return tiles


def add_meld(hand: Hand, name: str, tiles: list[int]) -> None:
    claimed, *own = tiles
    for tile in tiles if name == "closed kong" else own:
        add_tile(hand, tile)
    kind = KIND_OF[claimed]
    if name == "chow":
        meld_chow(hand, claimed, kind, True)
    elif name != "closed kong":
        meld_pong(hand, claimed, True)
    if name.endswith("kong"):
        meld_kong(hand, kind)


def parse_wind(name: str, text: str) -> int:
    words = ("east", "south", "west", "north")
    if text.lower() in words:
        return EAST + words.index(text.lower())
    with contextlib.suppress(InputError):
        if WINDS >> (tile := parse_tile(text)) & 1:
            return tile
    raise InputError(f"the {name} wind is E, S, W or N, not {text!r}")


def each_of(texts: str | Sequence[str]) -> Sequence[str]:
    return [texts] if isinstance(texts, str) else texts


def parse_melds(*texts: Sequence[str]) -> list[tuple[str, list[int]]]:
    """From the chows, pongs, open kongs and closed kongs: each meld's name and tiles."""
    named = zip(("chow", "pong", "kong", "closed kong"), texts, strict=True)
    return [(name, _parse_meld(name, text)) for name, given in named for text in each_of(given)]


def score_hand(
    tiles: str,
    win: str,
    *,
    chows: Sequence[str] = (),
    pongs: Sequence[str] = (),
    kongs: Sequence[str] = (),
    closed_kongs: Sequence[str] = (),
    dora: Sequence[str] = (),
    ura: Sequence[str] = (),
    seat: str = "S",
    round: str = "E",  # noqa: A002
    tsumo: bool = False,
    riichi: bool = False,
    double_riichi: bool = False,
    ippatsu: bool = False,
    last_tile: bool = False,
    after_kong: bool = False,
    robbed_kong: bool = False,
    first_turn: bool = False,
) -> Score:
    """Score `tiles`, the concealed hand without the winning tile `win`.

    `dora` and `ura` are indicators; ura count only in riichi. East's seat deals.
    """
    melds = parse_melds(chows, pongs, kongs, closed_kongs)
    winning, concealed = parse_tile(win), parse_tiles(tiles)
    if len(concealed) + 3 * len(melds) != FULL_HAND:
        raise InputError(
            f"{tiles!r} has {len(concealed)} tiles beside {len(melds)} melds: a hand has 13, "
            "less three for each meld, without its winning tile"
        )
    owned = [*concealed, winning, *(tile for _, meld in melds for tile in meld)]
    indicators = [parse_tiles(" ".join(each_of(texts))) for texts in (dora, ura)]
    riichi |= double_riichi
    for impossible, why in (
        (max(map(len, indicators)) > MOST_KONGS + 1, "there are five indicators at most"),
        (riichi and (chows or pongs or kongs), "riichi needs a closed hand"),
        (ippatsu and not riichi, "ippatsu needs riichi"),
        (after_kong and not tsumo, "a win after a kong is a self-draw: add tsumo"),
        (after_kong and not (kongs or closed_kongs), "a win after a kong needs a kong"),
        (robbed_kong and tsumo, "robbing a kong is not a self-draw"),
        (first_turn and (melds or riichi), "a first-turn win has no meld and no riichi"),
    ):
        if impossible:
            raise InputError(why)
    check_copies([*owned, *indicators[0], *indicators[1]])

    hand = hand_of([])
    for name, meld in melds:
        add_meld(hand, name, meld)
    for tile in (*concealed, winning):
        add_tile(hand, tile)
    if shanten(hand) != COMPLETE:
        raise InputError(f"{format_tiles(concealed)} with {win} is not a complete hand")

    seat_wind = parse_wind("seat", seat)
    luck = (
        riichi * (yaku.DOUBLE_RIICHI if double_riichi else yaku.RIICHI)
        | ippatsu * yaku.IPPATSU
        | (last_tile and not (after_kong or robbed_kong)) * (yaku.HAITEI if tsumo else yaku.HOUTEI)
        | after_kong * yaku.RINSHAN
        | robbed_kong * yaku.CHANKAN
        | (first_turn and tsumo) * (yaku.TENHOU if seat_wind == EAST else yaku.CHIIHOU)
    )
    kinds = [KIND_OF[tile] for tile in owned]
    shown, hidden = (sum(kinds.count(dora_after(tile)) for tile in row) for row in indicators)
    bonuses = (shown, hidden * riichi, sum(tile >= RED_FIVE for tile in owned))
    situation = yaku.Situation(bool(tsumo), luck, seat_wind, parse_wind("round", round), True)
    value = best_value(hand, KIND_OF[winning], situation, sum(bonuses))
    record = zeros(Win, 1)[0]
    record["yaku"], record["han"], record["fu"] = value.yaku, value.han, value.fu
    record["dora"], record["ura"], record["reds"] = bonuses
    record["closed"] = not (chows or pongs or kongs)
    record["points"] = points_won(value.basic, seat_wind == EAST, bool(tsumo))
    return score_of(record)
