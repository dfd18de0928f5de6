"""Uniformly random legal play."""

from suphx.engine.actions import KONG
from suphx.engine.jit import count_bits, inlined, kernel, lowest_bit
from suphx.engine.state import Table
from suphx.engine.wall import below, mix


@inlined
def _nth_member(mask: int, n: int) -> int:
    for _ in range(n):
        mask &= mask - 1
    return lowest_bit(mask)


@kernel
def seeded_action(table: Table, seed: int) -> int:
    """It depends on the seed and the position alone, so a game can be played again."""
    moment = (table.setup.round << 16 | table.repeats) << 16 | table.event_count << 2 | table.actor
    plain = count_bits(table.legal)
    n = below(mix(mix(seed, 1), moment), plain + count_bits(table.legal_kongs))
    if n < plain:
        return _nth_member(table.legal, n)
    return KONG + _nth_member(table.legal_kongs, n - plain)


@kernel
def random_action(table: Table) -> int:
    return seeded_action(table, table.seed)
