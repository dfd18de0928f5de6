"""The characters on the tiles as brush strokes, so that a page needs no font for them."""

import math

Point = tuple[float, float]

# A stroke's weight at its start, middle and end.
_WEIGHTS = {
    "H": (0.95, 0.6, 1.1),  # across: from x, to x, at y
    "V": (1.2, 0.95, 1.0),  # down: at x, from y, to y
    "S": (1.05, 0.95, 1.0),  # even. From here on: two points, or three for a curve
    "L": (1.25, 1.25, 0.25),  # lifted at the end
    "R": (0.45, 1.1, 1.45),  # pressed at the end
}
_RISE = 0.035  # of a stroke across

# In a box of 100 by 100.
_STROKES = {
    "一": "H 4 96 56",
    "二": "H 24 76 24, H 4 96 82",
    "三": "H 20 80 10, H 27 73 50, H 4 96 92",
    "四": "S 8 18 16 90, H 8 92 17, S 92 15 84 90, H 16 84 84, L 40 20 41 50 26 66,"
    "S 60 18 56 66 74 60",
    "五": "H 20 82 8, S 48 8 35 92, H 20 70 48, S 70 46 66 92, H 3 97 93",
    "六": "R 44 0 54 18, H 4 96 38, L 38 60 28 84 10 97, R 62 58 78 74 86 94",
    "七": "S 4 54 94 32, V 41 3 72, S 41 72 41 94 58 94, S 58 94 76 95 87 91",
    "八": "L 38 24 34 70 4 94, R 56 8 62 68 94 90",
    "九": "L 42 2 42 74 6 97, H 10 66 32, S 66 30 58 60 60 80, S 60 80 61 95 76 95,"
    "S 76 95 94 93, L 94 92 96 66",
    "萬": "H 8 92 12, S 32 1 35 21, S 68 1 65 21, S 24 31 27 56, H 24 76 30, S 76 29 73 56,"
    "H 27 73 43, H 27 73 56, V 50 31 84, V 11 68 99, H 11 89 69, S 89 67 90 88 86 99,"
    "L 86 99 75 95, S 29 88 66 84, R 63 78 71 90",
    "東": "H 15 85 17, S 23 34 27 62, H 23 77 33, S 77 32 73 62, H 26 74 47, H 27 73 61,"
    "V 50 2 98, L 46 63 32 84 3 93, R 53 63 70 84 94 89",
    "南": "H 21 79 17, S 51 2 48 35, V 12 38 95, H 12 88 37, S 88 35 90 76 85 97, L 85 97 72 91,"
    "R 35 46 41 56, L 64 46 57 59, H 31 69 62, H 28 72 76, V 50 62 94",
    "西": "H 10 90 13, S 12 40 20 91, H 12 88 39, S 88 37 80 91, H 20 80 86,"
    "L 39 14 43 56 27 71, V 60 13 57, S 60 57 60 68 74 66",
    "北": "V 36 9 91, H 8 35 39, L 6 79 20 75 36 65, V 61 5 77, S 61 77 61 91 74 91,"
    "S 74 91 94 89, L 94 88 95 68, L 89 27 80 39 62 47",
    "發": "H 16 42 9, L 43 8 32 36 2 50, R 14 21 24 29, R 52 4 66 33 95 42, L 72 5 61 17,"
    "L 87 16 73 28, H 22 41 48, S 42 47 41 60, H 21 41 61, S 21 61 18 74, H 18 42 74,"
    "S 43 73 43 90 37 98, L 37 98 24 92, L 58 46 59 59 50 66, H 58 76 45, V 76 45 59,"
    "S 76 60 90 60, H 56 81 72, L 82 72 73 92 48 99, R 57 79 72 93 92 96",
    "中": "S 10 31 18 63, H 10 90 30, S 90 29 82 61, H 18 82 60, L 50 1 51 70 50 102",
}


def _side(point: Point, start: Point, end: Point, distance: float) -> str:
    """`point`, moved at right angles to the line from `start` to `end`."""
    angle = math.atan2(end[1] - start[1], end[0] - start[0])
    x, y = point[0] + distance * math.sin(angle), point[1] - distance * math.cos(angle)
    return f"{x:.1f} {y:.1f}"


def _outline(start: Point, bend: Point, end: Point, radii: list[float]) -> str:
    first, middle, last = radii
    return (
        f"M{_side(start, start, bend, first)}"
        f"Q{_side(bend, start, end, middle)} {_side(end, bend, end, last)}"
        f"A1 1 0 0 1 {_side(end, bend, end, -last)}"
        f"Q{_side(bend, start, end, -middle)} {_side(start, start, bend, -first)}"
        f"A1 1 0 0 1 {_side(start, start, bend, first)}"
    )


def written(character: str, box: tuple[float, float, float, float], weight: float) -> str:
    """SVG path data that fills `box`: its left, top, width and height."""
    left, top, width, height = box
    outlines = []
    for stroke in _STROKES[character].split(","):
        form, *words = stroke.split()
        numbers = [float(word) for word in words]
        if form == "H":
            start, end, y = numbers
            rise = (end - start) * _RISE
            numbers = [start, y + rise, (start + end) / 2, y - rise, end, y - rise / 2]
        elif form == "V":
            numbers = [numbers[0], numbers[1], numbers[0], numbers[2]]
        points = [
            (left + x * width / 100, top + y * height / 100)
            for x, y in zip(numbers[::2], numbers[1::2], strict=True)
        ]
        (x0, y0), (x1, y1) = points[0], points[-1]
        bend = points[1] if len(points) == 3 else ((x0 + x1) / 2, (y0 + y1) / 2)
        radii = [share * weight / 2 for share in _WEIGHTS[form]]
        outlines.append(_outline(points[0], bend, points[-1], radii))
    return "".join(outlines)
