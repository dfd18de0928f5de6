"""The tiles, drawn in SVG: 60 wide and 80 high, each with its mpsz name as in `#tile-0p`."""

from suphx.engine.notation import TILE_NAMES
from suphx.web.brush import written

_INK, _RED, _GREEN, _BLUE, _IVORY = "#1b2230", "#c9252b", "#13733f", "#1d3f86", "#fffdf6"
_COLOURS = {"r": _RED, "g": _GREEN, "b": _BLUE}

# The size of a suit's marks, then each one's colour, x, y, and for a bamboo its tilt.
_CIRCLES = {
    "2": (14, "g 30 21, b 30 55"),
    "3": (11, "b 16 16, r 30 38, g 44 60"),
    "4": (11.3, "b 17.5 22, g 42.5 22, g 17.5 54, b 42.5 54"),
    "5": (10, "b 16 17, g 44 17, r 30 38, g 16 59, b 44 59"),
    "6": (9.4, "g 19 15, g 41 15, r 19 42, r 41 42, r 19 62, r 41 62"),
    "7": (7.9, "g 13.5 13, g 30 20, g 46.5 27, r 20 47, r 40 47, r 20 64, r 40 64"),
    "8": (8, ",".join(f"b {x} {y}" for x in (20, 40) for y in (12.5, 29.5, 46.5, 63.5))),
    "9": (
        8,
        ",".join(
            f"{c} {x} {y}" for x in (13, 30, 47) for c, y in (("b", 16), ("r", 38), ("g", 60))
        ),
    ),
}
_BAMBOOS = {
    "2": (29, "g 30 21, g 30 55"),
    "3": (29, "g 30 21, g 17 55, g 43 55"),
    "4": (29, "g 18 21, g 42 21, g 18 55, g 42 55"),
    "5": (29, "g 14 21, g 46 21, r 30 38, g 14 55, g 46 55"),
    "6": (29, ",".join(f"g {x} {y}" for x in (14, 30, 46) for y in (21, 55))),
    "7": (20, "r 30 15," + ",".join(f"g {x} {y}" for x in (14, 30, 46) for y in (38, 61))),
    "8": (
        28,
        "g 10 21, g 50 21, g 23 22 27, g 37 22 -27, g 10 55, g 50 55, g 23 54 -27, g 37 54 27",
    ),
    "9": (
        20,
        ",".join(
            f"{c} {x} {y}" for y in (15, 38, 61) for c, x in (("g", 14), ("r", 30), ("g", 46))
        ),
    ),
}
# For those who do not read the characters: in a box of 6 by 10.
_CORNER_MARKS = {
    "1": "M1 2 3.5 0V10",
    "2": "M.3 2.300C.8-1 6.5-.7 5.5 3.3 5 5 2 7.5 0 10H6",
    "3": "M.4 1.300C3-1.7 8.5 2.5 2.6 4.7 9 6 4 12.5 0 8.7",
    "4": "M4.6 10V0L0 7H6.4",
    "5": "M5.5 0H1L.5 4.500C7.5 1.5 7.5 12.5 0 9.2",
    "6": "M5 .2C1 0 0 4 .2 7A2.9 2.9 0 1 0 .2 6.9",
    "7": "M0 0H6L2 10",
    "8": "M3 4.500A2.3 2.3 0 1 1 3.01 4.5 2.8 2.8 0 1 1 3 4.5",
    "9": "M1 9.800C5 10 6 6 5.8 3A2.9 2.9 0 1 0 5.8 3.1",
    "E": "M5.5 0H.5V10H5.500M.5 5H5",
    "S": "M5.5 1C1-2-2.5 3.5 3 5S5 12 .2 9",
    "W": "M-.5 0 1.7 10 4 2 6.3 10 8.5 0",
    "N": "M0 10V0L6 10V0",
}


def _line(path: str, colour: str, width: float, more: str = "") -> str:
    return f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}"{more}/>'


def _shape(path: str, colour: str) -> str:
    return f'<path d="{path}" fill="{colour}"/>'


def _disc(x: float, y: float, radius: float, colour: str) -> str:
    return f'<circle cx="{x}" cy="{y}" r="{radius:.3g}" fill="{colour}"/>'


def _rings(x: float, y: float, *rings: tuple[float, str]) -> str:
    return "".join(_disc(x, y, radius, colour) for radius, colour in rings)


def _corner_mark(mark: str) -> str:
    return _line(_CORNER_MARKS[mark], _RED, 1.7, ' transform="translate(5.5 5.5) scale(.95)"')


def _characters(number: str, red: bool) -> str:
    numeral = written("一二三四五六七八九"[int(number) - 1], (16, 9, 37, 23), 4.6)
    return (
        _shape(numeral, _RED if red else _INK)
        + _shape(written("萬", (11, 39, 39, 31), 3.1), _RED)
        + _corner_mark(number)
    )


def _great_circle() -> str:
    petals = "".join(
        f'<ellipse cx="30" cy="19.5" rx="2.7" ry="3.6" fill="{_IVORY}" '
        f'transform="rotate({turn} 30 38)"/>'
        for turn in range(0, 360, 30)
    )
    heart = _rings(30, 38, (13, _IVORY), (11, _RED), (6.5, _IVORY), (4, _RED))
    return _rings(30, 38, (25, _BLUE), (23, _GREEN)) + petals + heart


def _circles(number: str, red: bool) -> str:
    if number == "1":
        return _great_circle()
    radius, marks = _CIRCLES[number]
    drawn = []
    for letter, x, y in map(str.split, marks.split(",")):
        colour = _RED if red else _COLOURS[letter]
        rings = (radius, colour), (radius * 0.66, _IVORY), (radius * 0.48, colour)
        drawn.append(_rings(float(x), float(y), *rings, (radius * 0.16, _IVORY)))
    return "".join(drawn)


def _peacock() -> str:
    feather = (
        _shape("M30 44C25 33 21 14 30 8 39 14 35 33 30 44", _GREEN)
        + _line("M30 40V22", _IVORY, 0.8)
        + _rings(30, 16.5, (3.4, _IVORY), (2.1, _RED))
    )
    tail = "".join(
        f'<g transform="rotate({turn} 30 47) translate(30 47) scale({size}) translate(-30 -47)">'
        f"{feather}</g>"
        for turn, size in ((-62, 0.7), (62, 0.7), (-32, 0.95), (32, 0.95), (0, 1.06))
    )
    body = "M21 36C21 29 31 29 30 37 29 43 33 44 38 46 43 48 46 54 50 60 40 62 22 66 20 53"
    body += " 19 46 24 43 23 39Z"
    return (
        tail
        + _line(body, _IVORY, 3.2)
        + _line("M28 60 26 70H21M35 60V70H30", _RED, 1.9)
        + _shape("M22 33 14.5 37 23 38.5", _RED)
        + _shape(body, _BLUE)
        + _line("M27 50C29 56 35 57 42 56M32 50C34 52.5 36 53 39 52.5", _IVORY, 1.2)
        + _disc(25.3, 34.8, 1.3, _IVORY)
    )


def _bamboos(number: str, red: bool) -> str:
    if number == "1":
        return _peacock()
    length, marks = _BAMBOOS[number]
    end = length / 2 - 1.8
    drawn = []
    for letter, x, y, *tilt in map(str.split, marks.split(",")):
        colour = _RED if red else _COLOURS[letter]
        stalk = (
            f'<path d="M-3.4 {-end:g}h6.800V{end:g}h-6.800z" fill="{colour}"/>'
            + _line(f"M-3.3 {-end:g}h6.600M-3.3 0h6.600M-3.3 {end:g}h6.6", colour, 3.7)
            + _line(f"M0 {2.2 - end:g}V-2.200M0 2.200V{end - 2.2:g}", _IVORY, 1.3)
        )
        turn = f" rotate({tilt[0]})" if tilt else ""
        drawn.append(f'<g transform="translate({x} {y}){turn}">{stalk}</g>')
    return "".join(drawn)


def _honour(number: int) -> str:
    if number <= 4:
        wind = written("東南西北"[number - 1], (9, 18, 43, 49), 4.5)
        return _shape(wind, _INK) + _corner_mark("ESWN"[number - 1])
    if number == 5:
        return _line("M17 14H43L47 18V58L43 62H17L13 58V18Z", "#a9bcd6", 2)
    if number == 6:
        return _shape(written("發", (7, 12, 46, 53), 4), _GREEN)
    return _shape(written("中", (10, 10, 40, 57), 6.2), _RED)


def _face(name: str) -> str:
    number, suit = name[0], name[1]
    if suit == "z":
        return _honour(int(number))
    draw = {"m": _characters, "p": _circles, "s": _bamboos}[suit]
    if number != "0":
        return draw(number, False)
    # The dot tells a red five without its colour.
    x, y = (51, 7.5) if suit == "m" else (30, 9)
    return draw("5", True) + _disc(x, y, 3, _RED)


def _tile(name: str, face: str) -> str:
    return (
        f'<g id="tile-{name}" stroke-linecap="round" stroke-linejoin="round">'
        '<rect class="tile-edge" x=".6" y=".6" width="58.8" height="78.8" rx="7"/>'
        f'<rect class="tile-{"face" if face else "back"}" x="1.2" y="1.2" width="57.6" '
        f'height="73.8" rx="6.4"/>{face}</g>'
    )


def tile_definitions() -> str:
    """Every tile, and `#tile-back`. The page's style colours their bodies."""
    return "".join(_tile(name, _face(name)) for name in TILE_NAMES) + _tile("back", "")
