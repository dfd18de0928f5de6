from types import SimpleNamespace

import numpy as np
import pytest

from suphx.agent.flow import Question
from suphx.engine.actions import KONG, OPEN_KONG
from suphx.engine.records import zeros
from suphx.features.layout import MODELS
from suphx.training.accuracy import measure_accuracy
from suphx.training.labels import Labels
from suphx.training.samples import Samples


def measured(*decisions, forced=0):
    """Each decision is rows of a model, an action, the logged answer, ours, and our confidence."""
    rows = [(first, *row) for first, decision in enumerate(decisions) for row in decision]
    firsts, models, actions, labels, answers, chances = map(np.array, zip(*rows, strict=True))
    about = zeros(Question, len(rows))
    about["table"], about["action"] = firsts, actions
    about["model"] = [MODELS.index(model) for model in models]
    about["legal"] = np.where(about["model"], 0b11, 1 << 4 | 1 << 7)
    legal = about["legal"][:, None] >> np.arange(34) & 1
    logits = np.where(legal, np.log(1 - chances)[:, None], 9).astype(np.float32)
    logits[np.arange(len(rows)), answers] = np.log(chances)
    served = SimpleNamespace(outputs=lambda *_, **__: {"logits": logits})
    block = Samples(about, None, labels, None, zeros(Labels, len(rows)), forced)
    return measure_accuracy(served, [block])


def test_a_discard_is_right_when_its_kind_is_and_a_forced_one_always():
    report = measured(*([("discard", -1, label, 4, 0.8)] for label in (4, 7, 7, 7)), forced=2)
    assert report["discard"] == {
        "accuracy": 0.25,
        "samples": 4,
        "commonest": 0.75,
        "accuracy_with_forced": 0.5,
        "log_loss": pytest.approx(-(np.log(0.8) + 3 * np.log(0.2)) / 4),
    }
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
