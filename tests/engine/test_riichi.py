import pytest

from tests.engine.hands import ALSO_READY, READY
from tests.staging import Stage

TRIPLET = "111m456p23789s44z"  # on 1s or 4s, with the kong of 1m or without


@pytest.mark.parametrize(("score", "allowed"), [(1000, True), (900, False)])
def test_riichi_needs_a_thousand_points(score, allowed):
    stage = Stage({0: READY}, "1z", scores=(score, 30_000, 30_000, 40_000 - score))
    assert ("riichi" in stage.legal(0)) == allowed


@pytest.mark.parametrize(("live_tiles", "allowed"), [(4, True), (3, False)])
def test_riichi_needs_a_further_draw(live_tiles, allowed):
    seat = (69 - live_tiles) % 4
    stage = Stage({seat: READY}).skip_until(live_tiles)
    assert stage.seat == seat
    assert ("riichi" in stage.legal(seat)) == allowed


def test_riichi_needs_a_ready_hand():
    assert "riichi" not in Stage({0: "234567m23488p6s1z"}, "2z").legal(0)


def test_riichi_needs_a_closed_hand():
    stage = Stage({1: "234567m2288p67s1z"}, "2p").play("0 discard", "1 pong 22p", "1 discard 1z")
    assert stage.skip(3).seat == 1
    assert stage.table["players"][1]["waits"]
    assert "riichi" not in stage.legal(1)


def test_a_closed_kong_leaves_riichi_open():
    assert "riichi" in Stage({0: TRIPLET}, "1m").play("0 kong 1m").legal(0)


def test_waiting_only_on_a_fifth_concealed_copy_allows_no_riichi():
    stage = Stage({0: "1111z234m567p789s"}, "7z")
    assert stage.play("0 riichi").legal(0) == {"discard 1z"}


def test_the_declaring_discard_must_keep_the_hand_ready():
    assert Stage({0: READY}, "1z").play("0 riichi").legal(0) == {"discard 1z"}


def test_a_hand_in_riichi_discards_only_what_it_draws():
    stage = Stage({0: READY}, "1z___2z").play("0 riichi", "0 discard").skip(3)
    assert stage.legal(0) == {"discard 2z"}


def test_a_hand_in_riichi_makes_no_call():
    stage = Stage({0: TRIPLET}, "7z1m4z6s").play("0 riichi", "0 discard")
    for seat in (1, 2, 3):
        assert not stage.play(f"{seat} discard").legal(0) & {"pass"}


def test_a_kong_in_riichi_that_keeps_the_waits_is_allowed():
    stage = Stage({0: TRIPLET}, "7z___1m").play("0 riichi", "0 discard").skip(3)
    assert stage.legal(0) == {"discard 1m", "kong 1m"}


def test_a_kong_in_riichi_may_not_change_the_waits():
    stage = Stage({0: "1113m456p234789s"}, "7z___1m").play("0 riichi", "0 discard").skip(3)
    assert stage.legal(0) == {"discard 1m"}


def test_a_kong_in_riichi_must_use_the_drawn_tile():
    # 111m 123m with a drawn 4m would keep its waits as 1111m 234m.
    stage = Stage({0: "111123m456p23s44z"}, "7z___4m").play("0 riichi", "0 discard").skip(3)
    assert stage.legal(0) == {"discard 4m"}


def test_the_deposit_is_paid_once_the_discard_passes():
    stage = Stage({0: TRIPLET, 1: READY}, "8s").play("0 riichi", "0 discard")
    assert stage.scores[0] == 25_000
    assert stage.play("1 pass").scores[0] == 24_000
    assert stage.table["deposits"] == 1


def test_the_deposit_is_paid_when_the_discard_is_called():
    stage = Stage({0: READY, 2: "77z"}, "7z").play("0 riichi", "0 discard", "2 pong 77z")
    assert stage.scores[0] == 24_000


def test_no_deposit_is_paid_when_the_declaring_discard_is_won():
    stage = Stage({0: TRIPLET, 1: READY}, "8s").play("0 riichi", "0 discard", "1 win")
    assert stage.result.scores == (23_000, 27_000, 25_000, 25_000)


def test_riichi_on_the_first_turn_is_double():
    stage = Stage({0: READY}, "1z8s").play("0 riichi", "0 discard", "1 discard", "0 win")
    assert stage.score.yaku == {"double riichi": 2, "ippatsu": 1, "pinfu": 1, "tanyao": 1}


def test_a_call_before_the_first_turn_leaves_a_plain_riichi():
    stage = Stage({1: "77z1z", 2: READY}, "7z2z8s")
    stage.play("0 discard", "1 pong 77z", "1 discard 1z", "2 riichi", "2 discard")
    yaku = stage.play("3 discard", "2 win").score.yaku
    assert yaku == {"riichi": 1, "ippatsu": 1, "pinfu": 1, "tanyao": 1}


def test_ippatsu_lasts_through_the_next_draw():
    stage = Stage({0: READY}, "1z___8s").play("0 riichi", "0 discard").skip(3)
    assert "ippatsu" in stage.play("0 win").score.yaku


def test_ippatsu_ends_with_the_next_discard():
    stage = Stage({0: READY}, "1z____8s").play("0 riichi", "0 discard").skip(4)
    assert "ippatsu" not in stage.play("1 discard", "0 win").score.yaku


def test_a_call_ends_ippatsu():
    stage = Stage({0: READY, 2: "8s77z"}, "7z")
    stage.play("0 riichi", "0 discard", "2 pong 77z", "2 discard 8s", "0 win")
    assert "ippatsu" not in stage.score.yaku


def test_a_closed_kong_ends_ippatsu():
    stage = Stage({0: READY, 1: "777z"}, "1z7z", replacements="8s")
    stage.play("0 riichi", "0 discard", "1 kong 7z", "1 discard", "0 win")
    assert "ippatsu" not in stage.score.yaku


def test_ura_dora_count_only_for_a_hand_in_riichi():
    stage = Stage({0: READY, 2: ALSO_READY}, "1z8s", ura="1m")
    stage.play("0 riichi", "0 discard", "1 discard", "2 win", "0 win")
    assert [win.score.yaku.get("ura dora") for win in stage.result.wins] == [1, None]
