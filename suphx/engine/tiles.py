"""Tiles, their kinds, and sets of kinds as bit masks.

A kind is 0-33: 1m-9m, 1p-9p, 1s-9s, the winds E S W N, then the white, green and red dragons.
A tile is 0-36: its kind, or 34-36 for the red five of each suit.
"""

from suphx.engine.jit import inlined

KINDS = 34
TILES = 37
COPIES = 4
NO_TILE = -1
SUIT_SIZE = 9
SUITS = 4  # the honours count as a fourth, short suit
HONOUR_SUIT = 3
EAST = 27
WHITE = 31
RED_FIVE = 34
FIVE = 4  # its place in a suit

ONE_SUIT = (1 << SUIT_SIZE) - 1
ONES = 1 | 1 << 9 | 1 << 18
FIVES = ONES << FIVE
NINES = ONES << 8
NUMBERS = ONES * ONE_SUIT
WINDS = 0b1111 << EAST
DRAGONS = 0b111 << WHITE
HONOURS = WINDS | DRAGONS
TERMINALS = ONES | NINES
ORPHANS = TERMINALS | HONOURS
ALL_KINDS = NUMBERS | HONOURS
ALL_TILES = (1 << TILES) - 1
RUN_STARTS = ONES * 0b1111111
SEVENS = ONES << 6
GREENS = 0b010101110 << 18 | 1 << WHITE + 1
RUN = 0b111  # shifted to its lowest kind


@inlined
def has(mask: int, member: int) -> bool:
    return mask >> member & 1 != 0


@inlined
def is_red(tile: int) -> bool:
    return tile >= RED_FIVE


@inlined
def kind_of(tile: int) -> int:
    return (tile - RED_FIVE) * SUIT_SIZE + FIVE if is_red(tile) else tile


@inlined
def red_five_of(kind: int) -> int:
    return RED_FIVE + kind // SUIT_SIZE


@inlined
def first_suit(numbers: int) -> int:
    """All the kinds of the lowest suit that these number kinds have."""
    pin, sou = ONE_SUIT << SUIT_SIZE, ONE_SUIT << 2 * SUIT_SIZE
    return ONE_SUIT if numbers & ONE_SUIT else pin if numbers & pin else sou


@inlined
def kinds_of(tiles: int) -> int:
    """The kinds in a set of tiles."""
    reds = tiles >> RED_FIVE
    return tiles & ALL_KINDS | ((reds & 1) | (reds & 2) << 8 | (reds & 4) << 16) << FIVE


@inlined
def red_tiles(fives: int) -> int:
    """The red tiles of the fives in a set of kinds."""
    ones = fives >> FIVE
    return ((ones & 1) | (ones >> 8 & 2) | (ones >> 16 & 4)) << RED_FIVE


@inlined
def dora_after(indicator: int) -> int:
    """The kind that an indicator tile makes dora."""
    kind = kind_of(indicator)
    if kind < EAST:
        return kind - 8 if has(NINES, kind) else kind + 1
    if kind < WHITE:
        return EAST + (kind - EAST + 1) % 4
    return WHITE + (kind - WHITE + 1) % 3
