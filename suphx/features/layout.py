"""Where each feature lies in a row of planes.

A row is 64-bit words. It starts with the flags, the planes that are constant across tiles, packed
a bit each. Each word after them is one plane, a bit for each kind. Seats are relative: oneself,
then the right, opposite and left players. A level is a thermometer: one flag or plane for each
threshold that is reached. A feature version only appends to the one before, so a model reads the
start of any row that is wide enough, and old and new models share a table.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from suphx.engine.jit import inlined, unsigned
from suphx.engine.records import Array, Ints

FLAG_WORDS = 8

MODELS = ("discard", "riichi", "chow", "pong", "kong")
DISCARD_MODEL, RIICHI_MODEL, CHOW_MODEL, PONG_MODEL, KONG_MODEL = range(len(MODELS))


class Block(NamedTuple):
    space: str  # planes, flags or oracle
    group: str
    start: int
    size: int
    meaning: str


class Features(NamedTuple):
    """A feature version."""

    version: int
    words: int  # in a row
    flags: int
    oracle_planes: int
    blocks: tuple[Block, ...]

    @property
    def planes(self) -> int:
        return self.words - FLAG_WORDS

    def mask_without(self, groups: Collection[str]) -> Ints:
        """A row with every bit set but those of these groups."""
        bits = np.ones(64 * self.words, bool)
        for space, group, start, size, _ in self.blocks:
            if group in groups and space != "oracle":
                width = 64 if space == "planes" else 1
                bits[width * start : width * (start + size)] = False
        return np.packbits(bits, bitorder="little").view(np.int64)


VERSIONS: dict[int, Features] = {}
_blocks: list[Block] = []
_ends = {"planes": FLAG_WORDS, "flags": 0, "oracle": 0}


def _block(space: str, group: str, size: int, meaning: str) -> int:
    start = _ends[space]
    _ends[space] += size
    _blocks.append(Block(space, group, start, size, meaning))
    return start


def _planes(group: str, size: int, meaning: str) -> int:
    return _block("planes", group, size, meaning)


def _flags(group: str, size: int, meaning: str) -> int:
    return _block("flags", group, size, meaning)


def _oracle(size: int, meaning: str) -> int:
    return _block("oracle", "oracle", size, meaning)


def _version() -> Features:
    """Of all the blocks so far."""
    number = len(VERSIONS) + 1
    sizes = _ends["planes"], _ends["flags"], _ends["oracle"]
    return VERSIONS.setdefault(number, Features(number, *sizes, tuple(_blocks)))


SCORE_STEPS = np.array([1, 2, 3, 3.9, 5.2, 7.7, 11.6, 12, 16, 18, 24, 32]) * 1000
SCORE_STEPS = SCORE_STEPS.round().astype(np.int64)
RON_STEPS = np.array([2000, 3900, 5200, 7700, 11600])
ACCEPTANCE_STEPS = np.array([1, 3, 4, 6, 8, 11, 14, 17, 20, 24, 28, 34, 42, 52, 64])
PERCENT_STEPS = np.array([20, 45, 65, 80, 92, 100])
PROSPECT_STEPS = np.array([100, 300, 600, 1200, 2500, 5000, 10_000])
POINT_STEPS = np.array([1, 4, 8, 12, 16, 20, 25, 30, 35, 42]) * 1000
GAP_STEPS = np.array([-24, -16, -12, -8, -5, -3, -1, 0, 1, 3, 5, 8, 12, 16, 24]) * 1000
GAIN_STEPS = np.array([1, 25, 50, 100, 150, 250, 400, 800])

HAND = _planes("table", 4, "concealed tiles: at least 1, 2, 3 and 4 copies")
REDS = _planes("table", 2, "red fives: concealed, and in sight")
DRAWN = _planes("table", 1, "the drawn tile")
UNSEEN = _planes("table", 4, "unseen tiles: at least 1, 2, 3 and 4 copies")
DORA = _planes("table", 3, "dora, double dora, and the indicators")
WIND_TILES = _planes("table", 2, "the seat wind and the round wind")
WALLED = _planes(
    "table", 2, "no two-sided wait can exist on it (no chance); at most one copy allows one"
)
SAFE = _planes(
    "table", 2, "with any riichi: safe against all of them; safe or suji against all of them"
)
DISCARDABLE = _planes("table", 1, "the kinds that may be discarded now, or after the call")
CALL = _planes("table", 2, "the offered tile, and the hand's tiles that the call or kong would use")
RIVER = _planes("table", 4 * 4, "each seat's discards: all, twice or more, from the hand, claimed")
RIVER_STAGES = _planes("table", 4 * 3, "each seat's discards 1-3, 4-6 and 7-12")
RIVER_LATEST = _planes("table", 4 * 3, "each seat's last three discards, latest first")
RIVER_MARKS = _planes(
    "table", 4 * 3, "each seat's last two discards from the hand, and its riichi tile"
)
MELDS = _planes("table", 4 * 3, "each seat's melded tiles, its pongs and open kongs, and its kongs")
PASSED = _planes(
    "table", 3 * 3, "for each other seat: safe (discarded or let pass), suji, half suji"
)

REACH = _planes(
    "look-ahead",
    4 * len(SCORE_STEPS),
    "this discard reaches each of 12 scores within 1, 2, 3 and 4 draws",
)
SHANTEN = _planes("look-ahead", 5, "the shanten after this discard is at most 0, 1, 2, 3, 4")
KEEPS = _planes(
    "look-ahead", 3, "it keeps the best shanten: overall, towards sets, towards seven pairs"
)
ACCEPTANCE = _planes(
    "look-ahead", len(ACCEPTANCE_STEPS), "level of the unseen tiles accepted after it"
)
ACCEPTANCE_SHARE = _planes(
    "look-ahead", len(PERCENT_STEPS), "if it keeps the shanten, that as a share of the best"
)
WAYS_SHARE = _planes(
    "look-ahead", len(PERCENT_STEPS), "its ways to the nearest wins, as a share of the best"
)
WORTH_SHARE = _planes(
    "look-ahead", len(PERCENT_STEPS), "the same with each way weighted by its score"
)
PROSPECT_SHARE = _planes("look-ahead", len(PERCENT_STEPS), "its prospect, as a share of the best")
PROSPECT = _planes("look-ahead", len(PROSPECT_STEPS), "level of its prospect")
READY = _planes(
    "look-ahead", 3, "it leaves the hand ready: furiten; some waits, all waits have a yaku by ron"
)
RON_SCORE = _planes("look-ahead", len(RON_STEPS), "level of its least score by ron without riichi")
WANTED = _planes(
    "look-ahead", 3, "accepted after the best discard; lacking in the nearest wins; in any win"
)

PLACE = _flags("table", 4, "own place")
POINTS = _flags("table", 4 * len(POINT_STEPS), "level of each seat's score")
GAPS = _flags("table", 3 * len(GAP_STEPS), "level of the lead over each other seat")
DEALER = _flags("table", 4, "who deals")
ROUND = _flags("table", 3, "the round wind")
ROUNDS_LEFT = _flags("table", 8, "level of the rounds left: none in the last round")
COUNTERS = _flags("table", 2 * 3, "levels of honba and of deposits")
LIVE_TILES = _flags("table", 18, "level of the live wall, in steps of four tiles")
RIICHI = _flags("table", 4 * 2, "each seat is in riichi; can still win ippatsu")
MELD_COUNT = _flags("table", 4 * 4, "level of each seat's melds")
DORA_COUNT = _flags(
    "table", 4 * 5, "level of each seat's dora in sight, own concealed ones included"
)
UNCHANGED = _flags("table", 3 * 3, "level of each other seat's run of discards of the drawn tile")
STATUS = _flags("table", 4, "closed hand; furiten; red fives are played; open tanyao is")
SUIT_SPREAD = _flags(
    "table", 2 * 6, "levels of own tiles outside the best flush, and of own orphans"
)
CALL_FROM = _flags("table", 4, "whose tile is offered: oneself for a kong in turn")
CALL_KIND = _flags(
    "table", 4, "the call's tile: value honour, dora, orphan; the kong is an added one"
)
NOW = _flags(
    "look-ahead",
    7 * 3 + 15 + 12 + 7,
    "the hand now: three shantens, acceptance, best score, prospect",
)
AFTER = _flags("look-ahead", 7 * 3 + 15 + 12 + 7, "the same after the call or kong")
CALL_EFFECT = _flags(
    "look-ahead", 3 + len(GAIN_STEPS), "it lowers, keeps, raises shanten; prospect after / now"
)

ORACLE_HANDS = _oracle(3 * 5, "each other seat's concealed tiles, and its red fives")
ORACLE_WAITS = _oracle(3 * 2 + 1, "each one's waits and accepted kinds; kinds that would deal in")
ORACLE_WALL = _oracle(4, "the live wall: at least 1, 2, 3 and 4 copies")
ORACLE_NEXT = _oracle(8, "the wall's next eight tiles")
ORACLE_DRAWS = _oracle(12, "own next twelve draws if nobody calls")
ORACLE_DEAD = _oracle(2, "ura dora, and the next replacement tile")

VERSION_1 = _version()

DANGER_STEPS = np.array([1, 8, 16, 28, 42, 60, 85, 120])  # per mille
DEFICIT_STEPS = np.array([1, 2, 3, 5, 8, 12])
CLOSE_STEPS = np.array([35, 55, 70, 80, 88, 94, 98, 100])  # per cent
CHANCE_STEPS = np.array([5, 20, 45, 80, 130, 200, 300, 430, 600, 800])  # per mille
EXPECTED_STEPS = np.array([50, 150, 300, 550, 900, 1400, 2100, 3100, 4500])
NEXT_STEPS = np.array([3, 4, 5, 6, 7, 9, 12, 15, 18, 22])
TURN_STEPS = np.array([4, 6, 8, 10, 13])

DRAWN_BEFORE = _planes("history", 4, "own three draws before this one; held since the deal")
LET_PASS = _planes("history", 2, "a pong of it was let pass; a chow of it was")
AFTER_CALL = _planes("history", 3, "each other seat's discard after its latest call")
OTHER_WINDS = _planes("opponent", 3, "each other seat's wind")
FLUSH = _planes("opponent", 3, "the suit of all of each other seat's melded numbers")
DANGER = _planes(
    "opponent", 3 * len(DANGER_STEPS), "level of its share of each other seat's possible waits"
)
THREE_COLOURS = _planes("yaku", 3, "it is in a mixed triple chow that has 5, 6, 7 of its kinds")
STRAIGHT = _planes("yaku", 3, "its suit has 5, 6, 7 of the kinds of a pure straight")
BEST_FLUSH = _planes("yaku", 1, "it is in the longest suit that the melds allow")
DEFICIT = _planes("chance", len(DEFICIT_STEPS), "level of the accepted tiles lost to the best")
NEXT = _planes("chance", len(NEXT_STEPS), "level of the tiles accepted one step later")
READY_SHARE = _planes("chance", len(CLOSE_STEPS), "its chance of being ready, against the best")
WIN_SHARE = _planes("chance", len(CLOSE_STEPS), "its chance of winning, against the best")
EXPECTED_SHARE = _planes("chance", len(CLOSE_STEPS), "its expected score, against the best")

WAS_READY = _flags("history", 1 + 3, "ready before this draw; level of own run of tsumogiri")
CALLS_LET_PASS = _flags("history", 2 * 2, "levels of the pongs and of the chows let pass")
CALL_HISTORY = _flags("history", 3, "the call's tile: let pass as a pong, a chow; just drawn")
PUSHED = _flags(
    "history", 2 * 6 + 3, "own last two discards against riichi, by their safety; level of unsafe"
)
RIICHI_TURN = _flags("opponent", 3 * len(TURN_STEPS), "level of each one's turn of riichi")
MIDDLES = _flags("opponent", 3 * 5, "level of each one's discards of 3 to 7")
VALUE_MELDS = _flags("opponent", 4, "each seat has melded a value honour")
PAIRS = _flags("yaku", 5 + 3 + 2, "levels of own pairs, triplets, and pairs of value honours")
_SUMMARY = 2 * len(CHANCE_STEPS) + len(EXPECTED_STEPS) + len(NEXT_STEPS)
CHANCES = _flags(
    "chance", _SUMMARY, "levels of the best chances, expected score and next acceptance"
)
CALL_GAIN = _flags(
    "chance", 3 * len(GAIN_STEPS), "the two chances and the expected score: after the call / now"
)
VERSION_2 = NEWEST = _version()

LOOK_AHEAD_GROUPS = ("look-ahead", "chance")  # all that the search feeds


@inlined
def set_flag(row: Ints, flag: int, value: bool) -> None:
    row[flag >> 6] |= int(value) << (flag & 63)


@inlined
def set_level(row: Ints, first: int, size: int, level: int) -> None:
    """Set the first `level` of `size` flags."""
    bits = (1 << max(0, min(size, level))) - 1
    row[first >> 6] |= bits << (first & 63)
    row[(first >> 6) + 1] |= bits >> 1 >> 63 - (first & 63)


@inlined
def set_steps(row: Ints, first: int, steps: Array, value: int) -> None:
    level = 0
    for step in steps:
        level += value >= step
    set_level(row, first, len(steps), level)


@inlined
def mark_steps(row: Ints, first: int, steps: Array, value: int, kind: int) -> None:
    """Mark a kind in the plane of each step that its value reaches."""
    for index in range(len(steps)):
        row[unsigned(first + index)] |= (value >= steps[index]) << kind
