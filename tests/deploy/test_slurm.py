"""The sbatch scripts, run by bash with stand-ins for Slurm's two commands."""

import contextlib
import json
import os
import signal
import subprocess
import sys

import psutil
import pytest

from suphx.runs.directory import RunDirectory
from suphx.services.common.rpc import free_port
from tests.deploy.borrowing import ROOT
from tests.programs import program
from tests.services.harness import (
    HOST,
    SMALL_MACHINE,
    SMALL_RUN,
    Watcher,
    flags,
    is_gone,
    redis_program,
    until,
)
from tests.sizes import FULL, only_full

SCRIPTS = ["one-node", "several-nodes"]
STAND_INS = {
    "scontrol": f'[ "$1" = show ] && printf "{HOST}\\nsecond\\n" || echo "$@" >> requeued',
    "srun": 'while [ "${1#--}" != "$1" ]; do shift; done; exec "$@"',
}
REAL = f'exec {sys.executable} -P -m suphx "$@"'
# It saves on a signal, as the real one does. A file named for its command sets its exit status.
MOCK = """
[ "$1" = up ] && trap 'echo "{\\"ended\\": \\"signal\\"}"; exit' USR1 TERM
touch "$1.started"
until [ -s "$1.status" ]; do sleep 0.05; done
exit "$(cat "$1.status")"
"""


@contextlib.contextmanager
def job(folder, script, suphx, args=(), variables=None):
    for name, text in (STAND_INS | {"suphx": suphx}).items():
        (folder / name).write_text(f"#!/bin/sh\n{text}\n")
        (folder / name).chmod(0o755)
    slurm = {"JOB_ID": "42", "JOB_NODELIST": "n[1-2]", "JOB_NUM_NODES": "2", "CPUS_PER_TASK": "1"}
    environment = os.environ | {f"SLURM_{name}": value for name, value in slurm.items()}
    environment |= {"PATH": f"{folder}:{os.environ['PATH']}", "SUPHX_NETWORK__HOST": HOST}
    command = [program("bash"), ROOT / f"deploy/slurm/{script}.sbatch", *map(str, args)]
    with (folder / "out").open("w") as out:
        process = subprocess.Popen(
            command, cwd=folder, env=environment | (variables or {}), stdout=out
        )
    try:
        yield process
    finally:
        if process.poll() is None:
            for each in psutil.Process(process.pid).children(recursive=True):
                with contextlib.suppress(psutil.NoSuchProcess):
                    each.kill()
            process.kill()
        process.wait()


def requeued(folder):
    return (folder / "requeued").read_text() if (folder / "requeued").exists() else ""


@pytest.mark.parametrize("script", SCRIPTS)
@pytest.mark.parametrize(
    ("event", "status", "again"),
    [(signal.SIGUSR1, 0, "requeue 42\n"), (signal.SIGTERM, 0, ""), ("0", 0, ""), ("2", 2, "")],
)
def test_only_a_run_that_the_time_limit_stopped_is_requeued(tmp_path, script, event, status, again):
    with job(tmp_path, script, MOCK) as process:
        until((tmp_path / "up.started").exists)
        if isinstance(event, str):
            (tmp_path / "up.status").write_text(event)
        else:
            process.send_signal(event)
        assert (process.wait(60), requeued(tmp_path)) == (status, again)


def test_the_run_is_saved_and_fails_when_the_other_nodes_do(tmp_path):
    with job(tmp_path, "several-nodes", MOCK) as process:
        until((tmp_path / "up.started").exists)
        (tmp_path / "service.status").write_text("2")
        assert (process.wait(60), requeued(tmp_path)) == (1, "")
    assert json.loads((tmp_path / "out").read_text()) == {"ended": "signal"}


@pytest.mark.slow
@pytest.mark.parametrize("script", [pytest.param(SCRIPTS[0], marks=only_full), SCRIPTS[1]])
def test_a_real_run_is_saved_and_requeued_and_then_goes_on_to_its_end(tmp_path, script):
    redis_program()
    port, players = free_port(HOST), SCRIPTS.index(script) + 1
    variables = {"SUPHX_PARAM_SERVER__PORT": str(port), "SUPHX_NETWORK__TOKEN": "s3cret"}
    variables |= {f"SUPHX_{k.upper().replace('.', '__')}": str(v) for k, v in SMALL_MACHINE.items()}
    variables |= {"SUPHX_CLUSTER__INFERENCE": "1", "SUPHX_CLUSTER__SIMULATORS": "1"}
    args = ["--run-dir", "run", "--no-eval", *flags(SMALL_RUN | {"cluster.dashboard": False})]
    run = Watcher(port, {"network.token": "s3cret"})

    def all_work(role):
        asked = [bool(each["totals"].get("questions")) for each in run.services(role)]
        return asked == [True] * players

    with job(tmp_path, script, REAL, args, variables) as process:
        run.trains_on(180)
        until(lambda: all_work("simulator") and all_work("inference"))
        started = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(signal.SIGUSR1)
        assert (process.wait(120), requeued(tmp_path)) == (0, "requeue 42\n")
    until(lambda: all(map(is_gone, started)))
    first = json.loads((tmp_path / "out").read_text())
    assert first["version"] == RunDirectory(tmp_path / "run").versions.numbers()[-1]
    if not FULL:
        return
    with job(tmp_path, script, REAL, [*args, "--games", first["games"] + 5], variables) as process:
        assert (process.wait(240), requeued(tmp_path)) == (0, "requeue 42\n")
    last = json.loads((tmp_path / "out").read_text())
    assert (last["ended"], last["updates"] > first["updates"]) == ("games", True)
