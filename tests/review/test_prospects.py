"""Each expected value is worked out by hand."""

from suphx.engine.game import legal_actions
from suphx.engine.records import zeros
from suphx.features.search import Search
from suphx.review.prospects import prospects_of
from suphx.review.winnings import Winnings
from tests.staging import Stage


def prospects(stage):
    legal = legal_actions(stage.table)
    before = stage.table.tobytes()
    found = dict(
        zip(legal, prospects_of(stage.table, legal.values(), zeros(Search, 1)), strict=True)
    )
    assert stage.table.tobytes() == before
    return found


def test_a_ready_hand_reaches_its_best_self_draw_and_counts_only_unseen_tiles():
    found = prospects(Stage({0: "234m234p23s567s88s"}, draws="1z", dora="1s"))
    ready = found["discard 1z"]
    assert (ready.shanten, ready.accepted) == (0, {"1s": 3, "4s": 4})
    # The dealer has pinfu and a dora on 1s, and tanyao and sanshoku too on 4s. Riichi is double.
    assert found["riichi"].winnings == Winnings((11_600, 18_000), (12_000, 24_000), False)
    assert ready.winnings == Winnings((2900, 12_000), (3900, 18_000), False)
    assert found["riichi"].reach == ready.reach == []
    assert (found["riichi"].then, found["riichi"].accepted) == ("1z", ready.accepted)
    assert found["discard 2m"].shanten == 1
    assert found["discard 2m"].reach[0][0] == 2


def test_a_call_is_judged_by_the_hand_after_it():
    stage = Stage({1: "234m678p23s99s77z1z"}, draws="7z", dora="3z").play("0 discard")
    found = prospects(stage)
    assert found["pass"].shanten == 1
    assert found["pass"].accepted == {"1s": 4, "4s": 4, "9s": 2, "7z": 1}
    pong = found["pong 77z"]
    assert (pong.shanten, pong.then, pong.accepted) == (0, "1z", {"1s": 4, "4s": 4})
    assert pong.winnings == Winnings((1000, 1000), (1100, 1100), False)  # chun, 30 fu


def test_the_discard_after_a_chow_is_never_a_swap():
    stage = Stage({1: "234m678p234s99s77z"}, draws="1s").play("0 discard")
    chow = prospects(stage)["chow 23s"]
    assert (chow.shanten, chow.then in ("9s", "7z")) == (1, True)  # 4s would be ready


def test_a_kong_is_judged_before_its_replacement_and_a_win_has_no_prospect():
    kong = prospects(Stage({0: "111m234p23s567s88s"}, draws="1m", dora="1z"))["kong 1m"]
    assert (kong.shanten, kong.accepted, kong.then) == (0, {"1s": 4, "4s": 4}, None)
    assert prospects(Stage({0: "111m234p23s567s88s"}, draws="4s"))["win"] is None


def test_without_riichi_a_hand_with_no_yaku_wins_only_by_self_draw():
    found = prospects(Stage({0: "123m456p13s789s99m"}, draws="1z", dora="3z"))
    assert found["discard 1z"].winnings == Winnings((0, 0), (1500, 1500), False)
    # Double riichi: two han and 40 fu by ron, three han and 30 fu by self-draw.
    assert found["riichi"].winnings == Winnings((3900, 3900), (6000, 6000), False)


def test_discarding_a_wait_or_passing_one_is_furiten():
    found = prospects(Stage({0: "234m234p23s567s88s"}, draws="4s", dora="3z"))
    assert (found["discard 4s"].winnings.ron, found["discard 4s"].winnings.furiten) == (None, True)
    stage = Stage({1: "234m234p23s567s88s"}, draws="4s", dora="3z").play("0 discard")
    assert prospects(stage)["pass"].winnings.furiten


def test_no_score_needs_more_draws_than_are_left():
    for live, draws in ((9, 2), (5, 1), (1, 0)):
        stage = Stage({0: "234m234p23s567s88s"}, dora="3z").skip_until(live)
        found = [each for each in prospects(stage).values() if each]
        assert {each.draws for each in found} == {draws}
        assert {needed for each in found for needed, _ in each.reach} == {2} & {draws}
        assert {bool(each.winnings.tsumo) for each in found if each.winnings} == {draws > 0}


def test_a_seat_that_cannot_pay_for_riichi_is_promised_none():
    stage = Stage({0: "234m234p23s567s88s"}, draws="1z", scores=(900, 33_100, 33_000, 33_000))
    assert prospects(stage)["discard 2m"].reach == []
