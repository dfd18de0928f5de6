import pytest

from tests.engine.hands import READY
from tests.staging import Stage


def offered(hand, tile, seat=1):
    return Stage({seat: hand}, tile).play("0 discard")


def test_only_the_next_seat_may_chow():
    assert offered("1245m", "3m").legal(1) == {"chow 12m", "chow 24m", "chow 45m", "pass"}
    for seat in (2, 3):
        assert "pass" not in offered("1245m", "3m", seat).legal(seat)


@pytest.mark.parametrize(
    ("hand", "tile"), [("89m", "1p"), ("12p", "9m"), ("12z", "3z"), ("89s", "1z")]
)
def test_a_run_stays_within_one_numbered_suit(hand, tile):
    assert "pass" not in offered(hand, tile).legal(1)


@pytest.mark.parametrize("seat", [1, 2, 3])
def test_any_seat_may_pong_or_kong(seat):
    assert offered("777z", "7z", seat).legal(seat) == {"pong 77z", "kong 7z", "pass"}


@pytest.mark.parametrize(
    ("hand", "tile", "calls"),
    [
        ("055m", "5m", {"pong 55m", "pong 05m", "kong 5m"}),
        ("05m", "5m", {"pong 05m"}),
        ("405m", "3m", {"chow 45m", "chow 40m"}),
        ("40m", "3m", {"chow 40m"}),
    ],
)
def test_the_caller_chooses_whether_to_meld_a_red_five(hand, tile, calls):
    assert offered(hand, tile).legal(1) == {*calls, "pass"}


def test_a_pong_takes_the_tile_before_a_chow():
    stage = Stage({1: "12m", 3: "33m"}, "3m").play("0 discard", "1 chow 12m", "3 pong 33m")
    assert stage.seat == 3
    assert stage.table["players"]["melds"].tolist() == [0, 0, 0, 1]


def test_a_win_takes_the_tile_before_a_pong():
    stage = Stage({1: "88s", 3: READY}, "8s").play("0 discard", "1 pong 88s", "3 win")
    assert stage.result.payments == (-2000, 0, 0, 2000)


@pytest.mark.parametrize(
    ("hand", "tile", "call", "forbidden"),
    [
        ("34567m", "3m", "chow 45m", {"3m", "6m"}),
        ("23456m", "6m", "chow 45m", {"3m", "6m"}),
        ("23456m", "4m", "chow 35m", {"4m"}),
        ("789m1p", "7m", "chow 89m", {"7m"}),
        ("9m123p", "3p", "chow 12p", {"3p"}),
        ("3405m", "2m", "chow 34m", {"0m", "5m"}),
        ("055m", "5m", "pong 55m", {"0m"}),
        ("777z", "7z", "pong 77z", {"7z"}),
    ],
)
def test_a_call_forbids_discarding_its_tile_or_the_other_end_of_its_run(
    hand, tile, call, forbidden
):
    stage = offered(hand, tile).play(f"1 {call}")
    held = {f"discard {name}" for name in stage.tiles(1)}
    assert held - stage.legal(1) == {f"discard {name}" for name in forbidden}
    assert stage.legal(1) <= held


def test_the_swap_may_be_discarded_a_turn_later():
    stage = offered("456m1z", "3m").play("1 chow 45m", "1 discard 1z").skip(3)
    assert "discard 6m" in stage.legal(1)


@pytest.mark.parametrize(("rest", "allowed"), [("3456m", False), ("3457m", True)])
def test_a_call_that_leaves_no_legal_discard_is_illegal(rest, allowed):
    stage = Stage({1: f"{rest}19p9s556677z"}, "5z__6z__7z__3m")
    for honour, spare in (("55z", "1p"), ("66z", "9p"), ("77z", "9s")):
        stage.play("0 discard", f"1 pong {honour}", f"1 discard {spare}").skip(2)
    assert stage.hand(1) == rest
    assert ("chow 45m" in stage.play("0 discard").legal(1)) == allowed


def test_no_kong_follows_a_call_before_the_discard():
    stage = offered("1111m77z", "7z").play("1 pong 77z")
    assert "kong 1m" not in stage.legal(1)


def test_the_last_discard_cannot_be_called():
    stage = Stage({2: "12333m"}, last_draws="3m").skip_until(0).play("1 discard")
    assert stage.result.ending == "exhaustive draw"


def test_the_last_discard_but_one_can_be_called():
    stage = Stage({1: "12333m"}, last_draws="3m_").skip_until(1).play("0 discard")
    assert stage.legal(1) >= {"chow 12m", "pong 33m", "kong 3m"}
