"""What feature version 2 adds, on staged tables, worked out by hand."""

import itertools

import pytest

from suphx.agent.flow import CALL_STAGE
from suphx.engine.notation import members
from suphx.features import layout
from tests.features.positions import flags, played_positions, rows_of, shown
from tests.features.reference import View
from tests.staging import Stage


def test_the_last_three_draws_and_the_tiles_of_the_deal():
    stage = Stage({0: "147m258p369s1234z"}, "5z___6z___7z___9m___1m")
    stage.play("0 discard 1z").skip(3).play("0 discard 2z").skip(3).skip(4).skip(4)
    row = rows_of(stage.table)[0]
    assert shown(row, layout.DRAWN_BEFORE, 4) == "9m|7z|6z|47m258p369s34z"
    assert flags(row, layout.WAS_READY, 4) == "0110"


def test_calls_that_were_let_pass_are_remembered_and_the_one_on_offer_is_not_yet():
    # 4m from the right could not be chowed. 7z from across and 1m from the left could be called.
    stage = Stage({0: "23m55p19s1234677z"}, "9m4m7z1m9p7z").skip(5).play("1 discard")
    (row,) = rows_of(stage.table, CALL_STAGE)
    assert shown(row, layout.LET_PASS, 2) == "7z|1m"
    assert flags(row, layout.CALLS_LET_PASS, 4) == "1010"
    assert flags(row, layout.CALL_HISTORY, 3) == "100"
    assert shown(row, layout.DRAWN_BEFORE, 3) == "9p|9m|"


def test_a_tile_is_not_let_pass_by_a_pair_that_was_drawn_later():
    row = rows_of(Stage({0: "147m258p369s1237z"}, "9m7z__7z").skip(4).table)[0]
    assert shown(row, layout.LET_PASS) == ""


def test_a_kong_of_the_tile_just_drawn_is_marked():
    (row,) = rows_of(Stage({0: "111m258p369s1234z"}, "1m").table, CALL_STAGE)
    assert flags(row, layout.CALL_HISTORY, 3) == "001"


def test_an_opponents_melds_show_its_suit_its_value_and_what_it_then_discarded():
    hands = {0: "147m258p369s1237z", 1: "34p19m19s1245677z"}
    stage = Stage(hands, "9p6m5s8m3m7s4m", round=4).play("0 discard 7z", "1 pong 77z")
    stage.play("1 discard 9m").skip(2).play("0 discard 2p", "1 chow 34p", "1 discard 1s").skip(2)
    row = rows_of(stage.table)[0]
    assert shown(row, layout.AFTER_CALL, 3) == "1s||"
    assert shown(row, layout.FLUSH, 3) == "123456789p||"
    assert shown(row, layout.OTHER_WINDS, 3) == "2z|3z|4z"
    assert flags(row, layout.VALUE_MELDS, 4) == "0100"
    assert flags(row, layout.MIDDLES, 15) == "00000" + "11000" + "11000"


def test_discards_against_a_riichi_are_told_by_their_safety():
    hands = {0: "147m258p369s1234z", 1: "234567m23488p67s"}
    stage = Stage(hands, "9m9p8m8m_7z__9m9p8m8m_4p__2m6z__2m6z__1p")
    stage.skip(13).play("1 riichi", "1 discard").skip(2).play("0 discard").skip(3)
    row = rows_of(stage.table)[0]
    assert flags(row, layout.RIICHI_TURN, 15) == "10000" + "0" * 10  # its fourth discard
    assert flags(row, layout.PUSHED, 15) == "000001" + "000000" + "100"  # the drawn 2m is unsafe
    stage.play("0 discard 1z").skip(3)
    row = rows_of(stage.table)[0]
    assert flags(row, layout.PUSHED, 15) == "001000" + "000001" + "100"  # an honour, from the hand


def test_a_hand_that_was_ready_before_its_draw_says_so():
    row = rows_of(Stage({0: "234567m23488p67s"}, "1z___2z").skip(4).table)[0]
    assert flags(row, layout.WAS_READY, 4) == "1100"


def waits_by_shape(left):
    """Each way to wait, with its weighted number."""
    for kind in range(34):
        yield {kind}, (6 if kind >= 27 else 3) * (left[kind] + left[kind] * (left[kind] - 1) // 2)
    for low, high in itertools.combinations(range(27), 2):
        suit = range(low // 9 * 9, low // 9 * 9 + 9)
        runs = (set(range(start, start + 3)) for start in suit[:7])
        if waits := {k for run in runs if {low, high} < run for k in run - {low, high}}:
            yield waits, (10 if len(waits) == 2 else 2) * left[low] * left[high]


def test_danger_is_the_share_of_all_shapes_that_wait_on_a_kind_without_furiten():
    for position in played_positions()[::150]:
        row, left = position.planes[0], View(position.table).unseen
        for other in range(3):
            safe = set(members(row[layout.PASSED + 3 * other]))
            shapes = [(waits, ways) for waits, ways in waits_by_shape(left) if not waits & safe]
            shares = {
                kind: 1000
                * sum(n for waits, n in shapes if kind in waits)
                / sum(n for _, n in shapes)
                for kind in members(row[layout.HAND])
            }
            for index, step in enumerate((1, 8, 16, 28, 42, 60, 85, 120)):
                expected = [kind for kind, share in shares.items() if share >= step]
                assert members(row[layout.DANGER + 8 * other + index]) == expected


@pytest.mark.parametrize(
    ("hand", "first", "count", "expected"),
    [
        ("234m23p24s99s1155z", layout.THREE_COLOURS, 3, "234m23p24s|234m23p24s|234m23p24s"),
        ("234m23p99s112255z", layout.THREE_COLOURS, 3, "234m23p||"),
        ("124578m19p11155z", layout.STRAIGHT, 3, "124578m|124578m|"),
        ("1112m379p45s1155z", layout.BEST_FLUSH, 1, "12m"),
        ("112m379p45s11155z", layout.BEST_FLUSH, 1, "12m379p"),
    ],
)
def test_yaku_that_a_hand_is_heading_for(hand, first, count, expected):
    assert shown(rows_of(Stage({0: hand}, "7z").table)[0], first, count) == expected


def test_pairs_triplets_and_pairs_of_value_honours_are_counted():
    row = rows_of(Stage({0: "111m99p28s113355z"}, "7z").table)[0]
    assert flags(row, layout.PAIRS, 10) == "11111" + "100" + "11"
    row = rows_of(Stage({0: "123m99p258s12335z"}, "7z").table)[0]
    assert flags(row, layout.PAIRS, 10) == "11000" + "000" + "00"


def test_a_chow_rules_out_a_flush_in_another_suit():
    stage = Stage({1: "46m1235789p1235z"}, "5m").play("0 discard")
    assert shown(rows_of(stage.table, CALL_STAGE)[0], layout.BEST_FLUSH) == "456m"
