"""The game of `made_up.py` as tenhou.net/6 JSON."""

import copy
import json

_ORPHANS = [11, 19, 21, 25, 29, 31, 34, 39, 41, 42, 43, 44, 45]
_EDGE = [11, 12, 19, 21, 26, 29, 31, 34, 39, 41, 42, 43, 44]
_READY = [12, 13, 14, 15, 16, 17, 22, 23, 24, 28, 28, 36, 37]
EAST_1 = [
    *([0, 0, 0], [30000, 30000, 10000, 30000], [47], []),
    *(_ORPHANS, [13], [60]),
    *(_EDGE, [], []),
    *([13, 13, 19, 21, 24, 27, 31, 32, 38, 41, 42, 43, 44], ["13p1313"], [38]),
    *(_READY, [], []),
    ["和了", [0, 0, -2000, 2000], [3, 2, 3, "30符2飜2000点", "平和(1飜)", "断幺九(1飜)"]],
]
_YAKU = "両立直(2飜)", "一発(1飜)", "平和(1飜)", "断幺九(1飜)"
EAST_2 = [
    *([1, 0, 0], [30000, 30000, 8000, 32000], [47], [47]),
    *(_ORPHANS, [], []),
    *(_READY, [46], ["r60"]),
    *(_EDGE, [38], [60]),
    *([13, 13, 19, 21, 24, 27, 31, 37, 39, 41, 42, 43, 44], [], []),
    ["和了", [0, 13000, -12000, 0], [1, 2, 1, "満貫12000点", *_YAKU]],
]
GAME = {
    "title": ["", ""],
    "name": ["東", "b", "c", "d"],
    "rule": {"disp": "鳳南喰赤", "aka": 1},
    "log": [EAST_1, EAST_2],
}
STANDINGS = [30000, -10.0, 42000, 52.0, -4000, -54.0, 32000, 12.0]


def dumps(value, **options):
    return json.dumps(value, ensure_ascii=False, **options)


TENHOU6_LOG = dumps(GAME)


def with_field(number, place, value, **heading):
    """The log, with one place of one round's list set."""
    rounds = copy.deepcopy(GAME["log"])
    rounds[number][place] = value
    return dumps(GAME | {"log": rounds} | heading)
