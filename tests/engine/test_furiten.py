from tests.engine.hands import NO_YAKU, READY, TANYAO_ON_4S
from tests.staging import Stage


def test_a_wait_in_ones_own_river_forbids_ron_on_every_wait():
    stage = Stage({0: READY}, "5s8s").play("0 discard", "1 discard")
    assert "win" not in stage.legal(0)


def test_a_discard_that_was_called_still_makes_furiten():
    stage = Stage({0: READY, 2: "558s"}, "5s").play("0 discard", "2 pong 55s", "2 discard 8s")
    assert "win" not in stage.legal(0)


def test_a_red_five_in_the_river_is_furiten_for_plain_fives():
    assert "win" not in Stage({0: READY}, "0s5s").play("0 discard", "1 discard").legal(0)


def test_changing_the_wait_ends_furiten_from_the_river():
    stage = Stage({0: READY}, "5s___6s8p").skip(4).play("0 discard 7s", "1 discard")
    assert "win" in stage.legal(0)


def test_passing_a_win_is_furiten_until_ones_next_discard():
    stage = Stage({0: READY}, "1z8s5s_2z8s").play("0 discard", "1 discard")
    assert "win" in stage.legal(0)
    assert "win" not in stage.play("0 pass", "2 discard").legal(0)
    assert "win" in stage.skip(2).play("1 discard").legal(0)


def test_anothers_call_does_not_end_furiten_from_a_pass():
    stage = Stage({0: READY, 2: "588s"}, "1z8s")
    stage.play("0 discard", "1 discard", "2 pong 88s", "0 pass", "2 discard 5s")
    assert "win" not in stage.legal(0)


def test_passing_a_winning_tile_that_gave_no_yaku_is_furiten():
    unharmed = Stage({0: TANYAO_ON_4S}, "1z2z4s").skip(2).play("2 discard")
    assert "win" in unharmed.legal(0)
    stage = Stage({0: TANYAO_ON_4S}, "1z1s4s").play("0 discard", "1 discard")
    assert "win" not in stage.legal(0)
    assert "win" not in stage.play("2 discard").legal(0)


def test_passing_a_win_in_riichi_is_furiten_for_the_round():
    stage = Stage({0: READY}, "1z8s___5s___5s").play("0 riichi", "0 discard", "1 discard", "0 pass")
    for _ in range(2):
        assert "win" not in stage.skip(3).play("1 discard").legal(0)


def test_passing_a_self_draw_in_riichi_is_furiten():
    stage = Stage({0: READY}, "1z___8s5s").play("0 riichi", "0 discard").skip(4)
    assert "win" not in stage.play("1 discard").legal(0)


def test_a_pass_before_riichi_does_not_last_into_it():
    stage = Stage({0: READY}, "1z8s__2z5s").skip(4).play("0 riichi", "0 discard", "1 discard")
    assert "win" in stage.legal(0)


def test_passing_a_kong_that_could_be_robbed_is_furiten():
    stage = Stage({1: "88s1z", 3: READY}, "8s___8s", replacements="5s")
    stage.play("0 discard", "1 pong 88s", "1 discard 1z").skip(3)
    assert "win" in stage.play("1 kong 8s").legal(3)
    assert "win" not in stage.play("3 pass", "1 discard").legal(3)


def test_furiten_never_stops_a_self_draw():
    from_the_river = Stage({0: READY}, "5s___8s").skip(4)
    assert "win" in from_the_river.legal(0)
    in_riichi = Stage({0: READY}, "1z5s__8s").play("0 riichi", "0 discard").skip(3)
    assert "win" in in_riichi.legal(0)


def test_a_hand_without_a_yaku_cannot_ron_even_with_dora():
    assert "win" not in Stage({2: NO_YAKU}, "4s", dora="9m").play("0 discard").legal(2)
