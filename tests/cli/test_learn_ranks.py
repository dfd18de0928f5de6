"""`sl train --ranks`, with real processes."""

import signal

import psutil
import pytest

from suphx.models.model_file import load_model
from suphx.training.corpus import TRAINING, VALIDATION
from tests.cli.refusing import refusal
from tests.cli.running import run_json
from tests.services.harness import HOST, Command, until
from tests.training.games import games_in, saved

TRAIN = ("sl", "train", "--preset", "mixer-tiny", "--device", "cpu", "--workers", 1)


@pytest.fixture
def logs(tmp_path):
    return saved(tmp_path / "logs", games_in(TRAINING)[:8] + games_in(VALIDATION)[:1])


@pytest.mark.slow
def test_two_ranks_on_loopback_stop_and_resume_and_learn_what_one_does(logs, tmp_path):
    flags = (*TRAIN, logs, "--epochs", 10, "--batch", 256, "--learning-rate", 0.005)
    out = tmp_path / "two"
    with Command(tmp_path, *flags, "--out", out, "--ranks", 2) as first:
        until(lambda: list(tmp_path.glob("two.tensorboard/*")), 120)
        sockets = [each for process in first.descendants() for each in process.net_connections()]
        hosts = {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN}
        assert {host.removeprefix("::ffff:") for host in hosts} == {HOST}
        first.process.send_signal(signal.SIGUSR1)
        assert first.process.wait(60) == 130
        assert "--resume" in first.stderr
        assert "Traceback" not in first.stderr
    assert not out.exists()
    assert load_model(f"{out}.partial").provenance["samples"] > 0

    with Command(tmp_path, *flags, "--out", out, "--ranks", 2, "--resume", "--json") as second:
        two = second.result()
    one = run_json(*flags, "--out", tmp_path / "one")
    made = [load_model(tmp_path / name).provenance for name in ("one", "two")]
    assert [each["ranks"] for each in made] == [1, 2]
    assert made[1]["samples"] == pytest.approx(made[0]["samples"], rel=0.01)
    assert two["discard"]["accuracy"] == pytest.approx(one["discard"]["accuracy"], abs=0.08)
    assert two["discard"]["accuracy"] > 2 * two["discard"]["commonest"]


def test_what_no_rank_could_do_is_refused_before_any_starts(logs, tmp_path):
    assert "stdin" in refusal(*TRAIN, "-", "--out", tmp_path / "new", "--ranks", 2)
    (tmp_path / "old").write_text("mine")
    assert "--force" in refusal(*TRAIN, logs, "--out", tmp_path / "old", "--ranks", 2)
