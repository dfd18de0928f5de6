"""Work that the release left half done is taken up, and is not done again.

The same seed would give the same results again, so each test first changes those that are kept.
"""

import json
import shutil

import numpy as np
import pytest
import safetensors
import safetensors.numpy

from suphx.models.model_file import load_model
from tests.cli.running import run_json
from tests.release.release import SHIPPED, STORED

SIZES = {"training_games": 6, "evaluation_games": 260, "hands": 2, "rollouts": 8, "tests": 6}
EXPERIMENTS = (
    *("experiments", "games", "--dir", "experiments", "--model", "model-v1.safetensors"),
    *(f"--set=experiments.{name}={size}" for name, size in SIZES.items()),
)


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "stored"))


def overwrite_rows(path, row):
    with safetensors.safe_open(path, "numpy") as file:
        rows, metadata = file.get_tensor("rows"), file.metadata()
    safetensors.numpy.save_file({"rows": np.full_like(rows, row)}, path, metadata)


def test_experiments_keep_their_results_and_finish_a_match():
    # Of each deal: the four places, then rounds, wins, deal-ins, riichis and calls.
    overwrite_rows("experiments/sl.match", [4, 0, 0, 0, 32, 0, 0, 0, 0])
    before = json.loads((STORED / "experiments/results.json").read_text())
    agents = run_json(*EXPERIMENTS, "--only", "sl-weak", "--only", "sl")["agents"]
    assert agents["sl-weak"] == before["agents"]["sl-weak"]
    assert agents["sl"]["opponent"] == agents["sl-weak"]["opponent"]
    assert agents["sl"]["placements"] == [256 + 2, 0, 1, 1]


def test_experiments_keep_a_trained_agent_and_the_hands_that_it_adapted_to(tmp_path):
    overwrite_rows("experiments/adaptation.hands", 7.5)
    gains = run_json(*EXPERIMENTS, "--only", "adaptation")["adaptation"]["gains"]
    assert (gains[0], len(gains)) == (7.5, 2)
    curve = "experiments/rl-2/metrics.jsonl"
    assert (tmp_path / "stored" / curve).read_bytes() == (STORED / curve).read_bytes()


def test_adapt_keeps_its_hands():
    overwrite_rows("adapt.hands", 7.5)
    sizes = ("--rounds", 2, "--rollouts", 8, "--tests", 6, "--workers", 1)
    gains = run_json("adapt", "--model", SHIPPED, *sizes, "--keep", "adapt.hands")["gains"]
    assert (gains[0], len(gains)) == (7.5, 2)


def test_supervised_learning_goes_on_from_its_partial_file(tmp_path):
    """It stopped at 76%, after 3,712 samples. The discard model's share is the first 70%."""
    flags = ("--epochs", 3, "--workers", 1, "--resume")
    report = run_json("sl", "train", "games", "--out", "sl.safetensors", *flags)
    assert report["discard"]["accuracy"] == 4 / 158
    provenance = load_model("sl.safetensors").provenance
    assert provenance["started_from"] == {"method": "random weights, for a test"}
    assert 3712 < provenance["samples"] < 2 * 3712
    assert not (tmp_path / "stored/sl.safetensors.partial").exists()
