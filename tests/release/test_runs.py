"""The release's run directories go on training."""

import shutil

import pytest

from suphx.models.model_file import load_model
from suphx.models.policy import Policy
from suphx.runs.directory import RunDirectory, read_rows
from suphx.settings.layers import resolve
from suphx.training.checkpoint import catch_up, restore
from suphx.training.reinforcement import Trainer
from tests.release.release import STORED
from tests.services.harness import Up


def test_a_version_1_run_gives_a_trainer_its_settings_and_moments():
    run = RunDirectory(STORED / "run-v1")
    assert run.read_state().run_id == "d79daa386618452497b406b5823fb72f"
    trainer = Trainer(Policy.of(load_model(run.versions.path(0))), resolve(run.stored_settings()))
    restore(trainer, run.checkpoints.path(0).read_bytes(), "its checkpoint")
    catch_up(trainer, load_model(run.versions.path(1)))
    progress = trainer.progress
    assert (progress.games, progress.updates, trainer.recipe.learner.batch) == (12, 20, 512)
    assert trainer.recipe.learner.temperature == 1
    assert trainer.recipe.learner.kl_hold_games == 0
    assert not trainer.recipe.subtracts_luck
    assert (trainer.recipe.critic.trunk, trainer.recipe.learner.style_speed) == (False, 1)
    assert progress.entropy_target
    assert [moments["step"] for moments in trainer.optimiser.state.values()] == [20] * len(
        trainer.parameters
    )


@pytest.mark.slow
def test_a_version_1_run_goes_on_with_its_settings_moments_and_curves(tmp_path):
    old = RunDirectory(STORED / "run-v1")  # of 12 games and 20 updates
    shutil.copytree(old.path, tmp_path / "run")
    with Up(tmp_path, "--games", 13, "--no-eval", settings={"replay.url": "memory"}) as up:
        result = up.result()
    assert (result["replay"], result["ended"], result["match"]) == ("memory", "games", None)
    assert result["updates"] > 20
    assert "going on from version 1 and checkpoint 0" in up.directory.log.read_text()
    assert up.directory.read_state().run_id == old.read_state().run_id
    assert "batch = 512" in up.directory.config.read_text()
    assert read_rows(up.directory.metrics)[:1] == read_rows(old.metrics)
