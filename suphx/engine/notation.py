"""Tiles as text, in mpsz notation: `234m067p11z`, where 0 is a red five."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

from suphx.errors import InputError

TILE_NAMES = (
    *(f"{number}{suit}" for suit in "mps" for number in range(1, 10)),
    *(f"{number}z" for number in range(1, 8)),
    *(f"0{suit}" for suit in "mps"),
)
WIND_NAMES = "ESWN"
_TILE_OF = {name: tile for tile, name in enumerate(TILE_NAMES)}
KIND_OF = tuple(_TILE_OF[name.replace("0", "5")] for name in TILE_NAMES)
_GROUP = re.compile(r"([0-9]+)([mpsz])")
_LONGEST_TEXT = 1000


def parse_tiles(text: str) -> list[int]:
    """Spaces, commas, capitals and full-width characters are read as people mean them."""
    if len(text) > _LONGEST_TEXT:
        raise InputError(f"tiles: {len(text)} characters, and the limit is {_LONGEST_TEXT}")
    plain = re.sub(r"[\s,]", "", unicodedata.normalize("NFKC", text)).lower()
    tiles: list[int] = []
    position = 0
    while position < len(plain):
        group = _GROUP.match(plain, position)
        if not group:
            raise InputError(
                f"cannot read {plain[position:]!r} in {text!r}: "
                "write digits and then m, p, s or z, as in 234m067p11z"
            )
        for name in (digit + group[2] for digit in group[1]):
            if name not in _TILE_OF:
                raise InputError(f"there is no tile {name} in {text!r}: honours are 1z to 7z")
            tiles.append(_TILE_OF[name])
        position = group.end()
    return tiles


def parse_tile(text: str) -> int:
    tiles = parse_tiles(text)
    if len(tiles) != 1:
        raise InputError(f"expected one tile, such as 3p, and got {text!r}")
    return tiles[0]


def format_tiles(tiles: Iterable[int]) -> str:
    names = "".join(TILE_NAMES[tile] for tile in sorted(tiles, key=lambda t: (KIND_OF[t], -t)))
    return re.sub(r"([mpsz])(?=\d\1)", "", names)


def members(mask: int) -> list[int]:
    """The members of a bit mask, lowest first."""
    found, left = [], int(mask)
    while left > 0:
        found.append((left & -left).bit_length() - 1)
        left &= left - 1
    return found


def check_copies(tiles: Iterable[int]) -> None:
    """Refuse tiles that one set cannot hold."""
    counts = Counter(tiles)
    for kind, count in Counter(KIND_OF[tile] for tile in counts.elements()).items():
        if count > 4:
            raise InputError(f"{count} copies of {TILE_NAMES[kind]}: a set has four")
    for tile, count in counts.items():
        if tile != KIND_OF[tile] and count > 1:
            raise InputError(f"{count} copies of {TILE_NAMES[tile]}: a suit has one red five")


def round_name(number: int, honba: int) -> str:
    """`East 1`, or `South 3, 2 honba`."""
    wind = ("East", "South", "West", "North")[number // 4]
    return f"{wind} {number % 4 + 1}" + (f", {honba} honba" if honba else "")
