"""Every way that one suit can be part of a winning hand, for the search to pick from."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from suphx.engine.cache import cached_arrays
from suphx.engine.distances import (
    GOALS,
    HONOUR_KINDS,
    MOST_SETS,
    WITH_PAIR,
    SuitShape,
    suit_shapes,
)
from suphx.engine.jit import shared
from suphx.engine.tiles import COPIES, SUIT_SIZE, SUITS
from suphx.features.vectors import CHUNK

PAIRS_GOAL = GOALS  # + how many of the seven pairs lie in the suit
ALL_GOALS = PAIRS_GOAL + 8
SEVEN_PAIRS_FORM = MOST_SETS + 1  # the forms below it are that many concealed sets and a pair
# Where the fields of a shape's sets lie; each of the first three is a mask of places in the suit.
RUNS, TRIPLETS, PAIRS, TWINS, AMBIGUOUS = 0, 9, 18, 27, 30
_NEVER = (1 << 62) - 1  # fills a chunk, and is further than any search looks


def _mask(places: Iterable[int]) -> int:
    return sum(1 << place for place in set(places))


def _layers(shape: SuitShape) -> int:
    """Four masks of nine bits, as `Hand.held`, so that a distance is one bit count."""
    return _mask(n * SUIT_SIZE + p for p, count in enumerate(shape.counts) for n in range(count))


def _sets(shape: SuitShape) -> int:
    twins = sum(shape.runs.count(start) // 2 for start in set(shape.runs))
    fields = (shape.runs, RUNS), (shape.triplets, TRIPLETS), (shape.pairs, PAIRS)
    return sum(_mask(places) << shift for places, shift in fields) | twins << TWINS


def _shapes(size: int, goal: int) -> Iterator[SuitShape]:
    if goal < PAIRS_GOAL:
        yield from suit_shapes(size, goal)
        return
    for pairs in itertools.combinations(range(size), goal - PAIRS_GOAL):
        yield SuitShape(tuple(2 * (place in pairs) for place in range(size)), (), (), pairs)


def _tables() -> tuple[NDArray[Any], ...]:
    layers: list[int] = []
    sets: list[int] = []
    spans = np.zeros((2, ALL_GOALS, 2), np.int64)
    for honours, goal in itertools.product(range(2), range(ALL_GOALS)):
        found: dict[int, int] = {}
        for shape in _shapes(HONOUR_KINDS if honours else SUIT_SIZE, goal):
            found[_layers(shape)] = _sets(shape) | (_layers(shape) in found) << AMBIGUOUS
        padding = -len(found) % CHUNK
        spans[honours, goal] = len(layers), len(layers) + len(found) + padding
        layers += [*found, *[_NEVER] * padding]
        sets += [*found.values(), *[0] * padding]
    return np.array(layers), np.array(sets), spans


def _splits(form: int) -> Iterator[list[int]]:
    """The ways to share a form's sets and pair, or its seven pairs, between the suits."""
    total = 7 if form == SEVEN_PAIRS_FORM else form
    for shares in itertools.product(range(total + 1), repeat=SUITS):
        if sum(shares) != total:
            continue
        if form == SEVEN_PAIRS_FORM:
            yield [PAIRS_GOAL + share for share in shares]
        else:
            for home in range(SUITS):
                yield [share + WITH_PAIR * (suit == home) for suit, share in enumerate(shares)]


_layer_table, _set_table, _span_table = cached_arrays(_tables, 3)
_by_form = [list(_splits(form)) for form in range(SEVEN_PAIRS_FORM + 1)]

SHAPE_COUNT = len(_layer_table)
FIRST_SPLIT = np.cumsum([0, *map(len, _by_form)])  # by form
ALL_LAYERS = _mask(range(0, COPIES * SUIT_SIZE, SUIT_SIZE))  # of a suit's first place
shape_layers = shared("shape_layers", _layer_table)
shape_sets = shared("shape_sets", _set_table)
shape_spans = shared("shape_spans", _span_table)  # by whether honours, and by goal
splits = shared("splits", np.array(list(itertools.chain(*_by_form)), np.uint8))
