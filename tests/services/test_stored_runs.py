"""Run directories of each released format keep training. Never write them again."""

import shutil
from pathlib import Path

from suphx.services.common.run_directory import RunDirectory, read_rows
from tests.services.harness import Up

STORED = Path(__file__).with_name("stored")


def test_a_version_1_run_goes_on_with_its_settings_moments_and_curves(tmp_path):
    old = RunDirectory(STORED / "run-v1")  # of 12 games and 20 updates
    shutil.copytree(old.path, tmp_path / "run")
    with Up(tmp_path, "--games", 13, "--no-eval", settings={}) as up:
        result = up.result()
    assert result["updates"] > 20
    assert "going on from version 1 and checkpoint 0" in up.directory.log.read_text()
    assert up.directory.read_state().run_id == old.read_state().run_id
    assert "batch = 512" in up.directory.config.read_text()
    assert read_rows(up.directory.metrics)[:1] == read_rows(old.metrics)
