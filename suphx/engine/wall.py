"""Seeded random numbers, and the shuffle."""

import numpy as np

from suphx.engine.jit import inlined, kernel
from suphx.engine.state import WALL_SIZE, Table
from suphx.engine.tiles import COPIES, FIVES, has, red_five_of


@inlined
def mix(seed: int, counter: int) -> int:
    """The number at `counter` in the SplitMix64 stream of `seed`, less its lowest bit."""
    z = np.uint64(seed) + (np.uint64(counter) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ z >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ z >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return np.int64((z ^ z >> np.uint64(31)) >> np.uint64(1))  # type: ignore[return-value]


@inlined
def below(number: int, limit: int) -> int:
    """Scale a number from `mix` to 0 .. limit - 1, for a small limit."""
    return (number >> 16) * limit >> 47


@kernel
def shuffle(table: Table) -> None:
    """The wall depends on the seed and the round alone, so duplicate games share their deals."""
    seed = mix(mix(mix(table.seed, 0), table.setup.round), table.repeats)
    for index in range(WALL_SIZE):
        kind = index // COPIES
        red = table.rules.red_fives and index % COPIES == 0 and has(FIVES, kind)
        place = below(mix(seed, index), index + 1)
        table.wall[index] = table.wall[place]
        table.wall[place] = red_five_of(kind) if red else kind
