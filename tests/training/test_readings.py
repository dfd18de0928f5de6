"""The readings' losses and scores, against arithmetic done by hand."""

from math import log

import numpy as np
import pytest
import torch

from suphx.agent.flow import Question
from suphx.engine.records import zeros
from suphx.training.labels import Labels
from suphx.training.reading_scores import ReadingScores
from suphx.training.readings import reading_losses
from suphx.training.samples import Samples
from suphx.training.targets import Targets
from tests.models.policies import asked_rows, fresh


def test_each_loss_counts_only_what_is_known():
    # A discard of three kinds, of which the second costs 10,000; and a pong, with no final place.
    labels = zeros(Labels, 2)
    labels["cost"][0, 1], labels["ready"][0], labels["win"][1] = 100, (1, 0, 0), True
    labels["place"][0] = 2
    inputs = fresh("mixer").inputs([0, 3], asked_rows()[1][:2])
    targets = Targets(inputs, np.array([0b111, 0b11]), np.array([0, 1]), labels)
    outputs = {
        "deal_in": torch.full((2, 34), log(1 / 3)),  # a chance of a quarter
        "cost": torch.full((2, 34), log(3), requires_grad=True),  # 15,000
        "ready": torch.full((2, 3), log(4)),
        "win": torch.full((2,), log(1 / 9)),
        "places": torch.tensor([[4.0, 3, 2, 1]] * 2).log(),
    }
    expected = {
        "deal_in": [log(4) + 2 * log(4 / 3), 0],
        "cost": [3 - 2 * log(3), 0],
        "ready": [log(5 / 4) + 2 * log(5), 3 * log(5)],
        "win": [log(10 / 9), log(10)],
        "places": [log(10 / 3), 0],
    }
    losses = reading_losses(outputs, targets)
    assert {n: loss.tolist() for n, loss in losses.items()} == {
        name: pytest.approx(values, rel=1e-5) for name, values in expected.items()
    }
    assert reading_losses({"win": outputs["win"]}, targets).keys() == {"win"}
    assert reading_losses({"logits": outputs["cost"]}, targets) == {}


def scored(outputs, labels, models=0):
    """Each row discards the kind 5. They are given in two blocks."""
    about, scores = zeros(Question, len(labels)), ReadingScores()
    about["model"], answers = models, np.full(len(labels), 5)
    for rows in (slice(1), slice(1, None)):
        block = Samples(about, answers, answers, answers, labels).at(rows)
        scores.add({name: array[rows] for name, array in outputs.items()}, block)
    return scores.report()


@pytest.mark.parametrize("digits", [0, 5])
def test_auc_is_the_share_of_pairs_in_the_right_order_with_ties_as_half(digits):
    rng, labels = np.random.default_rng(0), zeros(Labels, 600)
    logits = rng.normal(-2, 2, 600).round(digits)
    labels["win"] = won = rng.random(600) < (chances := 1 / (1 + np.exp(-logits)))
    pairs = [(yes > no) + (yes == no) / 2 for yes in logits[won] for no in logits[~won]]
    expected = {
        "samples": 600,
        "predicted": chances.mean(),
        "real": won.mean(),
        "auc": np.mean(pairs),
    }
    assert scored({"win": logits}, labels) == {"win": pytest.approx(expected, abs=3e-4)}


def test_deal_in_and_cost_are_of_the_tile_that_was_played_and_value_of_known_places():
    labels = zeros(Labels, 4)
    labels["cost"][:, 5], labels["cost"][:, 6], labels["place"] = (20, 80, 0, 99), 320, (1, 0, 4, 1)
    outputs = {
        "deal_in": np.full((4, 34), 9.0),
        "cost": np.ones((4, 34)),
        "places": np.ones((4, 4)),
    }
    outputs["deal_in"][:, 5], outputs["cost"][:, 5] = (0, 0, -log(3), 0), log(6 / 5)
    report = scored(outputs, labels, models=(0, 0, 0, 2))
    assert report["deal_in"] == pytest.approx(
        {"samples": 3, "predicted": 1.25 / 3, "real": 2 / 3, "auc": 1}
    )
    assert report["cost"] == pytest.approx(
        {"samples": 2, "predicted": 6000, "real": 5000, "rmse": 1e7**0.5, "constant_rmse": 3000}
    )
    rmse = ((82.5**2 + 127.5**2) / 2) ** 0.5
    assert report["value"] == pytest.approx(
        {"samples": 2, "predicted": -7.5, "real": -30, "rmse": rmse, "constant_rmse": 105}
    )


def test_what_never_happened_has_no_auc_and_no_cost():
    report = scored({"deal_in": np.zeros((2, 34)), "cost": np.zeros((2, 34))}, zeros(Labels, 2))
    assert report == {"deal_in": {"samples": 2, "predicted": 0.5, "real": 0, "auc": None}}
