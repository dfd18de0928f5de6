"""The second step against brute force, and the chances against a hand calculation."""

import math

import numpy as np
import pytest

from suphx.agent.flow import CALL_STAGE
from suphx.engine.notation import members, parse_tiles
from suphx.engine.records import zeros
from suphx.engine.tiles import ALL_TILES, kinds_of
from suphx.features import layout
from suphx.features.chances import EXPECTED, READY, WIN, Chances, reckon_chances
from suphx.features.efficiency import OVERALL, Unseen, find_unseen
from suphx.features.lookahead_planes import Forecast, forecast
from tests.features.positions import SEARCH, flags, played_positions, rows_of, shown
from tests.features.reference import View, shanten_of
from tests.staging import Stage

(EAST,) = parse_tiles("1z")


def chances_at(table):
    unseen, ahead, chances = (zeros(record, 1)[0] for record in (Unseen, Forecast, Chances))
    hand = table["players"][table["actor"]]["hand"]
    find_unseen(table, table["actor"], unseen)
    forecast(table, hand, kinds_of(int(table["legal"]) & ALL_TILES), unseen, SEARCH, ahead)
    reckon_chances(table, hand, unseen, ahead, chances)
    return chances


def next_acceptance(view, counts):
    """Over each accepted tile, and then over every discard."""
    goal, bests, copies = shanten_of(counts) - 1, [], []
    for drawn in view.accepted(counts):
        more = [n + (k == drawn) for k, n in enumerate(counts)]
        hands = ([n - (k == out) for k, n in enumerate(more)] for out in range(34) if more[out])
        then = (view.accepted(hand) for hand in hands if shanten_of(hand) == goal)
        bests.append(max(sum(view.unseen[k] - (k == drawn) for k in kinds) for kinds in then))
        copies.append(view.unseen[drawn])
    return np.dot(bests, copies) / max(1, sum(copies))


@pytest.mark.parametrize("shanten", [1, 2])
def test_the_second_steps_acceptance_agrees_with_brute_force(shanten):
    discards = [p for p in played_positions()[::5] if p.about["model"][0] == layout.DISCARD_MODEL]
    at = [p for p in discards if shanten_of(View(p.table).held) == shanten]
    for position in at[:: len(at) // 4]:
        view, row, ours = View(position.table), position.planes[0], chances_at(position.table)
        kinds = [
            k for k in members(row[layout.DISCARDABLE]) if shanten_of(view.without(k)) == shanten
        ]
        expected = {kind: next_acceptance(view, view.without(kind)) for kind in kinds}
        assert {k: ours["next_acceptance"][k] for k in kinds} == pytest.approx(expected, rel=1e-5)
        accepted = {k: sum(view.unseen[a] for a in view.accepted(view.without(k))) for k in kinds}
        for index, step in enumerate((3, 4, 5, 6, 7, 9, 12, 15, 18, 22)):
            assert members(row[layout.NEXT + index]) == [
                k for k in kinds if expected[k] + 0.5 >= step
            ]
        for index, step in enumerate((1, 2, 3, 5, 8, 12)):
            behind = [k for k in kinds if max(accepted.values()) - accepted[k] >= step]
            assert members(row[layout.DEFICIT + index]) == behind


def test_a_ready_hand_wins_with_the_chance_of_drawing_a_wait_before_the_round_ends():
    # 17 draws are left. Of the 121 unseen tiles, four 1s pay 3,900 and four 4s pay 18,000.
    table = Stage({0: "234m23488p23567s"}, "1z", dora="6z").table
    missed = [math.comb(113, n) / math.comb(121, n) for n in range(18)]
    win = sum(0.92**n * (missed[n - 1] - missed[n]) for n in range(1, 18))
    found = chances_at(table)["of"]
    assert found[:, EAST] == pytest.approx([1, win, win * (3900 + 18000) / 2], rel=1e-4)
    assert (found[:, OVERALL] == found[:, EAST]).all()
    row = rows_of(table)[0]
    for share in (layout.READY_SHARE, layout.WIN_SHARE, layout.EXPECTED_SHARE):
        assert shown(row, share + 7) == "1z"
    assert 0.3 < win < 0.43
    assert flags(row, layout.CHANCES, 39) == "1" * 10 + "1111111000" + "1" * 9 + "0" * 10


def test_a_hand_one_step_from_ready_has_the_chances_of_a_simulation():
    # Without 1z it accepts 1m, 4m, 5p and 8p, 16 tiles, and then waits on the other eight.
    table = Stage({0: "23m67p11123499s2z"}, "1z", dora="6z").table
    view, rng, count = View(table), np.random.default_rng(0), 40_000
    assert len(view.accepted(view.without(EAST))) == 4
    wall = np.repeat([1, 2, 0], [8, 8, 105])
    draws = rng.permuted(np.tile(wall, (count, 1)), axis=1)[:, :17]
    draws[np.arange(17) >= rng.geometric(0.08, (count, 1)) - 1] = 0  # another seat ends the round
    first, second = (draws == 1).any(1), (draws == 2).any(1)
    found = chances_at(table)["of"][:, EAST]
    assert found[READY] == pytest.approx((first | second).mean(), abs=0.01)
    assert found[WIN] == pytest.approx((first & second).mean(), abs=0.01)


def test_with_no_draw_left_only_a_ready_hand_has_any_chance():
    stage = Stage({0: "234m23488p23567s"}, last_draws="1z_").skip_until(1)
    assert stage.seat == 0
    found = chances_at(stage.table)["of"]
    assert found[READY, EAST] == 1
    assert not found[[WIN, EXPECTED]].any()


def test_a_call_that_leaves_no_yaku_gains_readiness_and_loses_the_win():
    stage = Stage({1: "23446m567p789s19p"}, "5m", dora="6z").play("0 discard")
    with_yaku = Stage({1: "46m567p789s19p555z"}, "5m", dora="6z").play("0 discard")
    lost, kept = (rows_of(each.table, CALL_STAGE)[0] for each in (stage, with_yaku))
    levels = [flags(lost, layout.CALL_GAIN + 8 * n, 8).count("1") for n in range(3)]
    assert levels[0] >= 4  # at least as likely to be ready
    assert levels[1:] == [0, 0]
    assert flags(kept, layout.CALL_GAIN + 8, 4) == "1111"
