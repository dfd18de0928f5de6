import pytest

from suphx import Rules
from tests.engine.hands import ALSO_READY, NO_YAKU, READY, THIRD_READY
from tests.staging import Stage


def test_the_discarder_pays_a_ron_with_300_for_each_honba():
    stage = Stage({2: READY}, "8s", honba=2, deposits=1).play("0 discard", "2 win")
    assert stage.result.payments == (-2600, 0, 3600, 0)


def test_the_dealer_pays_double_for_a_self_draw_and_each_pays_100_a_honba():
    stage = Stage({1: READY}, "_____8s", honba=2, deposits=2).skip(5).play("1 win")
    assert (stage.score.han, stage.score.fu) == (3, 20)
    assert stage.result.payments == (-1500, 5300, -900, -900)


def test_everyone_pays_double_for_the_dealers_self_draw():
    stage = Stage({0: READY}, "____8s").skip(4).play("0 win")
    assert stage.result.payments == (3900, -1300, -1300, -1300)


def test_a_winner_in_riichi_takes_the_deposit_back():
    stage = Stage({0: READY}, "1z8s").play("0 riichi", "0 discard", "1 discard", "0 win")
    assert stage.result.scores == (37_000, 13_000, 25_000, 25_000)


def test_in_a_double_ron_honba_and_deposits_go_to_the_winner_nearest_the_discarder():
    stage = Stage({1: READY, 3: ALSO_READY}, "__8s", honba=1, deposits=2).skip(2)
    stage.play("2 discard", "3 win", "1 win")
    assert stage.result.payments == (0, 2000, -4300, 4300)
    assert stage.next_round() == (1, 0, 0)


def test_the_dealer_stays_as_the_farther_winner_of_a_double_ron():
    stage = Stage({0: READY, 2: ALSO_READY}, "_8s").skip().play("1 discard", "2 win", "0 win")
    assert stage.result.payments == (2900, -4900, 2000, 0)
    assert stage.next_round() == (0, 1, 0)


def test_a_triple_ron_aborts_the_round():
    stage = Stage({1: READY, 2: ALSO_READY, 3: THIRD_READY}, "8s", deposits=1)
    stage.play("0 discard", "1 win", "2 win", "3 win")
    assert (stage.result.ending, stage.result.payments) == ("triple ron", (0, 0, 0, 0))
    assert stage.next_round() == (0, 1, 1)


def test_two_of_three_possible_winners_make_a_double_ron():
    stage = Stage({1: READY, 2: ALSO_READY, 3: THIRD_READY}, "8s", honba=1)
    stage.play("0 discard", "1 pass", "2 win", "3 win")
    assert stage.result.payments == (-4300, 0, 2300, 2000)


def fed_three_dragons(draws, hand="123m1p199s556677z"):
    """Seat 1 pongs white and green from seat 0 and red from seat 2, and waits on 1p."""
    stage = Stage({1: hand}, "5z__6z7z" + draws, honba=2)
    stage.play("0 discard", "1 pong 55z", "1 discard 1s").skip(2)
    stage.play("0 discard", "1 pong 66z", "1 discard 9s")
    return stage.play("2 discard", "1 pong 77z", "1 discard 9s")


def test_the_liable_seat_pays_all_of_a_self_draw_and_its_honba():
    stage = fed_three_dragons("___1p").skip(3).play("1 win")
    assert stage.result.payments == (0, 32_600, -32_600, 0)


def test_the_liable_seat_pays_half_of_a_ron_and_its_honba():
    stage = fed_three_dragons("_1p").skip().play("3 discard", "1 win")
    assert stage.result.payments == (0, 32_600, -16_600, -16_000)


def test_a_liable_seat_that_deals_in_pays_all():
    stage = fed_three_dragons("1p").play("2 discard", "1 win")
    assert stage.result.payments == (0, 32_600, -32_600, 0)


def test_nobody_is_liable_while_a_set_of_dragons_is_concealed():
    stage = Stage({1: "123m1p19s5556677z"}, "6z7z___1p")
    stage.play("0 discard", "1 pong 66z", "1 discard 1s", "2 discard", "1 pong 77z", "1 discard 9s")
    assert stage.skip(3).play("1 win").result.payments == (-16_000, 32_000, -8000, -8000)


def test_feeding_the_fourth_wind_is_liable_for_every_yakuman_of_the_hand():
    stage = Stage({1: "1289m112233447z"}, "1234z___7z")
    stage.play("0 discard", "1 pong 11z", "1 discard 1m")
    for wind, spare in ("22", "38", "49"):
        stage.play("2 discard", f"1 pong {wind * 2}z", f"1 discard {spare}m")
    assert stage.skip(3).play("1 win").score.yaku == {"tsuuiisou": 13, "daisuushii": 13}
    assert stage.result.payments == (0, 64_000, -64_000, 0)


def test_a_win_on_the_first_draw_is_a_yakuman():
    assert Stage({0: READY}, "8s").play("0 win").score.yaku == {"tenhou": 13}
    assert Stage({2: READY}, "__8s").skip(2).play("2 win").score.yaku == {"chiihou": 13}


def test_a_closed_kong_before_the_first_draw_ends_the_blessing_of_earth():
    stage = Stage({0: "777z", 1: READY}, "7z8s").play("0 kong 7z").skip().play("1 win")
    assert stage.score.yaku == {"menzen tsumo": 1, "pinfu": 1, "tanyao": 1}


def test_there_is_no_blessing_of_man():
    assert "win" not in Stage({2: NO_YAKU}, "4s").play("0 discard").legal(2)


def test_the_last_discard_gives_a_yaku():
    stage = Stage({3: NO_YAKU}, last_draws="4s").skip_until(0).play("1 discard", "3 win")
    assert stage.score.yaku == {"houtei": 1}


def test_the_last_draw_gives_a_yaku():
    stage = Stage({1: NO_YAKU}, last_draws="4s").skip_until(0).play("1 win")
    assert stage.score.yaku == {"menzen tsumo": 1, "haitei": 1}


@pytest.mark.parametrize(
    ("number", "seat", "yaku"),
    [
        (0, 1, {"seat wind south"}),
        (4, 2, {"round wind south"}),
        (6, 3, {"seat wind south", "round wind south"}),
    ],
)
def test_winds_follow_the_dealer_and_the_round(number, seat, yaku):
    stage = Stage({seat: "123m45699p23s222z"}, "4s", round=number)
    assert set(stage.play(f"{number % 4} discard", f"{seat} win").score.yaku) == yaku


@pytest.mark.parametrize("open_tanyao", [True, False])
def test_an_open_hand_has_tanyao_only_where_the_rules_allow(open_tanyao):
    stage = Stage({1: "234567m2288p67s1z"}, "2p8s", rules=Rules(open_tanyao=open_tanyao))
    stage.play("0 discard", "1 pong 22p", "1 discard 1z", "2 discard")
    assert ("win" in stage.legal(1)) == open_tanyao


def test_a_closed_hand_has_tanyao_under_either_rule():
    stage = Stage({1: READY}, "8s", rules=Rules(open_tanyao=False))
    assert "tanyao" in stage.play("0 discard", "1 win").score.yaku


def test_a_red_five_that_is_won_on_counts():
    assert Stage({1: READY}, "0s").play("0 discard", "1 win").score.yaku["red five"] == 1


def test_without_red_fives_all_four_fives_are_plain():
    stage = Stage({1: "555m23488p23467s"}, "5m", replacements="8s", rules=Rules(red_fives=False))
    stage.play("0 discard", "1 kong 5m", "1 win")
    assert stage.score.yaku == {"rinshan kaihou": 1, "tanyao": 1}
