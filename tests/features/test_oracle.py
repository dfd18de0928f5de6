import numpy as np
import pytest

from suphx.features import layout
from suphx.features.oracle import drop_out
from tests.features.positions import oracle_of, played_positions, shown
from tests.staging import Stage

FULL = np.full((400, layout.NEWEST.oracle_planes), 2**34 - 1)


def dropped(planes, keep, first_seed=0):
    out = np.empty_like(planes)
    drop_out(planes, keep, np.arange(len(planes)) + first_seed, out)
    return out


def test_the_oracle_sees_the_other_hands_and_the_wall():
    hands = {1: "234067m23488p67s", 3: "111m99p123456z12s"}
    stage = Stage(hands, "7z1p2p3p4p5p6p7p9s", replacements="8m", ura="4z")
    row = oracle_of(stage.table)
    assert shown(row, layout.ORACLE_HANDS, 5) == "234567m2348p67s|8p|||5m"
    assert shown(row, layout.ORACLE_HANDS + 10, 5) == "1m9p12s123456z|1m9p|1m||"
    assert shown(row, layout.ORACLE_WAITS, 2) == "58s|58s"
    assert shown(row, layout.ORACLE_WAITS + 6) == "58s"
    assert shown(row, layout.ORACLE_NEXT, 8) == "1p|2p|3p|4p|5p|6p|7p|9s"
    assert shown(row, layout.ORACLE_DRAWS, 2) == "4p|9s"
    assert shown(row, layout.ORACLE_DEAD, 2) == "1z|8m"


def test_a_furiten_hand_cannot_be_dealt_in_to():
    row = oracle_of(Stage({1: "234567m23488p67s"}, "1z5s2z").skip(2).table)
    assert shown(row, layout.ORACLE_WAITS + 4) == "58s"
    assert shown(row, layout.ORACLE_WAITS + 6) == ""


def test_the_wall_planes_hold_the_live_tiles_also_after_kongs():
    assert any(position.table["kongs"] for position in played_positions())
    for position in played_positions():
        wall = position.oracle[layout.ORACLE_WALL :][:4]
        assert np.bitwise_count(wall).sum() == position.table["live_tiles"]


def test_gamma_one_keeps_all_and_gamma_zero_nothing():
    assert (dropped(FULL, 1.0) == FULL).all()
    assert not dropped(FULL, 0.0).any()


@pytest.mark.parametrize("gamma", [0.1, 0.5, 0.8])
def test_each_element_is_kept_by_its_own_coin(gamma):
    kept = dropped(FULL, gamma)[..., None] >> np.arange(34) & 1
    assert kept.mean() == pytest.approx(gamma, abs=0.003)
    assert np.abs(kept.mean(0) - gamma).max() < 0.12
    for axis in range(3):  # neighbouring rows, planes and kinds are independent
        assert (kept * np.roll(kept, 1, axis)).mean() == pytest.approx(gamma**2, abs=0.004)


def test_dropout_is_seeded_and_adds_nothing():
    planes = np.array([position.oracle for position in played_positions()[:100]])
    kept = dropped(planes, 0.5)
    assert not (kept & ~planes).any()
    assert (kept == dropped(planes, 0.5)).all()
    assert (kept != dropped(planes, 0.5, 1000)).any(1).all()
