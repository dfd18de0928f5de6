from types import SimpleNamespace

import numpy as np

from suphx.agent.flow import Question
from suphx.engine.actions import KONG, OPEN_KONG
from suphx.engine.records import zeros
from suphx.features.layout import MODELS
from suphx.training.accuracy import measure_accuracy
from suphx.training.samples import Samples


def measured(*decisions):
    """Each decision is rows of a model, an action, the logged answer, ours, and our confidence."""
    rows = [(first, *row) for first, decision in enumerate(decisions) for row in decision]
    firsts, models, actions, labels, answers, chances = map(np.array, zip(*rows, strict=True))
    about = zeros(Question, len(rows))
    about["table"], about["action"] = firsts, actions
    about["model"] = [MODELS.index(model) for model in models]
    player = SimpleNamespace(answer=lambda *_: (answers, np.log(chances)))
    return measure_accuracy(player, [Samples(about, None, labels, None)])


def test_a_discard_is_right_when_its_kind_is():
    report = measured(*([("discard", -1, label, 4, 0.5)] for label in (4, 7, 7, 7)))
    assert report["discard"] == {"accuracy": 0.25, "samples": 4, "commonest": 0.75}
    assert report["pong"] == {"accuracy": None, "samples": 0, "commonest": None, "recall": None}


def test_a_chance_to_chow_is_one_sample_and_right_only_with_the_right_run():
    report = measured(
        [("chow", 38, 1, 1, 0.9), ("chow", 40, 0, 1, 0.6)],  # right: the surer yes
        [("chow", 38, 1, 1, 0.6), ("chow", 40, 0, 1, 0.9)],  # the wrong run
        [("chow", 38, 0, 0, 0.9), ("chow", 40, 1, 1, 0.6)],  # right: a sure no is no call
        [("chow", 38, 0, 0, 0.9), ("chow", 40, 0, 0, 0.9), ("chow", 42, 0, 0, 0.9)],  # right
        [("chow", 42, 0, 1, 0.9)],  # a call that was passed
    )
    assert report["chow"] == {"accuracy": 0.6, "samples": 5, "commonest": 0.4, "recall": 2 / 3}


def test_each_model_is_judged_apart_on_a_tile_that_several_could_call():
    report = measured(
        [("chow", 38, 0, 1, 0.9), ("pong", 44, 1, 1, 0.6), ("kong", OPEN_KONG, 0, 0, 0.9)],
        [("kong", KONG + 3, 1, 0, 0.9), ("kong", KONG + 9, 0, 1, 0.9)],
    )
    names = ("chow", "pong", "kong", "kong_on_discard", "kong_in_turn")
    assert [report[name]["accuracy"] for name in names] == [0, 1, 0.5, 1, 0]
