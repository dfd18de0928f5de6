"""Faults and orders in a run that is training under `suphx up`. Each test leaves it training."""

import contextlib
import os
import signal

import psutil
import pytest

from suphx.features.layout import NEWEST
from suphx.models.model_file import load_model, model_from_bytes
from suphx.runs.directory import read_rows
from suphx.services.common.redis_replay import FIELD, connect, stream_of
from tests.cli.running import run, run_json
from tests.services.harness import SMALL_RUN, Command, Up, is_gone, until
from tests.sizes import only_full

pytestmark = pytest.mark.slow


@contextlib.contextmanager
def training(tmp_path_factory):
    settings = SMALL_RUN | {
        "cluster.frozen_seconds": 8,
        "network.timeout_seconds": 4,
        "evaluator.games": 4,
        "evaluator.opponents": "baseline",
        "evaluator.every_seconds": 1000,
        "retention.versions": 8,
    }
    with Up(tmp_path_factory.mktemp("faults"), settings=settings) as up:
        up.trains_on(180)
        until(lambda: up.state.checkpoints and up.state.evaluated >= 0)
        yield up


@pytest.fixture
def up(shared, tmp_path_factory):
    up = shared(training(tmp_path_factory))
    up.forget_stderr()
    return up


def pid_of(up, role):
    return until(lambda: up.services(role))[0]["pid"]


def in_a_full_run(*roles):
    return [pytest.param(role, marks=only_full) for role in roles]


def order(up, *words):
    return run("control", *words, "--run-dir", up.directory.path)


@pytest.mark.parametrize(
    "role",
    ["inference", "learner", "param_server", "redis", *in_a_full_run("simulator", "evaluator")],
)
def test_a_killed_service_comes_back_and_training_goes_on(up, role):
    pid, before = pid_of(up, role), up.state
    os.kill(pid, signal.SIGKILL)
    until(lambda: pid_of(up, role) != pid)
    up.trains_on()
    assert f"{role} was killed by signal 9; restarting it" in up.stderr
    assert up.state.updates > before.updates
    assert up.state.checkpoints[-1] >= before.checkpoints[-1]
    assert up.figure("learner", "totals", "repeated_rounds") == 0
    assert not list(up.directory.path.rglob("*.damaged")), "no file was torn"


@pytest.mark.parametrize("role", ["param_server", *in_a_full_run("inference", "redis")])
def test_a_frozen_service_is_replaced(up, role):
    frozen = psutil.Process(pid_of(up, role))
    frozen.suspend()
    until(lambda: is_gone(frozen))
    up.trains_on()
    assert f"{role} has been silent for" in up.stderr
    assert up.figure("learner", "totals", "repeated_rounds") == 0


def test_a_corrupt_entry_is_dropped_and_counted(up):
    redis, stream = connect(up.state.replay_url, 10), stream_of(up.state.run_id)
    before = up.figure("learner", "totals", "corrupt_rounds")
    redis.xadd(stream, {FIELD: b"not a round"})
    redis.xadd(stream, {"another": "field"})
    until(lambda: up.figure("learner", "totals", "corrupt_rounds") == before + 2)
    until(lambda: "dropped an entry of the replay: its checksum is wrong" in up.stderr)
    up.trains_on()


def test_a_full_redis_is_named_and_outlived(up):
    redis = connect(up.state.replay_url, 10)
    limit = redis.config_get("maxmemory")["maxmemory"]
    redis.config_set("maxmemory", 1)
    until(lambda: "is full: raise its maxmemory" in up.problems())
    assert "is full" in run_json("status", "--run-dir", up.directory.path)["advice"]
    redis.config_set("maxmemory", limit)
    up.trains_on()
    until(lambda: not up.problems().strip())


def test_services_that_join_take_load_and_those_that_leave_shed_it(up, tmp_path):
    address = ("--param-server", f"127.0.0.1:{up.port}")
    simulator = pid_of(up, "simulator")

    def both_work(role):
        return [bool(each["totals"].get("questions")) for each in up.services(role)] == [True] * 2

    with (
        Command(tmp_path, "service", "inference", *address) as server,
        Command(tmp_path, "service", "simulator", *address, "--set", "simulator.tables=4") as more,
    ):
        until(lambda: both_work("inference") and both_work("simulator"))
        for command in (more, server):
            command.process.terminate()
            command.result()
    assert len(up.services("inference")) == 1
    up.trains_on()
    assert pid_of(up, "simulator") == simulator


def test_a_worker_of_another_feature_version_is_refused(up, tmp_path):
    later_release = (
        "import sys, suphx.features.layout as layout;"
        "layout.NEWEST = layout.NEWEST._replace(version=99);"
        "from suphx.cli.main import main; sys.exit(main())"
    )
    args = ("service", "simulator", "--param-server", f"127.0.0.1:{up.port}")
    with Command(tmp_path, *args, start=("-c", later_release)) as worker:
        assert worker.process.wait(60) == 2
    assert f"it has feature version 99 and the run has {NEWEST.version}" in worker.stderr


def test_a_second_run_on_the_directory_is_refused(up):
    for command in (["up"], ["service", "param_server"]):
        result = run(*command, "--run-dir", up.directory.path)
        assert result.status == 2
        assert "is in use by another run" in result.stderr


def test_an_operator_pauses_checkpoints_evaluates_and_rolls_back(up):
    usual = read_rows(up.directory.metrics)[-1]
    assert order(up, "pause").status == 0
    until(lambda: [each["gauges"]["running"] for each in up.services("learner")] == [0])
    checkpoint = up.state.checkpoints[-1]
    assert order(up, "checkpoint").status == 0
    until(lambda: up.state.checkpoints[-1] > checkpoint and not up.state.checkpoint_wanted)
    paused = up.state  # with the last update published
    assert order(up, "evaluate").status == 0
    until(lambda: up.state.evaluated == paused.version)
    assert up.state.version == paused.version

    assert order(up, "rollback", 0).status == 0
    assert (up.state.version, up.state.updates) == (paused.version + 1, paused.updates)
    first = load_model(up.directory.versions.path(0)).weights["tokens.out"]

    def distance(version):
        model = model_from_bytes(up.control.download("VERSION", version), "")
        return abs(model.weights["tokens.out"] - first).max()

    learned = distance(paused.version)
    assert distance(paused.version + 1) == 0 < learned
    assert order(up, "learning-rate", 1e-8).status == order(up, "entropy-target", 1.5).status == 0
    assert order(up, "resume").status == 0
    up.trains_on()
    assert until(lambda: distance(up.state.version)) < learned / 10, "it goes on from version 0"
    row = read_rows(up.directory.metrics)[-1]
    assert (row["learning_rate"], row["entropy_target"]) == (pytest.approx(1e-8), 1.5)
    assert order(up, "learning-rate", usual["learning_rate"]).status == 0
    assert order(up, "entropy-target", usual["entropy_target"]).status == 0
    until(lambda: read_rows(up.directory.metrics)[-1]["learning_rate"] > 2e-8)


def test_an_impossible_order_is_refused(up):
    for words, message in (
        (("rollback", 10**6), "version 1000000 is not kept"),
        (("rollback",), "needs a value"),
        (("learning-rate", "nan"), "the learning rate must be above 0 and at most 1, not nan"),
        (("entropy-target", 9), "the entropy target must be from 0 to 2.6, not 9"),
    ):
        result = order(up, *words)
        assert result.status == 2
        assert message in result.stderr


@pytest.mark.destructive
def test_the_children_of_a_killed_launcher_save_and_exit(up):
    until(
        lambda: up.state.version > 2 * 8 + 1 and up.state.checkpoints[-1] > 3
    )  # more than are kept
    processes, updates = up.descendants(), up.state.updates
    up.process.kill()
    until(lambda: all(map(is_gone, processes)))
    assert load_model(up.directory.path).provenance["updates"] >= updates
    assert len(up.directory.versions.numbers()) <= 2 * 8 + 1
    assert len(up.directory.checkpoints.numbers()) == 3
