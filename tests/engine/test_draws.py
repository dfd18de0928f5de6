import pytest

from suphx.engine.notation import TILE_NAMES, parse_tiles
from tests.engine.hands import ALSO_READY, NO_YAKU, READY, THIRD_READY, WAITS_ON_7Z
from tests.staging import Stage

ALL_READY = {0: READY, 1: ALSO_READY, 2: THIRD_READY, 3: WAITS_ON_7Z}
EIGHTEEN_ORPHANS = [TILE_NAMES[tile] for tile in parse_tiles("7z19m19p19s12345612345z")]


@pytest.mark.parametrize(
    ("ready", "payments", "following"),
    [
        ((), (0, 0, 0, 0), (1, 2, 1)),
        ((0,), (3000, -1000, -1000, -1000), (0, 2, 1)),
        ((1, 3), (-1500, 1500, -1500, 1500), (1, 2, 1)),
        ((1, 2, 3), (-3000, 1000, 1000, 1000), (1, 2, 1)),
        ((0, 1, 2, 3), (0, 0, 0, 0), (0, 2, 1)),
    ],
)
def test_at_an_exhaustive_draw_the_unready_pay_3000(ready, payments, following):
    stage = Stage({seat: ALL_READY[seat] for seat in ready}, honba=1, deposits=1).run_out()
    result = stage.result
    assert (result.ending, result.ready, result.payments) == ("exhaustive draw", ready, payments)
    assert stage.next_round() == following


def test_a_hand_without_a_yaku_is_ready():
    assert Stage({2: NO_YAKU}).run_out().result.ready == (2,)


def test_a_hand_that_waits_only_on_a_fifth_concealed_copy_is_not_ready():
    assert Stage({2: "1111z234m567p789s"}).run_out().result.ready == ()


def test_a_hand_that_waits_on_a_fifth_copy_beside_its_own_pong_is_ready():
    stage = Stage({1: "234m567p789s1777z"}, "7z").play("0 discard", "1 pong 77z", "1 discard 1z")
    assert stage.run_out().result.ready == (1,)


def only_orphans_for(seat, hands=None, **options):
    return Stage(hands, "_" * seat + "___".join(EIGHTEEN_ORPHANS), **options)


def test_nagashi_mangan_is_paid_as_a_self_draw_without_honba_deposits_or_ready_payments():
    stage = only_orphans_for(1, {2: READY}, honba=2, deposits=1).run_out()
    assert stage.result.ending == "nagashi mangan"
    assert stage.result.payments == (-4000, 8000, -2000, -2000)
    assert stage.next_round() == (1, 3, 1)


@pytest.mark.parametrize(("hands", "following"), [({}, (1, 1, 0)), ({0: READY}, (0, 1, 0))])
def test_after_nagashi_mangan_the_dealer_stays_only_if_ready(hands, following):
    stage = only_orphans_for(0, hands).run_out()
    assert stage.result.payments == (12_000, -4000, -4000, -4000)
    assert stage.next_round() == following


def test_a_called_discard_spoils_nagashi_mangan():
    draws = "7z__" + "___".join(EIGHTEEN_ORPHANS[1:])
    stage = Stage({1: "2m77z"}, draws).play("0 discard", "1 pong 77z", "1 discard 2m").run_out()
    assert set(stage.river(0)) <= set(EIGHTEEN_ORPHANS)
    assert stage.result.ending == "exhaustive draw"


def test_one_simple_spoils_nagashi_mangan():
    stage = Stage({}, "___".join([*EIGHTEEN_ORPHANS[:-1], "2m"])).run_out()
    assert stage.result.ending == "exhaustive draw"


def assert_aborted(stage, ending, deposits=0):
    assert (stage.result.ending, stage.result.payments) == (ending, (0, 0, 0, 0))
    assert stage.next_round() == (0, 1, deposits)


EIGHT_ORPHANS = "1234569m19p19s12z"


def test_nine_kinds_of_terminals_and_honours_may_abort_the_round():
    assert_aborted(Stage({0: EIGHT_ORPHANS}, "3z").play("0 nine terminals"), "nine terminals")


def test_nine_terminals_counts_kinds_and_not_tiles():
    assert "nine terminals" not in Stage({0: EIGHT_ORPHANS}, "2z").legal(0)


def test_nine_terminals_is_for_the_first_turn_only():
    assert "nine terminals" not in Stage({0: EIGHT_ORPHANS}, "____3z").skip(4).legal(0)


def test_a_call_ends_the_chance_of_nine_terminals():
    stage = Stage({1: "677z", 2: EIGHT_ORPHANS}, "73z")
    stage.play("0 discard", "1 pong 77z", "1 discard 6z").decline()
    assert "discard 3z" in stage.legal(2)
    assert "nine terminals" not in stage.legal(2)


def test_four_first_discards_of_one_wind_abort_the_round():
    assert_aborted(Stage({}, "3333z").skip(4), "four winds")


@pytest.mark.parametrize("draws", ["5555z", "1111m", "1234z", "_1111z"])
def test_other_first_discards_abort_nothing(draws):
    assert not Stage({}, draws).skip(5).over


def test_a_closed_kong_prevents_four_winds():
    assert not Stage({0: "777z"}, "7333z", replacements="3z").play("0 kong 7z").skip(4).over


def four_declare(last_discard):
    stage = Stage(ALL_READY, "123z" + last_discard)
    return stage.play(*(f"{seat} {move}" for seat in range(4) for move in ("riichi", "discard")))


def test_four_riichi_abort_the_round_and_leave_four_deposits():
    stage = four_declare("4z")
    assert stage.scores == (24_000,) * 4
    assert_aborted(stage, "four riichi", deposits=4)


def test_the_fourth_declaring_discard_can_be_won():
    # Double riichi, ippatsu, pinfu and tanyao: a mangan, with three deposits.
    assert four_declare("8s").play("1 win").decline().result.payments == (0, 11_000, 0, -8000)


def four_kongs_by_two(last_replacement, others):
    stage = Stage(
        {0: "111122223333z", 1: "444z", **others}, "_4z", replacements="___" + last_replacement
    )
    stage.play("0 kong 1z", "0 kong 2z", "0 kong 3z").skip()
    return stage.play("1 kong 4z", "1 discard")


def test_four_kongs_of_two_players_abort_after_a_discard_that_nobody_may_call():
    assert_aborted(four_kongs_by_two("7z", {2: "77z"}), "four kongs")


def test_the_discard_after_the_fourth_kong_can_be_won():
    assert four_kongs_by_two("8s", {2: READY}).play("2 win").result.ending == "win"
