import random

import pytest
from mahjong.shanten import Shanten

from suphx.engine.notation import KIND_OF, TILE_NAMES, format_tiles, parse_tile
from suphx.review.discards import rank_discards


def brute_force(kinds, discard):
    """By the `mahjong` package: the shanten, and every draw that lowers it."""
    counts = [kinds.count(kind) - (kind == discard) for kind in range(34)]
    shanten = Shanten().calculate_shanten(counts)
    draws = [
        draw
        for draw in range(34)
        if Shanten().calculate_shanten([n + (k == draw) for k, n in enumerate(counts)]) < shanten
    ]
    return shanten, [TILE_NAMES[d] for d in draws], sum(4 - kinds.count(d) for d in draws)


@pytest.mark.parametrize("pool", [range(34), range(9, 27)])
def test_the_ranking_is_that_of_brute_force(pool):
    rng = random.Random(1)
    for _ in range(6):
        kinds = rng.sample([*pool] * 2, 14)
        ranked = rank_discards(format_tiles(kinds))
        assert sorted(parse_tile(d.tile) for d in ranked) == sorted(set(kinds))
        expected = [brute_force(kinds, KIND_OF[parse_tile(d.tile)]) for d in ranked]
        assert [(d.shanten, d.accepted, d.acceptance) for d in ranked] == expected
        assert expected == sorted(expected, key=lambda row: (row[0], -row[2]))


def test_a_red_five_is_named_only_when_it_is_the_only_five():
    assert {d.tile for d in rank_discards("05m0p11z")} == {"5m", "0p", "1z"}


def test_a_hand_with_melds_is_ranked_and_the_discard_is_in_sight():
    assert [(d.tile, d.accepted, d.acceptance) for d in rank_discards("11z")] == [("1z", ["1z"], 2)]
