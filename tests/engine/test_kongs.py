import pytest

from tests.engine.hands import NO_YAKU, READY, THIRTEEN_ORPHANS
from tests.staging import Stage


def about_to_add_8s(others, draws="8s___8s", **options):
    stage = Stage({1: "88s1z", **others}, draws, **options)
    return stage.play("0 discard", "1 pong 88s", "1 discard 1z")


def test_a_closed_kongs_dora_turns_at_once():
    assert Stage({0: "777z"}, "7z", dora="12p").play("0 kong 7z").indicators == ["1p", "2p"]


def test_an_open_kongs_dora_turns_at_the_discard():
    stage = Stage({2: "777z"}, "7z", dora="12p").play("0 discard", "2 kong 7z")
    assert stage.indicators == ["1p"]
    assert stage.play("2 discard").indicators == ["1p", "2p"]


def test_an_added_kongs_dora_turns_at_the_discard():
    stage = about_to_add_8s({}, dora="12p").skip(3).play("1 kong 8s")
    assert stage.indicators == ["1p"]
    assert stage.play("1 discard").indicators == ["1p", "2p"]


def test_an_owed_dora_turns_before_the_next_replacement_draw():
    stage = Stage({2: "666777z"}, "7z", replacements="6z", dora="123p")
    assert stage.play("0 discard", "2 kong 7z", "2 kong 6z").indicators == ["1p", "2p", "3p"]


def test_an_open_kongs_dora_counts_for_a_ron_on_the_discard():
    stage = Stage({2: "777z", 3: READY}, "7z", replacements="8s", dora="1z7p")
    assert stage.play("0 discard", "2 kong 7z", "2 discard", "3 win").score.yaku["dora"] == 2


def test_an_open_kongs_dora_does_not_count_for_a_win_on_the_replacement():
    stage = Stage({2: NO_YAKU}, "1m", replacements="4s", dora="1z9m")
    stage.play("0 discard", "2 kong 1m", "2 win")
    assert stage.score.yaku == {"rinshan kaihou": 1}
    # 20 + 16 for the kong + 2: 40 fu. The seat that fed the kong pays only its share.
    assert stage.result.payments == (-700, -400, 1500, -400)


def test_a_closed_kongs_dora_counts_for_a_win_on_the_replacement():
    stage = Stage({0: NO_YAKU}, "1m", replacements="4s", dora="1z9m").play("0 kong 1m", "0 win")
    assert stage.score.yaku == {"menzen tsumo": 1, "rinshan kaihou": 1, "dora": 4}


def test_an_added_kong_can_be_robbed_and_turns_no_dora():
    stage = about_to_add_8s({3: READY}, dora="1z7p").skip(3).play("1 kong 8s", "3 win")
    assert stage.score.yaku == {"chankan": 1, "pinfu": 1, "tanyao": 1}
    assert stage.result.payments == (0, -3900, 0, 3900)


def test_robbing_a_kong_keeps_ippatsu():
    stage = about_to_add_8s({2: READY}, "8s2z__8s").play("2 riichi", "2 discard").skip(2)
    assert stage.play("1 kong 8s", "2 win").score.yaku["ippatsu"] == 1


def test_an_added_kong_that_is_not_robbed_ends_ippatsu():
    stage = about_to_add_8s({2: "111m45699p23567s"}, "8s2z__8s", replacements="1s")
    stage.play("2 riichi", "2 discard").skip(2).play("1 kong 8s", "1 discard", "2 win")
    assert stage.score.yaku == {"riichi": 1}


def test_a_tile_added_to_a_kong_cannot_be_chowed():
    stage = about_to_add_8s({2: "67s"}).skip(3).play("1 kong 8s")
    assert stage.seat == 1
    assert stage.table["after_kong"]


def test_a_closed_kong_cannot_be_robbed_even_for_thirteen_orphans():
    stage = Stage({0: "777z", 1: THIRTEEN_ORPHANS}, "7z").play("0 kong 7z")
    assert stage.seat == 0
    assert not stage.legal(1)


@pytest.mark.parametrize(("live_tiles", "allowed"), [(1, True), (0, False)])
def test_no_closed_kong_with_the_live_wall_empty(live_tiles, allowed):
    seat = (69 - live_tiles) % 4
    stage = Stage({seat: "7777z"}).skip_until(live_tiles)
    assert stage.seat == seat
    assert ("kong 7z" in stage.legal(seat)) == allowed


def test_no_added_kong_with_the_live_wall_empty():
    stage = Stage({0: "777z1z"}, "_7z").skip().play("1 discard", "0 pong 77z", "0 discard 1z")
    assert "kong 7z" in stage.skip_until(4).legal(0)
    assert stage.skip_until(0).seat == 0
    assert "kong 7z" not in stage.legal(0)


def test_a_kong_takes_a_draw_from_the_live_wall():
    stage = Stage({0: "777z"}, "7z").play("0 kong 7z").run_out()
    assert stage.table["players"]["discards"].sum() == 69


def test_a_win_on_the_last_replacement_is_not_haitei():
    stage = Stage({0: NO_YAKU}, last_draws="1m_", replacements="4s").skip_until(1)
    assert stage.play("0 kong 1m", "0 win").score.yaku == {"menzen tsumo": 1, "rinshan kaihou": 1}


def test_four_kongs_of_one_player_play_on_and_there_is_no_fifth():
    stage = Stage({0: "1111222333444z", 1: "9999m777z"}, "2z", replacements="347z")
    stage.play("0 kong 1z", "0 kong 2z", "0 kong 3z", "0 kong 4z", "0 discard 7z")
    assert stage.legal(1) == {"pong 77z", "pass"}
    assert stage.decline().seat == 1
    assert "kong 9m" not in stage.legal(1)
