"""Copies of the example plugins, through every command, in a folder outside the checkout."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from suphx.client import Client
from suphx.models.model_file import load_model
from suphx.runs.directory import read_rows
from suphx.training.corpus import TEST, TRAINING
from tests.agent.seat_games import HAND, script
from tests.cli.running import run_json
from tests.services.harness import SMALL_RUN, Command, Up, until
from tests.services.serving.servers import server_process
from tests.training.games import games_in, saved

pytestmark = pytest.mark.slow

EXAMPLES = Path(__file__).parents[2] / "examples"
PLUGIN = ("--plugin", "own_network.py")
MINE = ("--model", "mine.safetensors", *PLUGIN)
FAULTY = """
import os
from suphx import plugin

@plugin.loss_term("faulty")
def faulty(outputs, targets):
    return {"loss": targets.returns * (0 / (not os.path.exists("fail")))}
"""


def refusal_by(command):
    assert command.process.wait(120) == 2, command.stderr
    assert "Traceback" not in command.stderr
    return command.stderr.splitlines()[-1]


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    """The folder in which `mine.safetensors` has learned the baseline's moves."""
    folder = tmp_path_factory.mktemp("plugins")
    for path in EXAMPLES.glob("own_*.py"):
        shutil.copy(path, folder)
    saved(folder / "logs", games_in(TRAINING)[:20] + games_in(TEST)[:2])
    settings = ("--set", "plugin.width=16", "--set", "supervised.loss_terms=gain")
    small = ("--preset", "example", "--epochs", 3, "--workers", 1, *settings)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        training = ("sl", "train", "logs", "--out", "mine.safetensors", *PLUGIN, *small, "--json")
        with Command(folder, *training) as command:
            command.result()
    return folder


@pytest.fixture(autouse=True)
def _in_that_folder(trained, monkeypatch):
    monkeypatch.chdir(trained)


def test_the_network_learns_from_logs_and_beats_random_play_on_two_workers(monkeypatch):
    model = load_model("mine.safetensors")
    assert (model.kind, model.sizes) == ("example", {"width": 16})
    # A guess is right about one time in ten.
    assert run_json("sl", "test", "logs", *MINE, "--workers", 1)["discard"]["accuracy"] > 0.4
    monkeypatch.setattr("suphx.evaluation.match._GAMES_IN_A_PART", 16)
    match = ("mine.safetensors", "random", "--games", 32, "--east-only", "--workers", 2)
    assert run_json("eval", *match, *PLUGIN)["mean_rank_ci"][1] < 2.5


def test_it_is_served_and_plays_the_same_move_as_an_mjai_bot():
    events = script("0 tsumo 9m")
    with server_process(*MINE) as (_, address), Client(address, timeout=120) as client:
        move = client.decide(events).action.as_mjai()
    assert move["pai"] in [*HAND.split(), "9m"]
    command = [sys.executable, "-m", "suphx", "mjai", *MINE]
    answer = subprocess.check_output(command, input=json.dumps(events) + "\n", text=True)
    assert json.loads(answer) | {"meta": None} == move | {"meta": None}


def test_it_reviews_adapts_and_is_measured():
    assert run_json("review", "logs/000.mjai.gz", "--seat", 0, *MINE)["agreement"] > 0.4
    small = ("--rounds", 1, "--rollouts", 8, "--tests", 4, "--workers", 1)
    assert len(run_json("adapt", *small, *MINE)["gains"]) == 1
    assert run_json("bench", "inference", "--seconds", 0.01, *MINE)["fused"] is False


def has_torch(service):
    return any("libtorch" in each.path for each in psutil.Process(service["pid"]).memory_maps())


def test_the_network_its_loss_term_and_the_reward_train_in_a_cluster(tmp_path):
    (tmp_path / "own.toml").write_text('[machine]\nplugins = ["own_network.py", "own_reward.py"]')
    settings = SMALL_RUN | {
        "run.model": "mine.safetensors",
        "machine.precision": "bfloat16",
        "learner.loss_terms": "gain",
        "reward.kind": "example",
        "plugin.gain_weight": 0,
        "plugin.loss_aversion": 50,
        "evaluator.games": 4,
        "evaluator.opponents": "start",
        "cluster.match_games": 4,
    }
    with Up(tmp_path, "--config", tmp_path / "own.toml", settings=settings) as up:
        up.trains_on()
        roles = ("learner", "simulator", "param_server")
        assert [has_torch(up.services(role)[0]) for role in roles] == [True, False, False]
        until(lambda: up.state.evaluated >= 0)
        address = f"127.0.0.1:{up.port}"
        with Command(tmp_path, "serve", "--port", 0, "--follow", address) as stranger:
            assert "no kind of network 'example'" in refusal_by(stranger)
        until(lambda: up.state.games > 12)
        up.control.order("STOP")
        result = up.result()
    assert (result["replay"], result["restarts"]) == ("redis", 0)
    rows = read_rows(up.directory.metrics)
    assert all(row["gain_loss"] == 0 < row["gain_error"] for row in rows)
    # A seat's mean loss is at least a quarter of the largest, and here it counts 50 times.
    reward, loss = (sum(row[name] for row in rows) for name in ("reward", "example_largest_loss"))
    assert reward < -5 * loss / 5000 < 0
    assert load_model(up.directory.path).weights_hash() != load_model(MINE[1]).weights_hash()

    # The run does not remember its plugins, and its config cannot name one.
    assert "own_" not in up.directory.config.read_text()
    with up.directory.config.open("a") as config:
        config.write((tmp_path / "own.toml").read_text())
    with Up(tmp_path, settings={}) as again:
        assert "give its plugin with --plugin" in refusal_by(again)


def test_a_module_trains_from_random_weights_until_it_raises(tmp_path, monkeypatch):
    (tmp_path / "faulty.py").write_text(FAULTY)
    monkeypatch.setenv("PYTHONPATH", str(Path.cwd()))
    monkeypatch.chdir(tmp_path)
    settings = SMALL_RUN | {"run.preset": "example", "plugin.width": 8, "oracle.enabled": True}
    settings |= {"learner.loss_terms": "gain,faulty"}
    plugins = ("--plugin", "own_network", "--plugin", "faulty.py")
    with Up(tmp_path, "--no-eval", *plugins, settings=settings) as up:
        up.trains_on()
        updates = up.state.updates
        Path("fail").touch()
        assert f"'faulty' failed at {tmp_path}/faulty.py, line 7: ZeroDivision" in refusal_by(up)
    newest = load_model(up.directory.versions.path(up.directory.versions.numbers()[-1]))
    assert (newest.sizes, newest.oracle) == ({"width": 8}, {"oracle.weight"})
    assert newest.weights["oracle.weight"].any()
    assert load_model(up.directory.path).provenance["updates"] >= updates
    assert "'faulty' failed" in up.directory.read_state().failure, "which the dashboard shows"
