"""Where each feature lies in a row of planes.

A row is 64-bit words. It starts with the flags, the planes that are constant across tiles, packed
a bit each. Each word after them is one plane, a bit for each kind. Seats are relative: oneself,
then the right, opposite and left players. A level is a thermometer: one flag or plane for each
threshold that is reached. Later feature versions only append, so that older models keep working.
"""

from typing import NamedTuple

import numpy as np

from suphx.engine.jit import inlined, unsigned
from suphx.engine.records import Array

FEATURE_VERSION = 1
FLAG_WORDS = 8

MODELS = ("discard", "riichi", "chow", "pong", "kong")
DISCARD_MODEL, RIICHI_MODEL, CHOW_MODEL, PONG_MODEL, KONG_MODEL = range(len(MODELS))


class Block(NamedTuple):
    group: str
    start: int
    size: int
    meaning: str


BLOCKS: list[Block] = []
_ends = {"planes": FLAG_WORDS, "flags": 0, "oracle": 0}


def _block(space: str, group: str, size: int, meaning: str) -> int:
    start = _ends[space]
    _ends[space] += size
    BLOCKS.append(Block(group, start, size, meaning))
    return start


def _table(size: int, meaning: str) -> int:
    return _block("planes", "table planes", size, meaning)


def _ahead(size: int, meaning: str) -> int:
    return _block("planes", "look-ahead planes", size, meaning)


def _flags(size: int, meaning: str) -> int:
    return _block("flags", "flags", size, meaning)


def _oracle(size: int, meaning: str) -> int:
    return _block("oracle", "oracle planes", size, meaning)


SCORE_STEPS = np.array([1, 2, 3, 3.9, 5.2, 7.7, 11.6, 12, 16, 18, 24, 32]) * 1000
SCORE_STEPS = SCORE_STEPS.round().astype(np.int64)
RON_STEPS = np.array([2000, 3900, 5200, 7700, 11600])
ACCEPTANCE_STEPS = np.array([1, 3, 4, 6, 8, 11, 14, 17, 20, 24, 28, 34, 42, 52, 64])
PERCENT_STEPS = np.array([20, 45, 65, 80, 92, 100])
PROSPECT_STEPS = np.array([100, 300, 600, 1200, 2500, 5000, 10_000])
POINT_STEPS = np.array([1, 4, 8, 12, 16, 20, 25, 30, 35, 42]) * 1000
GAP_STEPS = np.array([-24, -16, -12, -8, -5, -3, -1, 0, 1, 3, 5, 8, 12, 16, 24]) * 1000
GAIN_STEPS = np.array([1, 25, 50, 100, 150, 250, 400, 800])

HAND = _table(4, "concealed tiles: at least 1, 2, 3 and 4 copies")
REDS = _table(2, "red fives: concealed, and in sight")
DRAWN = _table(1, "the drawn tile")
UNSEEN = _table(4, "unseen tiles: at least 1, 2, 3 and 4 copies")
DORA = _table(3, "dora, double dora, and the indicators")
WIND_TILES = _table(2, "the seat wind and the round wind")
WALLED = _table(2, "no two-sided wait can exist on it (no chance); at most one copy allows one")
SAFE = _table(2, "with any riichi: safe against all of them; safe or suji against all of them")
DISCARDABLE = _table(1, "the kinds that may be discarded now, or after the call")
CALL = _table(2, "the offered tile, and the hand's tiles that the call or kong would use")
RIVER = _table(4 * 4, "each seat's discards: all, twice or more, from the hand, claimed")
RIVER_STAGES = _table(4 * 3, "each seat's discards 1-3, 4-6 and 7-12")
RIVER_LATEST = _table(4 * 3, "each seat's last three discards, latest first")
RIVER_MARKS = _table(4 * 3, "each seat's last two discards from the hand, and its riichi tile")
MELDS = _table(4 * 3, "each seat's melded tiles, its pongs and open kongs, and its kongs")
PASSED = _table(3 * 3, "for each other seat: safe (discarded or let pass), suji, half suji")
_FIRST_LOOK_AHEAD = _ends["planes"]

REACH = _ahead(
    4 * len(SCORE_STEPS), "this discard reaches each of 12 scores within 1, 2, 3 and 4 draws"
)
SHANTEN = _ahead(5, "the shanten after this discard is at most 0, 1, 2, 3, 4")
KEEPS = _ahead(3, "it keeps the best shanten: overall, towards sets, towards seven pairs")
ACCEPTANCE = _ahead(len(ACCEPTANCE_STEPS), "level of the unseen tiles accepted after it")
ACCEPTANCE_SHARE = _ahead(
    len(PERCENT_STEPS), "if it keeps the shanten, that as a share of the best"
)
WAYS_SHARE = _ahead(len(PERCENT_STEPS), "its ways to the nearest wins, as a share of the best")
WORTH_SHARE = _ahead(len(PERCENT_STEPS), "the same with each way weighted by its score")
PROSPECT_SHARE = _ahead(len(PERCENT_STEPS), "its prospect, as a share of the best")
PROSPECT = _ahead(len(PROSPECT_STEPS), "level of its prospect")
READY = _ahead(3, "it leaves the hand ready: furiten; some waits, all waits have a yaku by ron")
RON_SCORE = _ahead(len(RON_STEPS), "level of its least score by ron without riichi")
WANTED = _ahead(3, "accepted after the best discard; lacking in the nearest wins; in any win")

PLACE = _flags(4, "own place")
POINTS = _flags(4 * len(POINT_STEPS), "level of each seat's score")
GAPS = _flags(3 * len(GAP_STEPS), "level of the lead over each other seat")
DEALER = _flags(4, "who deals")
ROUND = _flags(3, "the round wind")
ROUNDS_LEFT = _flags(8, "level of the rounds left: none in the last round")
COUNTERS = _flags(2 * 3, "levels of honba and of deposits")
LIVE_TILES = _flags(18, "level of the live wall, in steps of four tiles")
RIICHI = _flags(4 * 2, "each seat is in riichi; can still win ippatsu")
MELD_COUNT = _flags(4 * 4, "level of each seat's melds")
DORA_COUNT = _flags(4 * 5, "level of each seat's dora in sight, own concealed ones included")
UNCHANGED = _flags(3 * 3, "level of each other seat's run of discards of the drawn tile")
STATUS = _flags(4, "closed hand; furiten; red fives are played; open tanyao is")
SUIT_SPREAD = _flags(2 * 6, "levels of own tiles outside the best flush, and of own orphans")
CALL_FROM = _flags(4, "whose tile is offered: oneself for a kong in turn")
CALL_KIND = _flags(4, "the call's tile: value honour, dora, orphan; the kong is an added one")
NOW = _flags(7 * 3 + 15 + 12 + 7, "the hand now: three shantens, acceptance, best score, prospect")
AFTER = _flags(7 * 3 + 15 + 12 + 7, "the same after the call or kong")
CALL_EFFECT = _flags(3 + len(GAIN_STEPS), "it lowers, keeps, raises shanten; prospect after / now")

ORACLE_HANDS = _oracle(3 * 5, "each other seat's concealed tiles, and its red fives")
ORACLE_WAITS = _oracle(3 * 2 + 1, "each one's waits and accepted kinds; kinds that would deal in")
ORACLE_WALL = _oracle(4, "the live wall: at least 1, 2, 3 and 4 copies")
ORACLE_NEXT = _oracle(8, "the wall's next eight tiles")
ORACLE_DRAWS = _oracle(12, "own next twelve draws if nobody calls")
ORACLE_DEAD = _oracle(2, "ura dora, and the next replacement tile")

WORDS = _ends["planes"]
TILE_PLANES = WORDS - FLAG_WORDS
LOOK_AHEAD_PLANES = WORDS - _FIRST_LOOK_AHEAD
FLAGS = _ends["flags"]
ORACLE_PLANES = _ends["oracle"]
FIRST_LOOK_AHEAD_FLAG = NOW


@inlined
def set_flag(row: Array, flag: int, value: bool) -> None:
    row[flag >> 6] |= int(value) << (flag & 63)


@inlined
def set_level(row: Array, first: int, size: int, level: int) -> None:
    """Set the first `level` of `size` flags."""
    bits = (1 << max(0, min(size, level))) - 1
    row[first >> 6] |= bits << (first & 63)
    row[(first >> 6) + 1] |= bits >> 1 >> 63 - (first & 63)


@inlined
def set_steps(row: Array, first: int, steps: Array, value: int) -> None:
    level = 0
    for step in steps:
        level += value >= step
    set_level(row, first, len(steps), level)


@inlined
def mark_steps(row: Array, first: int, steps: Array, value: int, kind: int) -> None:
    """Mark a kind in the plane of each step that its value reaches."""
    for index in range(len(steps)):
        row[unsigned(first + index)] |= (value >= steps[index]) << kind
