"""Move values, against hand calculations and rollouts."""

import numpy as np
import pytest

from suphx.agent.advice import advise
from suphx.agent.flow import MOST_QUESTIONS, NO
from suphx.agent.values import Rejection, move_values, rejections, stakes_at
from suphx.engine import actions
from suphx.engine.notation import parse_tile
from suphx.evaluation.move_rollouts import roll_out_moves
from suphx.features.layout import NEWEST
from suphx.models.serving import load_served
from tests.staging import Stage


class Scripted:
    """A network whose logits are given, by question. To other questions it says a firm no."""

    features = NEWEST

    def __init__(self, *rows, usual=1):
        self._logits, self._usual = np.zeros((len(rows), 34), np.float32), usual
        for row, given in zip(self._logits, rows, strict=True):
            row[list(given)] = list(given.values())

    def outputs(self, questions, _planes):
        if len(questions) > MOST_QUESTIONS:
            return {"logits": np.tile(np.eye(34)[NO] * self._usual, (len(questions), 1))}
        assert len(questions) == len(self._logits)
        return {"logits": self._logits}


class Firmer:
    def __init__(self, policy, times):
        self.features, self._policy, self._times = policy.features, policy, times

    def outputs(self, questions, planes):
        outputs = self._policy.outputs(questions, planes)
        return outputs | {"logits": outputs["logits"] * self._times}


def test_a_move_is_charged_for_each_answer_that_it_overrules():
    table = Stage({0: "111m23m450p789s55z"}, draws="1m").table
    five, red, nine = map(parse_tile, ("5p", "0p", "9s"))
    scored = advise(table, Scripted({1: -1}, {1: 2}, {five: 10}))  # the kong, riichi, the discard
    found = rejections(table, scored)
    assert (scored.action, found[actions.RIICHI]) == (actions.RIICHI, Rejection())
    assert found[actions.KONG] == pytest.approx(Rejection(call=1))
    assert found[five] == pytest.approx(Rejection(riichi=2))
    assert found[red] == pytest.approx(Rejection(riichi=2, red_five=1))
    assert found[nine] == pytest.approx(Rejection(riichi=2, discard=1))
    values = move_values(table, scored).values
    assert sorted(values, key=values.get)[-1] == actions.RIICHI


@pytest.mark.parametrize(
    ("hand", "gap", "worst", "expected"),
    [
        ("123m456p789s1155z", 4, 16, 1 / 8),
        ("123m456p789s1155z", 8, 32, 1 / 8),  # a model twice as firm
        ("123m456p789s1155z", 2.5, 2.5, 1 / 8),  # no discard is bad
        ("123m456p789s1125z", 4, 16, 1 / 16),  # one shanten
        ("123m456p789s1235z", 4, 16, 1 / 32),
    ],
)
def test_a_discard_is_set_against_the_worst_and_halved_for_each_shanten(hand, gap, worst, expected):
    table = Stage({0: hand}, draws="7z").table
    best, other = map(parse_tile, ("7z", "5z"))
    riichi = [{1: -1}] * int(table["legal"] >> actions.RIICHI & 1)
    scored = advise(table, Scripted(*riichi, {best: worst, other: worst - gap}))
    assert rejections(table, scored)[other] == pytest.approx(Rejection(discard=expected))


def test_a_far_hands_discard_matters_against_riichi():
    stage = Stage({0: "123m456p789s1155z", 1: "258m258p28s12346z"}, draws="7z7z")
    table, (best, other) = stage.play("0 riichi", "0 discard").table, map(parse_tile, ("7z", "5p"))
    found = rejections(table, advise(table, Scripted({best: 12})))
    assert found[other] == pytest.approx(Rejection(discard=0.4))


@pytest.mark.parametrize(
    ("hand", "odds", "usual", "expected"),
    [
        ("123m456p789s1155z", 4, 8, 1 / 2),
        ("123m456p789s1155z", 8, 16, 1 / 2),  # a model twice as firm
        ("123m456p789s1155z", 0.5, 0, 1 / 2),  # one with no opinions
        ("123m456p789s1255z", 4, 8, 3 / 8),  # one shanten
    ],
)
def test_a_call_is_set_against_the_models_usual_and_costs_less_for_each_shanten(
    hand, odds, usual, expected
):
    table = Stage({0: "258m258p28s12346z", 1: hand}, draws="5z").play("0 discard").table
    found = rejections(table, advise(table, Scripted({1: odds}, usual=usual)))
    assert found[actions.PONG] == Rejection()
    assert found[actions.PASS] == pytest.approx(Rejection(call=expected))


def test_a_firmer_model_with_the_same_preferences_gives_the_same_values():
    table = Stage({0: "111m23m450p789s55z"}, draws="1m").table  # a kong, riichi and discards
    policy = load_served("shipped")
    plain, firmer = (move_values(table, advise(table, p)) for p in (policy, Firmer(policy, 3)))
    assert len(set(plain.values.values())) > 10
    assert firmer.values == pytest.approx(plain.values, abs=1e-3)


def test_the_stakes_are_the_rewards_deviation_shared_among_the_rounds_left():
    table = Stage({0: "111m23m450p789s55z"}, draws="1m").table  # East 1, of eight
    assert stakes_at(table, [0.5, 0, 0, 0.5], [75, 30, 0, -135]) == pytest.approx(105 / 8**0.5)


@pytest.mark.slow
def test_moves_that_are_valued_lower_do_worse_when_they_are_played_out():
    rollouts = list(roll_out_moves(load_served("shipped"), games=20, seed=77))
    predicted, measured = np.array([(each.predicted, each.measured) for each in rollouts]).T
    dear = predicted > np.median(predicted)
    error = measured[dear].std() / dear.sum() ** 0.5
    assert measured[dear].mean() > 2 * error
    assert measured[dear].mean() == pytest.approx(predicted[dear].mean(), abs=4 * error)
