"""The game of `made_up.py` as an mjai log, in the dialect that states least."""

import json

from suphx.logs.check import check_game
from suphx.logs.mjai_reader import read_mjai

_ORPHANS = "1m 9m 1p 5p 9p 1s 4s 9s E S W N P"
_EDGE = "1m 2m 9m 1p 6p 9p 1s 4s 9s E S W N"
_READY = "2m 3m 4m 5m 6m 7m 2p 3p 4p 8p 8p 6s 7s"


def _deal(kyoku, scores, *hands):
    return {
        "type": "start_kyoku",
        "bakaze": "E",
        "kyoku": kyoku,
        "honba": 0,
        "kyotaku": 0,
        "oya": kyoku - 1,
        "dora_marker": "C",
        "scores": scores,
        "tehais": [hand.split() for hand in hands],
    }


MESSAGES = [
    {"type": "start_game", "names": ["東", "b", "c", "d"]},
    _deal(
        1,
        [30000, 30000, 10000, 30000],
        _ORPHANS,
        _EDGE,
        "3m 3m 9m 1p 4p 7p 1s 2s 8s E S W N",
        _READY,
    ),
    {"type": "tsumo", "actor": 0, "pai": "3m"},
    {"type": "dahai", "actor": 0, "pai": "3m", "tsumogiri": True},
    {"type": "pon", "actor": 2, "target": 0, "pai": "3m", "consumed": ["3m", "3m"]},
    {"type": "dahai", "actor": 2, "pai": "8s", "tsumogiri": False},
    {"type": "hora", "actor": 3, "target": 2, "deltas": [0, 0, -2000, 2000], "ura_markers": []},
    {"type": "end_kyoku"},
    _deal(
        2,
        [30000, 30000, 8000, 32000],
        _ORPHANS,
        _READY,
        _EDGE,
        "3m 3m 9m 1p 4p 7p 1s 7s 9s E S W N",
    ),
    {"type": "tsumo", "actor": 1, "pai": "F"},
    {"type": "reach", "actor": 1},
    {"type": "dahai", "actor": 1, "pai": "F", "tsumogiri": True},
    {"type": "reach_accepted", "actor": 1},
    {"type": "tsumo", "actor": 2, "pai": "8s"},
    {"type": "dahai", "actor": 2, "pai": "8s", "tsumogiri": True},
    {
        "type": "hora",
        "actor": 1,
        "target": 2,
        "deltas": [0, 13000, -12000, 0],
        "ura_markers": ["C"],
    },
    {"type": "end_kyoku"},
    {"type": "end_game"},
]


def _one_seat_on(message):
    seats = {k: (message[k] + 1) % 4 for k in ("actor", "target", "oya") if k in message}
    lists = (k for k in ("names", "scores", "tehais", "deltas") if k in message)
    return message | seats | {k: message[k][-1:] + message[k][:-1] for k in lists}


SEAT_1_DEALS_FIRST = [_one_seat_on(message) for message in MESSAGES]


def text_of(messages):
    return "".join(json.dumps(message, ensure_ascii=False) + "\n" for message in messages)


MJAI_LOG = text_of(MESSAGES)


def with_line(number, **fields):
    """The log, with these fields set in one of its lines."""
    return text_of(m | fields if line == number else m for line, m in enumerate(MESSAGES, 1))


def mismatches_of(text):
    return check_game(read_mjai(text, "made-up")).mismatches
