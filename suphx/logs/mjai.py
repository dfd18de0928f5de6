"""The words of the mjai format, and its messages' fields as checked values."""

import reprlib
from collections.abc import Iterable
from typing import Any

from suphx.engine import state
from suphx.engine.notation import TILE_NAMES, WIND_NAMES
from suphx.engine.shanten import FULL_HAND
from suphx.engine.state import ENDING_NAMES, SEATS

Message = dict[str, Any]

MJAI_TILES = (*TILE_NAMES[:27], *WIND_NAMES, "P", "F", "C", "5mr", "5pr", "5sr")
MJAI_TYPES = (
    "tsumo",
    "dahai",
    "chi",
    "pon",
    "daiminkan",
    "ankan",
    "kakan",
    "dora",
    "reach",
    "reach_accepted",
)  # by event type, up to the endings
DRAW_REASONS = {
    ENDING_NAMES[state.EXHAUSTIVE_DRAW]: "fanpai",
    ENDING_NAMES[state.NAGASHI_MANGAN]: "nagashimangan",
    ENDING_NAMES[state.NINE_TERMINALS_DRAW]: "kyushukyuhai",
    ENDING_NAMES[state.FOUR_WINDS]: "sufonrenta",
    ENDING_NAMES[state.FOUR_RIICHI]: "suchareach",
    ENDING_NAMES[state.FOUR_KONGS]: "sukaikan",
    ENDING_NAMES[state.TRIPLE_RON]: "sanchaho",
}
POINTS = range(-(10**8), 10**8)
COUNTERS = range(999)  # honba and deposits
MOST_ROUNDS = 200
HIDDEN = "?"
TILE_OF = {name: tile for tile, name in enumerate(MJAI_TILES)}
_SEAT_FIELDS = ("actor", "target", "oya", "id")
_BY_SEAT = ("names", "ranks", "tehais", "scores", "deltas", "tenpais")


def renumbered(message: Message, first: int) -> Message:
    """With seat `first` as seat 0. `-first` turns it back."""
    if not first % SEATS:
        return message
    changed: Message = {}
    for name, value in message.items():
        if name in _SEAT_FIELDS and type(value) is int and value in range(SEATS):
            changed[name] = (value - first) % SEATS
        elif name in _BY_SEAT and isinstance(value, list | tuple) and len(value) == SEATS:
            changed[name] = [value[(seat + first) % SEATS] for seat in range(SEATS)]
    return message | changed


def seen_from(seat: int, message: Message) -> Message:
    """With the tiles hidden that the seat cannot see."""
    if message["type"] == "start_game":
        return message | {"id": seat}
    if message["type"] == "start_kyoku":
        hands = [[HIDDEN] * FULL_HAND for _ in message["tehais"]]
        hands[seat] = message["tehais"][seat]
        return message | {"tehais": hands}
    if message["type"] == "tsumo" and message["actor"] != seat:
        return message | {"pai": HIDDEN}
    return message


def tile_names(tiles: Iterable[int]) -> list[str]:
    return [MJAI_TILES[tile] for tile in tiles]


def bad_field(name: str, value: object, wanted: str) -> ValueError:
    if value is None:
        return ValueError(f"it has no {name}")
    return ValueError(f"{name} holds {reprlib.repr(value)}, which is not {wanted}")


def as_number(name: str, value: Any, within: range) -> int:
    if type(value) is int and value in within:
        return value
    if type(value) is not float or not value.is_integer() or int(value) not in within:
        raise bad_field(name, value, f"a whole number from {within[0]:,} to {within[-1]:,}")
    return int(value)


def as_flag(name: str, value: object) -> bool:
    if value not in (True, False):
        raise bad_field(name, value, "true or false")
    return bool(value)


def as_list(name: str, value: object, count: int | None) -> list[Any]:
    if not isinstance(value, list) or count not in (None, len(value)):
        raise bad_field(name, value, f"a list of {count}" if count else "a list")
    return value


def as_tile(name: str, value: object) -> int:
    if isinstance(value, str) and value in TILE_OF:
        return TILE_OF[value]
    if value == HIDDEN:
        raise ValueError(f"{name} has a hidden tile: a seat must see its own hand and draws")
    raise bad_field(name, value, "a tile such as 3p, 5mr or E")


def as_tiles(name: str, value: object, count: int | None) -> tuple[int, ...]:
    items = as_list(name, value, count)
    try:
        return tuple(map(TILE_OF.__getitem__, items))
    except (KeyError, TypeError):
        return tuple(as_tile(name, item) for item in items)  # which says what is wrong


def seat_in(message: Message, name: str = "actor") -> int:
    return as_number(name, message.get(name), range(SEATS))


def stated_number(message: Message, name: str, within: range) -> int | None:
    return None if message.get(name) is None else as_number(name, message[name], within)


def stated_flag(message: Message, name: str, otherwise: bool) -> bool:
    return otherwise if message.get(name) is None else as_flag(name, message[name])


def stated_points(message: Message, name: str) -> tuple[int, ...] | None:
    """A number for each seat, if the message has the field."""
    if message.get(name) is None:
        return None
    return tuple(as_number(name, item, POINTS) for item in as_list(name, message[name], SEATS))
