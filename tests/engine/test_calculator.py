import pytest

from suphx import InputError, analyse_hand, score_hand
from tests.engine.hands import NO_YAKU, READY


@pytest.mark.parametrize(
    ("tiles", "shanten", "waits"),
    [
        ("1112345678999m", 0, "1m 2m 3m 4m 5m 6m 7m 8m 9m"),
        ("11123456789999m", -1, ""),
        ("1122m3344p5566s7z", 0, "7z"),
        ("1111m3399p5599s7z", 2, ""),  # four of a kind are not two pairs
        ("1111z234m567p789s", 1, ""),
        ("1111234m567p789s", 0, "4m"),
        ("0m", 0, "5m"),
        ("２３ｍ, 11Z", 0, "1m 4m"),
    ],
)
def test_shanten_and_waits(tiles, shanten, waits):
    analysis = analyse_hand(tiles)
    assert (analysis.shanten, analysis.waits) == (shanten, waits.split())


@pytest.mark.parametrize(
    ("tiles", "cause"),
    [
        ("", "0 tiles"),
        ("123m", "3 tiles"),
        ("123456789m1234567p", "16 tiles"),
        ("1234", "cannot read '1234'"),
        ("12x", "cannot read"),
        ("8z", "no tile 8z"),
        ("0z", "no tile 0z"),
        ("11111m", "5 copies of 1m"),
        ("05555m", "5 copies of 5m"),
        ("00m", "one red five"),
        pytest.param("1m" * 1000, "limit", id="long"),
    ],
)
def test_a_bad_hand_is_refused_with_its_cause(tiles, cause):
    with pytest.raises(InputError, match=cause):
        analyse_hand(tiles)


def value(tiles, win, **situation):
    score = score_hand(tiles, win, **situation)
    return score.han, score.fu, score.points


def test_there_is_no_rounding_up_to_mangan():
    assert value(READY, "8s", dora="7p") == (4, 30, 7700)
    assert value(READY, "8s", dora="7p", seat="E") == (4, 30, 11_600)


@pytest.mark.parametrize(
    ("dora", "han", "points"),
    [
        ("7p", 5, 8000),
        ("7p1m", 6, 12_000),
        ("77p", 7, 12_000),
        ("77p1m", 8, 16_000),
        ("777p1m", 10, 16_000),
        ("777p11m", 11, 24_000),
    ],
)
def test_the_limits(dora, han, points):
    assert value(READY, "8s", riichi=True, ura=dora) == (han, 30, points)


def test_thirteen_han_or_more_are_paid_as_one_yakuman():
    score = score_hand("2233445566778m", "8m", riichi=True, tsumo=True, dora="12345m", ura="67m")
    assert score.han >= 26
    assert (score.points, score.yakuman) == (32_000, 0)


@pytest.mark.parametrize(
    ("tiles", "win"),
    [("19m19p19s1234567z", "1m"), ("1112345678999m", "5m"), ("111m333p555777s1z", "1z")],
)
def test_no_yakuman_is_double(tiles, win):
    score = score_hand(tiles, win)
    assert (score.yakuman, score.points) == (1, 32_000)


def test_different_yakuman_add_up():
    score = score_hand("1112555666777z", "2z")
    assert set(score.yaku) == {"daisangen", "tsuuiisou", "suuankou tanki"}
    assert (score.yakuman, score.points) == (3, 96_000)


def test_a_hand_scores_by_its_best_reading():
    assert score_hand("223344m556677p9s", "9s").yaku == {"ryanpeikou": 3}
    assert score_hand("111222333m99p45s", "6s").yaku == {"sanankou": 2}


def test_the_winning_tile_completes_the_set_that_scores_best():
    # 3m is two-sided in 345m, for pinfu; without pinfu it is the edge of 123m, for 2 fu more.
    assert value("12345m567p23499s", "3m") == (1, 30, 1000)
    assert value("12345m567p111s55z", "3m", riichi=True) == (1, 50, 1600)
    assert value("12345m567p99s111p", "3m", tsumo=True) == (1, 40, 1500)


def test_a_triplet_completed_by_ron_is_not_concealed():
    assert score_hand("111m333p555s77s99p", "7s").yaku == {"toitoi": 2, "sanankou": 2}
    assert score_hand("111m333p555s77s99p", "7s", tsumo=True).yaku == {"suuankou": 13}


def test_a_pair_of_the_seat_and_round_wind_is_four_fu():
    assert value("999m456p23789s11z", "4s", riichi=True, seat="E") == (1, 50, 2400)


def test_an_open_hand_without_fu_has_thirty():
    assert value("567m23488p67s", "8s", chows=["234m"]) == (1, 30, 1000)


def test_dora_alone_are_worth_nothing():
    assert value(NO_YAKU, "4s", dora="9m") == (0, 0, 0)


@pytest.mark.parametrize(("indicator", "han"), [("9m", 3), ("4z", 2), ("7z", 3), ("1z", 0)])
def test_dora_wrap_around(indicator, han):
    assert score_hand("111m23789s11555z", "4s", dora=indicator).yaku.get("dora", 0) == han


@pytest.mark.parametrize(
    ("tiles", "win", "situation", "cause"),
    [
        (READY, "1z", {}, "not a complete hand"),
        (READY, "58s", {}, "one tile"),
        (READY + "8s", "8s", {}, "14 tiles"),
        ("1111m234567p789s", "1m", {}, "5 copies"),
        ("567m23488p67s", "8s", {"chows": ["135m"]}, "in a row"),
        ("567m23488p67s", "8s", {"chows": ["123z"]}, "in a row"),
        ("567m23488p67s", "8s", {"chows": ["89m1p"]}, "in a row"),
        ("567m23488p67s", "8s", {"chows": [""]}, "in a row"),
        ("567m23488p67s", "8s", {"pongs": ["112m"]}, "three tiles of one kind"),
        ("567m23488p67s", "8s", {"kongs": ["111m"]}, "four tiles of one kind"),
        ("567m23488p67s", "8s", {"pongs": ["111m"], "riichi": True}, "closed hand"),
        (READY, "8s", {"ippatsu": True}, "needs riichi"),
        (READY, "8s", {"after_kong": True, "tsumo": True}, "needs a kong"),
        (READY, "8s", {"robbed_kong": True, "tsumo": True}, "not a self-draw"),
        (READY, "8s", {"first_turn": True, "riichi": True}, "first-turn"),
        (READY, "8s", {"dora": "123456z"}, "five indicators"),
        (READY, "8s", {"seat": "X"}, "seat wind"),
        (READY, "8s", {"round": ""}, "round wind"),
    ],
)
def test_an_impossible_win_is_refused_with_its_cause(tiles, win, situation, cause):
    with pytest.raises(InputError, match=cause):
        score_hand(tiles, win, **situation)
