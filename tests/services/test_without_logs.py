"""The recipe of docs/training.md that needs no Tenhou data, at a small size."""

import pytest

from suphx.models.model_file import load_model
from tests.cli.running import run_json
from tests.services.harness import SMALL_RUN, Up
from tests.sizes import only_full


@pytest.mark.slow
@only_full
def test_baseline_games_then_supervised_learning_then_self_play(tmp_path):
    games, model, reward = tmp_path / "games", tmp_path / "sl.st", tmp_path / "reward.st"
    run_json("eval", "baseline", "baseline", "--games", 240, "--save-games", games, "--workers", 1)
    small = ("--config", "sl-weak", "--preset", "mixer-tiny", "--epochs", 2, "--workers", 1)
    assert run_json("sl", "train", games, "--out", model, *small)["discard"]["accuracy"] > 0.6
    # Knowing nothing gives the variance of the final rewards 75, 30, 0 and -135, which is 6,131.
    assert run_json("reward", "train", games, "--out", reward)["mse"] < 0.9 * 6131
    settings = SMALL_RUN | {"run.model": model, "reward.predictor": reward}
    with Up(tmp_path, "--config", "rl-1", "--games", 20, "--no-eval", settings=settings) as up:
        result = up.result()
    assert result["updates"] > 0
    origin = load_model(result["model"]).provenance["started_from"]
    assert origin == load_model(model).provenance
    match = run_json("eval", result["model"], "random", "--games", 40, "--workers", 1)
    assert match["mean_rank_ci"][1] < 2
