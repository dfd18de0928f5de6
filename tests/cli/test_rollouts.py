"""`suphx rollouts`."""

import signal

import pytest

from suphx.models.model_file import load_model, save_model
from suphx.training import resuming
from suphx.training.rollouts import job
from tests.cli.refusing import refusal
from tests.cli.running import run, run_json
from tests.models.policies import stirred
from tests.models.test_device import CUDA
from tests.services.harness import Command, until


@pytest.fixture
def start(tmp_path):
    save_model(stirred(kind="mixer").model(), tmp_path / "start")
    return tmp_path / "start"


def test_it_stops_with_nothing_lost_and_goes_on_only_as_the_same_training(start, monkeypatch):
    out, trainers = start.with_name("out"), []
    words = ("rollouts", "--model", start, "--out", out, "--games", 8, "--workers", 1)
    learn = job.RolloutTrainer.learn_choices

    def learn_and_stop(trainer, choices, _rate):
        learn(trainer, choices, 1e-3)
        if trainer.optimiser.steps:
            trainers.append(trainer)
            signal.raise_signal(signal.SIGTERM)

    with monkeypatch.context() as patch:
        patch.setattr(job.RolloutTrainer, "learn_choices", learn_and_stop)
        stopped = run(*words)
    assert stopped.status == 130
    assert "--resume" in stopped.stderr
    partial = load_model(resuming.partial_of(out))
    assert partial.weights_hash() == trainers[0].policy.model().weights_hash()
    restored = job.RolloutTrainer(stirred(kind="mixer"), load_model(start), None)
    restored.restore(partial.optimiser, 1)
    assert restored.state().keys() == trainers[0].state().keys()
    assert all((restored.state()[n] == each).all() for n, each in trainers[0].state().items())

    assert "--resume" in refusal(*words)
    assert "its seed is 0, not 1" in refusal(*words, "--resume", "--seed", 1)
    fields = run_json(*words, "--resume")
    assert fields["games"] >= 8
    assert fields["rollouts"] > partial.provenance["rollouts"]
    info = run_json("model", "info", out)
    assert (info["method"], info["parent"]) == ("rollouts", load_model(start).weights_hash())
    assert info["hash"] != info["parent"]
    assert not resuming.partial_of(out).exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("--model", "nowhere"), "nowhere"),
        (("--predictor", "nowhere"), "no such reward predictor file"),
        (("--final", "1,2,3,4"), "does not fall"),
        (("--resume",), "is no unfinished training"),
    ],
)
def test_bad_input_is_refused_before_any_rank_starts(start, words, cause):
    out = start.with_name("out")
    start.rename(resuming.partial_of(out))
    assert cause in refusal("rollouts", "--out", out, "--force", "--workers", 2, *words)


def test_the_minutes_end_it_before_the_games_do(start):
    words = ("--model", start, "--out", start.with_name("out"), "--workers", 1)
    fields = run_json("rollouts", *words, "--games", 40, "--minutes", 1e-6)
    assert fields["games"] < 40
    assert fields["seconds"] > 0


@pytest.mark.slow
@pytest.mark.parametrize("device", ["cpu", CUDA])
def test_two_workers_stop_together_and_go_on(start, tmp_path, device):
    out = tmp_path / "out"
    words = ("rollouts", "--model", start, "--out", out, "--workers", 2, "--json")
    words += ("--device", device)
    with Command(tmp_path, *words, "--games", 100) as first:
        until(lambda: "rollouts" in first.stderr, 200)
        first.process.send_signal(signal.SIGUSR1)
        assert first.process.wait(60) == 130
        assert first.stderr.count("interrupted; the same command with --resume") == 1
    with Command(tmp_path, *words, "--games", 12, "--resume") as second:
        assert second.result()["updates"] > 0
    assert load_model(out).weights_hash() != load_model(start).weights_hash()
