"""Tiles as text. We write mpsz notation, `234m067p11z`, where 0 is a red five."""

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
_LONGEST_TEXT = 1000

# Unicode's block has the winds, the dragons from red to white, characters, bamboos and circles.
_PICTURED = (*TILE_NAMES[27:31], "7z", "6z", "5z", *TILE_NAMES[:9], *TILE_NAMES[18:27])
_PICTURES = {chr(0x1F000 + n): name for n, name in enumerate((*_PICTURED, *TILE_NAMES[9:18]))}
_HONOURS = ("Ee東东", "Ss南", "Ww西", "Nn北", "Pp白", "Ff發発发", "Cc中")
_WHOLE_TILES = _PICTURES | {sign: f"{n}z" for n, signs in enumerate(_HONOURS, 1) for sign in signs}
_PLAINER = str.maketrans(
    "一二三四五伍六七八九萬万筒饼餅索条條赤RMZ,、", "1234556789mmpppsssrrmz  ", "\ufe0e\ufe0f"
)
# Digits and their suit. A lone p or s straight after it is a slip, not an honour.
_GROUP = re.compile(r"((?>(?:5r|r5|[0-9])\s*)++)([mpszPS])((?<=5[mpsPS])r(?!5))?(?![ps])")
_MJAI_RED_FIVE = re.compile(r"(?<![0-9r])5([mpsPS])r")


def parse_tiles(text: str) -> list[int]:
    """As players type them: `123m 406p`, `45r6p`, `4r56p`, `5pr`, `ESWN PFC`, `東南白`, `🀇🀈🀉`."""
    if len(text) > _LONGEST_TEXT:
        raise InputError(f"tiles: {len(text)} characters, and the limit is {_LONGEST_TEXT}")
    rest = _MJAI_RED_FIVE.sub(r"0\1 ", unicodedata.normalize("NFKC", text).translate(_PLAINER))
    names: list[str] = []
    while rest := rest.lstrip():
        if rest[0] in _WHOLE_TILES:
            names.append(_WHOLE_TILES[rest[0]])
            rest = rest[1:]
        elif group := _GROUP.match(rest):
            digits = re.sub("5r|r5", "0", group[1] + (group[3] or ""))
            names += [digit + group[2].lower() for digit in digits if digit.isdigit()]
            rest = rest[group.end() :]
        else:
            raise InputError(
                f"cannot read {rest!r} in {text!r}: write digits and then m, p, s or z, "
                "as in 234m067p11z, or an honour as E, S, W, N, P, F or C"
            )
    for name in names:
        if name not in _TILE_OF:
            raise InputError(f"there is no tile {name} in {text!r}: honours are 1z to 7z")
    return [_TILE_OF[name] for name in names]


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
