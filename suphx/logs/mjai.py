"""The words of the mjai format, and its messages' fields as checked values."""

import functools
import json
import reprlib
from typing import Any

from suphx.engine import actions, state
from suphx.engine.game import own_tiles
from suphx.engine.notation import KIND_OF, TILE_NAMES, WIND_NAMES
from suphx.engine.state import ENDING_NAMES, SEATS
from suphx.engine.tiles import FIVES, RED_FIVE, RUN_STARTS, red_five_of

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
_TILE_OF = {name: tile for tile, name in enumerate(MJAI_TILES)}


def rest_of_kong(tile: int, red_fives: bool) -> list[int]:
    kind = KIND_OF[tile]
    red = red_fives and FIVES >> kind & 1 and tile == kind
    return [kind, kind, red_five_of(kind) if red else kind]


def call_of(event: int, tile: int, consumed: tuple[int, ...]) -> int:
    """The action that makes a chow or pong of these tiles."""
    kinds = sorted(KIND_OF[each] for each in (tile, *consumed))
    red = max(consumed) >= RED_FIVE
    if event == actions.PONG_EVENT:
        call = actions.PONG + red
        fits = kinds[0] == kinds[2] and (not red or FIVES >> kinds[0] & 1)
    else:
        call = actions.CHOW + 2 * kinds.index(KIND_OF[tile]) + red
        fits = RUN_STARTS >> kinds[0] & 1 and kinds == [kinds[0] + step for step in range(3)]
    if not fits or sorted(own_tiles(call, tile)) != sorted(consumed):
        raise ValueError("its tiles are no such meld")
    return call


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
    if isinstance(value, str) and value in _TILE_OF:
        return _TILE_OF[value]
    if value == "?":
        raise ValueError(f"{name} has a hidden tile: a log must show all four hands")
    raise bad_field(name, value, "a tile such as 3p, 5mr or E")


def as_tiles(name: str, value: object, count: int | None) -> tuple[int, ...]:
    items = as_list(name, value, count)
    try:
        return tuple(map(_TILE_OF.__getitem__, items))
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


@functools.lru_cache(maxsize=4096)
def plain_move(line: str) -> tuple[int, int, int, int] | None:
    """The event of a line that is a draw or a discard, fully stated, and nothing else.

    Nine lines in ten are, and a dialect has only a few hundred different ones.
    """
    if "\r" in line[:-2] or not ('"tsumo"' in line or '"dahai"' in line):
        return None
    try:
        message = json.loads(line)
        if isinstance(message, dict) and message.keys() <= {"type", "actor", "pai", "tsumogiri"}:
            seat, tile = seat_in(message), as_tile("pai", message.get("pai"))
            if message.get("type") == "tsumo":
                return actions.DRAW_EVENT, seat, tile, 0
            if message.get("type") == "dahai":
                as_drawn = as_flag("tsumogiri", message.get("tsumogiri"))
                return actions.DISCARD_EVENT, seat, tile, as_drawn
    except ValueError:
        pass  # the reader says what is wrong with it
    return None
