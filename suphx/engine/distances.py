"""Tables of replacement distance: how many tiles a suit lacks for so many sets and a pair.

A suit's key is its counts read as a number in base five. Its profile is its ten distances, to
0-4 sets without a pair and then with one. Few profiles exist, and the profile of two suits
together is again one of them, so a whole hand takes a handful of look-ups.
"""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from suphx.engine.cache import cached_arrays
from suphx.engine.jit import shared
from suphx.engine.tiles import COPIES, SUIT_SIZE

MOST_SETS = 4
WITH_PAIR = MOST_SETS + 1  # a goal is a number of sets, plus this if it has the pair
GOALS = 2 * WITH_PAIR
HONOUR_KINDS = 7
HONOUR_KEYS = 5**SUIT_SIZE  # where the honours' keys start
_FAR = 30


class SuitShape(NamedTuple):
    """One way to read tiles of a suit as complete sets, by their places in the suit."""

    counts: tuple[int, ...]
    runs: tuple[int, ...]
    triplets: tuple[int, ...]
    pairs: tuple[int, ...]


def suit_shapes(size: int, goal: int) -> Iterator[SuitShape]:
    """Every reading of a goal in a suit of `size` kinds."""
    starts = range(size - 2) if size == SUIT_SIZE else range(0)
    sets = goal % WITH_PAIR
    for run_count in range(sets + 1):
        for runs, triplets, pairs in itertools.product(
            itertools.combinations_with_replacement(starts, run_count),
            itertools.combinations(range(size), sets - run_count),
            itertools.combinations(range(size), goal // WITH_PAIR),
        ):
            counts = [0] * size
            for place in (*(s + i for s in runs for i in range(3)), *triplets * 3, *pairs * 2):
                counts[place] += 1
            if max(counts) <= COPIES:
                yield SuitShape(tuple(counts), runs, triplets, pairs)


def _suit_distances(size: int) -> NDArray[np.uint8]:
    """Distances by key and goal. They add up kind by kind, so each axis is swept on its own."""
    table = np.full((5,) * size + (GOALS,), _FAR, np.uint8)
    for goal in range(GOALS):
        for shape in suit_shapes(size, goal):
            table[(*shape.counts[::-1], goal)] = 0
    for axis in range(size):
        counts = np.moveaxis(table, axis, 0)
        for held in range(COPIES):
            np.minimum(counts[held + 1], counts[held], out=counts[held + 1])
        for held in reversed(range(COPIES)):
            np.minimum(counts[held], counts[held + 1] + 1, out=counts[held])
    return table.reshape(-1, GOALS)


def _together(profiles: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """For each two profiles, the best share of each goal between them."""
    merged = np.full((len(profiles), len(profiles), GOALS), _FAR, np.uint8)
    for a, b in itertools.product(range(GOALS), repeat=2):
        if a % WITH_PAIR + b % WITH_PAIR <= MOST_SETS and a + b < GOALS:
            both = profiles[:, None, a] + profiles[None, :, b]
            np.minimum(merged[..., a + b], both, out=merged[..., a + b])
    return merged.reshape(-1, GOALS)


def _codes(profiles: NDArray[np.uint8]) -> NDArray[np.int64]:
    codes = np.zeros(len(profiles), np.int64)
    for goal in range(GOALS):
        codes |= profiles[:, goal].astype(np.int64) << 4 * goal
    return codes


def _tables() -> tuple[NDArray[Any], ...]:
    by_key = _codes(np.concatenate([_suit_distances(SUIT_SIZE), _suit_distances(HONOUR_KINDS)]))
    codes = np.unique(by_key)
    while True:
        profiles = (codes[:, None] >> 4 * np.arange(GOALS) & 15).astype(np.uint8)
        merged = _codes(_together(profiles))
        if np.isin(merged, codes).all():
            break
        codes = np.union1d(codes, merged)
    index = np.min_scalar_type(len(codes))
    return (
        np.searchsorted(codes, by_key).astype(index),
        np.searchsorted(codes, merged).astype(index).reshape(len(codes), len(codes)),
        profiles.astype(np.int8),
    )


_by_key, _merged, _distances = cached_arrays(_tables, 3)
profile_by_key = shared("profile_by_key", _by_key)
merged_profiles = shared("merged_profiles", _merged)
profile_distances = shared("profile_distances", _distances)
