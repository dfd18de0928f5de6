"""Each expected value is worked out by hand."""

from suphx.engine.game import legal_actions
from suphx.engine.records import zeros
from suphx.features.search import Search
from suphx.review.prospects import prospects_of
from tests.staging import Stage


def prospects(stage):
    legal = legal_actions(stage.table)
    before = stage.table.tobytes()
    found = dict(
        zip(legal, prospects_of(stage.table, legal.values(), zeros(Search, 1)[0]), strict=True)
    )
    assert stage.table.tobytes() == before
    return found


def test_a_ready_hand_reaches_its_best_self_draw_and_counts_only_unseen_tiles():
    found = prospects(Stage({0: "234m234p23s567s88s"}, draws="1z", dora="1s"))
    ready = found["discard 1z"]
    assert (ready.shanten, ready.accepted) == (0, {"1s": 3, "4s": 4})
    # Riichi, tsumo, pinfu, tanyao, sanshoku and a dora: a dealer's haneman.
    assert ready.reach[0] == (1, 18_000)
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
    assert pong.reach[0] == (1, 1100)  # chun, 30 fu: 300 and 500


def test_the_discard_after_a_chow_is_never_a_swap():
    stage = Stage({1: "234m678p234s99s77z"}, draws="1s").play("0 discard")
    chow = prospects(stage)["chow 23s"]
    assert (chow.shanten, chow.then in ("9s", "7z")) == (1, True)  # 4s would be ready


def test_a_kong_is_judged_before_its_replacement_and_a_win_has_no_prospect():
    kong = prospects(Stage({0: "111m234p23s567s88s"}, draws="1m", dora="1z"))["kong 1m"]
    assert (kong.shanten, kong.accepted, kong.then) == (0, {"1s": 4, "4s": 4}, None)
    assert prospects(Stage({0: "111m234p23s567s88s"}, draws="4s"))["win"] is None
