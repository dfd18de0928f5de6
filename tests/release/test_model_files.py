"""The release's model files and reward predictors keep opening, and keep their meaning."""

import numpy as np
import pytest

from suphx.agent.flow import CALL_STAGE
from suphx.engine.summary import RoundSummary
from suphx.models.model_file import load_model
from suphx.models.policy import Policy
from suphx.models.reward_predictor import load_predictor
from tests.cli.running import run_json
from tests.features.positions import oracle_of, rows_of
from tests.release.release import STORED
from tests.staging import Stage


def model_answers():
    policy = Policy.of(load_model(STORED / "model-v1.safetensors"))
    table = Stage({1: "23444056m19p123z"}, "4m", dora="1z").play("0 discard").table
    row, hidden = rows_of(table, CALL_STAGE)[:1], oracle_of(table)[None]
    answers = [policy.log_probs([m], row, np.array([0b11]))[0, 1].item() for m in range(5)]
    return [*answers, policy.log_probs([0], row, np.array([0b11]), hidden)[0, 1].item()]


def predictor_answers():
    game = [
        RoundSummary((0, 0, 0, 0), (25000,) * 4, 0, 0, 0, 7, False),
        RoundSummary((500, -1500, 1500, -1500), (25500, 23500, 26500, 23500), 0, 1, 1, 7, False),
    ]
    chances = load_predictor(STORED / "reward-v1.safetensors").place_chances([game])[0]
    return chances[:, -1, 0].tolist()


def test_a_version_1_model_answers_as_it_did():
    assert model_answers() == pytest.approx(
        [-0.30634, -0.78269, -0.9162, -0.23123, -1.28029, -0.40785], abs=1e-4
    )


def test_a_version_1_reward_predictor_answers_as_it_did():
    assert predictor_answers() == pytest.approx([0.13171, 0.13444, 0.31626, 0.04342], abs=1e-4)


def test_a_version_1_model_is_right_on_the_moves_that_it_was_right_on():
    model = STORED / "model-v1.safetensors"
    report = run_json("sl", "test", STORED / "games", "--model", model, "--workers", 1)
    right = {"discard": 53 / 1476, "riichi": 1 / 31, "chow": 220 / 252, "pong": 27 / 142}
    assert {name: report[name]["accuracy"] for name in right} == pytest.approx(right)


def test_a_version_1_reward_predictor_has_the_error_that_it_had():
    predictor = STORED / "reward-v1.safetensors"
    report = run_json("reward", "test", STORED / "games", "--model", predictor)
    assert report["mse"] == pytest.approx(6274.81, abs=0.1)
