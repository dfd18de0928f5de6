"""deploy/track.py. The trackers are no dependencies, so each is tested only where installed."""

import json
import os
import subprocess
import sys

import pytest

from deploy import track
from suphx.runs.curves import Curve
from suphx.runs.directory import RunDirectory
from suphx.settings.layers import from_values, resolve

OFFLINE = {"WANDB_MODE": "offline", "WANDB_ERROR_REPORTING": "false"}
OFFLINE |= {"MLFLOW_DISABLE_TELEMETRY": "true"}


@pytest.fixture
def directory(tmp_path):
    directory = RunDirectory(tmp_path / "first")
    directory.adopt(resolve(from_values({"learner.batch": 77})))
    metrics = Curve(directory.metrics, directory.tensorboard, 10)
    for n in (1, 2):
        metrics.append({"time": n, "games": 10 * n, "entropy": n / 4})
    row = {"time": 3, "games": 10, "opponent": "sample:1:shipped", "mean_rank": 2.25}
    Curve(directory.evaluations, directory.tensorboard, 10).append(row)
    return directory


def test_following_copies_each_row_once(directory, monkeypatch):
    def sleep(_):
        if len(logged) > 3:
            raise KeyboardInterrupt
        with directory.metrics.open("a") as file:
            file.write(json.dumps({"time": 4, "games": 30, "entropy": 1}) + "\n")

    logged = []
    monkeypatch.setattr(track.time, "sleep", sleep)
    with pytest.raises(KeyboardInterrupt):
        track.copy_curves(directory, lambda *point: logged.append(point), follow=True)
    assert logged == [
        ({"training/entropy": 0.25}, 10),
        ({"training/entropy": 0.5}, 20),
        ({"against sample:1:shipped/mean_rank": 2.25}, 10),
        ({"training/entropy": 1}, 30),
    ]


@pytest.fixture
def copy_to(directory, tmp_path, monkeypatch):
    for name, value in OFFLINE.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{tmp_path}/mlflow.db")
    monkeypatch.chdir(tmp_path)

    def copy(tracker):
        module = pytest.importorskip(tracker)
        command = [sys.executable, track.__file__, tracker, directory.path]
        subprocess.run(command, check=True, env=os.environ | {"HOME": str(tmp_path)})
        return module

    return copy


def test_mlflow_gets_the_settings_and_the_curves(copy_to):
    client = copy_to("mlflow").MlflowClient()
    (run,) = client.search_runs(["0"])
    assert (run.info.run_name, run.data.params["learner.batch"]) == ("first", "77")
    assert run.data.metrics["against sample_1_shipped/mean_rank"] == 2.25
    history = client.get_metric_history(run.info.run_id, "training/entropy")
    assert [(point.step, point.value) for point in history] == [(10, 0.25), (20, 0.5)]


def test_wandb_gets_the_settings_and_the_curves(copy_to, tmp_path):
    copy_to("wandb")
    (file,) = tmp_path.glob("wandb/offline-run-*/*.wandb")
    for text in (b"learner.batch", b"training/entropy", b"shipped/mean_rank", b"2.25"):
        assert text in file.read_bytes()
