"""Reasons and habits, for two moves that are picked by hand."""

from dataclasses import replace

from suphx.agent.advice import advise
from suphx.agent.values import move_values
from suphx.review.habits import habits_at
from suphx.review.options import options_at
from suphx.review.reasons import Reason, reason_for
from tests.review.reviewing import networks
from tests.staging import Stage

READY = "234m234p23s567s88s"


def pair(stage, agents, played):
    """Those two options first, and then the others. None has a risk."""
    advice = advise(stage.table, networks()[0])
    options = options_at(stage.table, advice, move_values(stage.table, advice)).values()
    named = {
        o.tiles[0] if o.move == "discard" else o.move: replace(o, deal_in=0.0) for o in options
    }
    return [named.pop(agents), named.pop(played), *named.values()]


def reason(stage, agents, played):
    return reason_for(*pair(stage, agents, played)[:2])


def test_the_weightiest_figure_is_the_reason_and_a_worse_figure_is_none():
    stage = Stage({0: "123m456p13s789s99m"}, draws="4s", dora="3z")
    assert reason(stage, "1s", "4s") == Reason("tiles", 8, 4)
    assert reason(stage, "4s", "1s") == reason(stage, "1m", "1s") is None
    assert reason(stage, "4s", "1m") == Reason("shanten", 0, 1)
    assert reason(stage, "riichi", "1s") == Reason("ron", 5800, 1500)  # pinfu; double riichi
    safe, risky = pair(stage, "1m", "1s")[:2]
    assert reason_for(safe, replace(risky, deal_in=0.11)) == Reason("deal in", 0, 0.11)
    assert reason_for(safe, replace(risky, deal_in=0.01)) is None


def test_a_win_and_furiten_are_reasons():
    assert reason(Stage({0: READY}, draws="4s"), "tsumo", "4s") == Reason("win")
    stage = Stage({0: "123m456p13s789s99m"}, draws="5s___4s", dora="3z").skip(4)
    assert reason(stage, "4s", "1s") == Reason("furiten")


def test_each_habit_counts_only_where_it_can_show():
    def habits(stage, agents, played):
        return habits_at(stage.table, pair(stage, agents, played), 1)

    assert habits(Stage({0: READY}, draws="1z"), "riichi", "1z") == {"riichi": (False, True)}
    slow = Stage({0: "234m234p23s57s88s1z"}, draws="2z")
    assert habits(slow, "1z", "2m") == {"efficiency": (False, True)}
    for honour, expected in (("1z", {"pushing": (True, False)}), ("6z", {})):
        stage = Stage({0: READY, 1: f"258m258p28s2345z{honour}"}, draws="1z9s")
        assert habits(stage.play("0 riichi", "0 discard"), honour, "5m") == expected
    offered = Stage({1: "234m678p23s99s77z1z"}, draws="7z").play("0 discard")
    assert habits(offered, "pass", "pong") == {"calls": (True, False)}
