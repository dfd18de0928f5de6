"""Planes of staged tables, worked out by hand."""

import pytest

from suphx.agent.flow import CALL_STAGE
from suphx.features import layout
from tests.features.positions import flags, rows_of, shown
from tests.staging import Stage


@pytest.fixture(scope="module")
def row():
    """South 3, from seat 0. Seat 2 deals, and is in riichi; seat 3 has ponged its first discard."""
    hands = {2: "234567m23488p6s7z", 3: "77z9m19p19s12346z", 0: "11123m055p789s22z"}
    scores = (31000, 18000, 26000, 24000)
    stage = Stage(hands, "1z3z4p7s9p1p", dora="1m", round=6, honba=2, deposits=1, scores=scores)
    stage.play("2 discard 7z", "3 pong 77z", "3 discard 9m", "0 discard", "1 discard")
    stage.play("2 riichi", "2 discard 1z", "3 discard").decline()
    return rows_of(stage.table)[0]


def test_the_hand_is_four_planes_as_in_the_paper(row):
    assert shown(row, layout.HAND, 4) == "123m15p789s2z|1m5p2z|1m5p|"
    assert shown(row, layout.REDS, 2) == "5p|"
    assert shown(row, layout.DRAWN) == "1p"


def test_unseen_tiles_leave_out_the_hand_rivers_melds_and_indicator(row):
    assert shown(row, layout.UNSEEN).startswith("23456789m")
    assert shown(row, layout.UNSEEN + 3) == "45678m23678p123456s456z"


def test_dora_and_winds(row):
    assert shown(row, layout.DORA, 3) == "2m||1m"
    assert shown(row, layout.WIND_TILES, 2) == "3z|2z"
    assert flags(row, layout.DORA_COUNT, 20) == "11000" + "00000" * 3


def test_rivers_and_melds_go_round_from_oneself(row):
    assert shown(row, layout.RIVER, 16) == "3z||||4p||||17z||17z|7z|9m9p||9m|"
    assert shown(row, layout.RIVER_LATEST + 6, 6) == "1z|7z||9p|9m|"
    assert shown(row, layout.RIVER_MARKS + 6, 3) == "1z|7z|1z"
    assert shown(row, layout.MELDS, 12) == "|||||||||7z|7z|"
    assert flags(row, layout.MELD_COUNT, 16) == "0000" * 3 + "1000"


def test_what_went_by_a_riichi_is_safe(row):
    assert flags(row, layout.RIICHI, 8) == "00001100"
    assert shown(row, layout.SAFE, 2) == "9p17z|9p17z"
    assert shown(row, layout.PASSED, 3) == "9m49p137z|17p|6m167p"


def test_the_standing_and_the_round_are_levels(row):
    assert flags(row, layout.PLACE, 4) == "1000"
    points = [flags(row, layout.POINTS + 10 * seat, 10).count("1") for seat in range(4)]
    assert points == [8, 5, 7, 6]  # 31,000, 18,000, 25,000 after the deposit, and 24,000
    assert flags(row, layout.GAPS, 15) == "1" * 13 + "00"  # a lead of 13,000
    assert flags(row, layout.DEALER, 4) == "0010"
    assert flags(row, layout.ROUND, 3) == "010"
    assert flags(row, layout.ROUNDS_LEFT, 8) == "10000000"
    assert flags(row, layout.COUNTERS, 6) == "110110"
    assert flags(row, layout.LIVE_TILES, 18) == "1" * 16 + "00"  # 64 tiles
    assert flags(row, layout.STATUS, 4) == "1011"


def test_four_in_sight_leave_no_two_sided_wait_beyond_them():
    row = rows_of(Stage({0: "8888m222p123456z"}, "9s", dora="7z").table)[0]
    assert shown(row, layout.WALLED, 2) == "9m|9m1p"


def test_a_discard_reaches_the_papers_twelve_thousand_by_replacing_tiles():
    # Without 1z: riichi, self-draw, pinfu, tanyao and three colours on 4s. The dealer gets 18,000.
    row = rows_of(Stage({0: "234m23488p23567s"}, "1z", dora="6z").table)[0]
    assert shown(row, layout.REACH + 7) == shown(row, layout.REACH + 9) == "1z"
    assert shown(row, layout.REACH + 10) == ""
    assert shown(row, layout.WANTED) == "14s"
    assert shown(row, layout.READY, 3) == "|1z|1z"
    assert shown(row, layout.RON_SCORE) == ""  # pinfu alone on 1s is 1,500


def test_a_discard_that_waits_on_itself_is_marked_furiten():
    row = rows_of(Stage({0: "234m23488p23567s"}, "1s").table)[0]
    assert shown(row, layout.READY) == shown(row, layout.SHANTEN) == "234m2348p123567s"


def test_each_call_is_told_its_tiles_and_what_it_does():
    stage = Stage({1: "23446m567p789s19p"}, "5m", dora="4m").play("0 discard")
    low, middle = rows_of(stage.table, CALL_STAGE)[::-1]
    assert shown(low, layout.CALL, 2) == "5m|34m"
    assert shown(middle, layout.CALL, 2) == "5m|46m"
    assert flags(middle, layout.CALL_FROM, 4) == "0001"
    assert flags(middle, layout.CALL_KIND, 4) == "0100"
    assert [flags(row, layout.CALL_EFFECT, 3) for row in (low, middle)] == ["010", "100"]
    assert shown(low, layout.DISCARDABLE) == "46m15679p789s"  # 2m would be swap-calling
    assert flags(middle, layout.NOW, 7) == "1000000"
    assert flags(middle, layout.AFTER, 7) == "0000000"


def test_a_closed_kong_turns_a_second_indicator():
    stage = Stage({0: "1111m234p567789s"}, "1z", dora="3p3p").play("0 kong 1m")
    row = rows_of(stage.table)[0]
    assert shown(row, layout.DORA, 3) == "4p|4p|3p"
    assert shown(row, layout.MELDS, 3) == "1m||1m"
    assert flags(row, layout.DORA_COUNT, 5) == "11000"


def test_a_kong_in_riichi_sees_its_own_riichi_tile():
    stage = Stage({0: "111m234p567789s7z"}, "6z___1m").play("0 riichi", "0 discard").skip(3)
    (row,) = rows_of(stage.table, CALL_STAGE)
    assert shown(row, layout.RIVER_MARKS + 2) == "6z"
    assert shown(row, layout.CALL, 2) == "|1m"
    assert flags(row, layout.CALL_FROM, 4) == "1000"
