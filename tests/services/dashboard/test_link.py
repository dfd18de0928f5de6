"""Runs that are finished, down, frozen or somebody else's, and the two commands."""

import contextlib
import re
import shutil
import signal

import psutil

from suphx.runs.ending import save_newest
from suphx.services.common.rpc import free_port
from suphx.services.dashboard.main import run_standalone
from tests.cli.running import run as run_cli
from tests.services.dashboard.running import Client, Run, going, refusal, shown
from tests.services.harness import HOST, Command, flags, until


def test_a_frozen_or_dead_server_leaves_the_files_and_says_so(tmp_path):
    run = Run(tmp_path / "run", free_port(HOST))
    with contextlib.ExitStack() as stack:
        client = stack.enter_context(shown(run, settings={"network.timeout_seconds": 200}))
        early = client.status(phase="offline", policy_version=-1, games=0)
        assert "There is no run yet" in early["notice"]
        starting = ("service", "param_server", *flags(run.settings))
        server = stack.enter_context(Command(tmp_path, *starting))
        client.status(phase="running")
        run.publish(3)
        for fault in (signal.SIGSTOP, signal.SIGKILL):
            client.status(phase="running", policy_version=2)
            server.process.send_signal(fault)
            status = client.status(phase="offline")
            assert (status["games"], status["updates"], status["policy_version"]) == (200, 20, 2)
            assert "does not answer" in status["notice"]
            health = {each["role"]: each["healthy"] for each in status["services"]}
            assert health["param_server"] is False
            # A call to the server would take its whole deadline, which is longer.
            assert "suphx_param_server_up 0.0" in client.get("/metrics", timeout=30).text
            assert refusal(client.order("pause"))[0] == 409
            server.process.send_signal(signal.SIGCONT)


def test_another_runs_server_is_neither_shown_nor_given_orders(tmp_path, run):
    with going(tmp_path / "old") as old:
        old.publish(2)
    run.publish(5)
    with shown(run, settings={"machine.run_dir": str(old.directory.path)}) as client:
        until(lambda: "serves another run" in client.status()["notice"])
        status = client.status()
        assert (status["policy_version"], status["games"], status["services"]) == (1, 100, [])
        assert refusal(client.order("stop"))[0] == 409
    assert run.state.phase == run.state.RUNNING


def test_without_the_directory_a_service_still_shows_its_server(tmp_path, run):
    run.publish(2)
    with shown(run, settings={"machine.run_dir": str(tmp_path / "unmounted")}) as client:
        assert "machine.run_dir" in client.status(phase="running", games=100)["notice"]
        assert client.get("/api/curves").json() == {"training": {}, "evaluations": {}}
    assert not (tmp_path / "unmounted").exists()


def test_a_standalone_dashboard_follows_its_run_to_each_new_port_but_a_copy_is_not_the_run(
    tmp_path,
):
    with going(tmp_path / "run") as first:
        first.publish(2)
    with shown(first, run_standalone) as client:
        client.status(phase="offline", games=100)
        for _ in range(2):
            with going(tmp_path / "run") as again:
                client.status(phase="running")
                assert not again.services("dashboard")
                copy = shutil.copytree(tmp_path / "run", tmp_path / "copy", dirs_exist_ok=True)
                with shown(again, run_standalone, {"machine.run_dir": str(copy)}) as other:
                    until(lambda: "not going" in other.status()["notice"])
                    assert refusal(other.order("stop"))[0] == 409
            client.status(phase="offline", services=[])


def test_a_finished_run_opens_quietly_without_torch_or_secrets_and_is_not_written(tmp_path):
    with going(tmp_path / "run", {"learner.batch": 64}) as run:
        run.publish(3)
    with run.directory.config.open("a") as config:
        config.write('[network]\ntoken = "added-by-hand"\n')
    before = {path: path.stat().st_mtime_ns for path in run.directory.path.rglob("*")}
    port = free_port(HOST)
    with (
        Command(tmp_path, "dashboard", run.directory.path, "--port", port, "--json") as command,
        Client(port) as client,
    ):
        client.status(phase="offline", games=200, updates=20, policy_version=2)
        client.get(until(lambda: re.search(r"http://[^\s\"]+", command.stderr))[0])
        assert client.get("/api/curves").json()["training"]["games"] == [100, 200]
        assert client.get("/api/versions/newest/model").status_code == 200
        config = client.get("/api/config")
        assert [(s["key"], s["value"]) for s in config.json() if s["changed"]] == [
            ("learner.batch", 64)
        ]
        assert "added-by-hand" not in config.text
        assert not any("torch" in m.path for m in psutil.Process(command.process.pid).memory_maps())
        taken = run_cli("dashboard", run.directory.path, "--port", port)
        assert (taken.status, "already in use; change --port" in taken.stderr) == (2, True)
        assert before == {path: path.stat().st_mtime_ns for path in run.directory.path.rglob("*")}
        run.directory.state.write_text("{")
        assert "state.json is damaged" in client.status(games=200)["notice"]
        assert client.get("/api/versions").status_code == 200
        command.process.send_signal(signal.SIGINT)
        assert command.result(30) == {"url": client.url}
        (line,) = command.stderr.splitlines()
        assert client.url in line


def test_a_run_that_ended_at_its_limit_or_by_a_fault_says_how_to_go_on(tmp_path):
    with going(tmp_path / "my run", {"run.games": 200}) as run:
        run.publish(3)
    with shown(run, run_standalone) as client:
        assert client.status(phase="offline")["ending"] is None, "it may only have lost its server"
        save_newest(run.directory, "learner cannot run")
        status = client.status(failure="learner cannot run")
    assert status["ending"]["saved"] == f"Version 2 is saved as {run.directory.model}."
    assert status["ending"]["command"] == f"suphx up --run-dir '{tmp_path}/my run' --games 0"


def test_what_is_no_run_is_refused(tmp_path):
    for path, cause in ((tmp_path, "it has no state.json"), (tmp_path / "typo", "no such folder")):
        result = run_cli("dashboard", path)
        assert (result.status, cause in result.stderr) == (2, True)
