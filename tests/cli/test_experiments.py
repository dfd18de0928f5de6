"""`suphx experiments` at a toy size, through the real cluster."""

import copy
import json
import shutil
from xml.etree import ElementTree

import pytest

from suphx.experiments.report import page_of
from suphx.models.model_file import load_model
from suphx.settings.layers import from_file, resolve
from suphx.training.corpus import TRAINING
from tests.cli.refusing import refusal
from tests.cli.running import run, run_json
from tests.services.harness import SMALL_MACHINE, flags
from tests.training.games import games_in, saved

pytestmark = pytest.mark.slow

SIZES = {"training_games": 6, "evaluation_games": 8, "hands": 1, "rollouts": 20, "tests": 10}
TOY = flags(
    {f"experiments.{name}": size for name, size in SIZES.items()}
    | {"supervised.preset": "mixer-tiny", "supervised.epochs": 1, "learner.batch": 512}
    | {"cluster.dashboard": False, "replay.url": "memory", **SMALL_MACHINE}
)
STEPS = ("--only", "sl", "--only", "sl-no-look-ahead", "--only", "rl-2", "--only", "adaptation")


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    folder = tmp_path_factory.mktemp("experiments")
    logs, out = saved(folder / "logs", games_in(TRAINING)[:4]), folder / "out"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("suphx.workers.usable_cores", lambda: 1)
        patch.setattr("suphx.cores.usable_cores", lambda: 1)
        secret = ("--set", "network.token=hunter2")
        result = run("experiments", logs, "--dir", out, *TOY, *STEPS, *secret, "--json")
    assert result.status == 0, result.stderr
    written = [path.read_bytes() for path in out.rglob("*") if path.is_file()]
    assert b"hunter2" not in b"".join([(result.stdout + result.stderr).encode(), *written])
    return logs, out, json.loads(result.stdout)


def test_it_trains_each_agent_its_own_way_and_reports_what_is_not_run(done):
    _, out, results = done
    assert {name: found["games"] for name, found in results["agents"].items()} == dict.fromkeys(
        ("sl", "sl-no-look-ahead", "rl-2"), 8
    )
    assert results["adaptation"]["rounds"] == 1
    assert json.loads((out / "results.json").read_text()) == results
    strong, weak = (load_model(out / f"{name}.safetensors") for name in ("sl", "sl-weak"))
    assert strong.provenance["samples"] > 2 * weak.provenance["samples"]
    guided = load_model(out / "rl-2").provenance
    assert (guided["started_from"], guided["gamma"]) == (strong.provenance, 0)
    assert resolve(from_file(out / "rl-2" / "config.toml")).oracle.hold_games == 2

    page = (out / "results.md").read_text()
    assert "Not run yet: SL-weak; RL-basic; RL-1; Our recipe." in page
    assert f"{results['agents']['rl-2']['mean_rank']:.3f} (" in page
    assert ElementTree.parse(out / "stable-rank.svg").getroot().tag.endswith("svg")


def test_the_results_alone_are_enough_to_go_on_from(done, tmp_path):
    _, out, results = done
    shutil.copy(out / "results.json", tmp_path)
    assert run_json("experiments", "no-logs", "--dir", tmp_path, *TOY, *STEPS) == results
    assert (tmp_path / "results.md").read_text() == (out / "results.md").read_text()


def test_the_page_says_if_the_agents_met_different_opponents(done):
    results = copy.deepcopy(done[2])
    assert "trained again" not in page_of(results)
    results["agents"]["sl"]["opponent"] = "another"
    assert "trained again" in page_of(results)


def test_other_sizes_and_damaged_results_are_refused_and_kept(done, tmp_path):
    logs, out, _ = done
    other = ("--set", "experiments.evaluation_games=24")
    assert "evaluation_games = 8, not 24" in refusal(
        "experiments", logs, "--dir", out, *TOY, *other
    )
    for text in ((out / "results.json").read_text()[:99], "[]", '{"format_version": 1}'):
        (tmp_path / "results.json").write_text(text)
        assert "results.json is damaged" in refusal("experiments", logs, "--dir", tmp_path)
        assert (tmp_path / "results.json").read_text() == text


def test_missing_logs_are_named(tmp_path):
    result = run("experiments", tmp_path / "gone", "--dir", tmp_path / "out")
    assert (result.status, "no such file or folder" in result.stderr) == (2, True)


def test_the_papers_size_is_a_packaged_config():
    settings = resolve(from_file("paper-size"))
    assert (settings.supervised.preset, settings.experiments.training_games) == ("paper", 1_500_000)
