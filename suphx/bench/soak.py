"""`suphx bench soak`: training under random kills, which must recover and stay within bounds."""

import contextlib
import logging
import random
import signal
import statistics
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import grpc
import psutil

from suphx.errors import BAD_INPUT, InputError, RunError
from suphx.models import container
from suphx.runs.directory import RunDirectory
from suphx.services.common.control import Control
from suphx.services.common.diagnosis import gauge_of
from suphx.services.common.rpc import free_port, reachable
from suphx.settings.layers import Layer, from_values, resolve
from suphx.temporary import temporary_folder

_log = logging.getLogger(__name__)
RECOVERY_SECONDS = 30
MOST_GROWTH = 1.1  # of memory, from the second quarter to the last
MOST_MEMORY = 3e9


class Usage(NamedTuple):
    games: int
    memory: int  # resident, summed over the processes, so shared libraries count many times
    disk: int


def _memory(launcher: psutil.Process) -> int:
    total = 0
    for process in (launcher, *launcher.children(recursive=True)):
        with contextlib.suppress(psutil.NoSuchProcess):
            total += process.memory_info().rss
    return total


def _disk(directory: RunDirectory) -> int:
    total = 0
    for path in directory.path.rglob("*"):
        with contextlib.suppress(FileNotFoundError):
            total += path.stat().st_size
    return total


def _disk_bound(run: RunDirectory) -> int:
    """What the retention settings allow, and one file of each kind that is being written."""
    keep = resolve(run.stored_settings()).retention
    version = run.versions.path(run.versions.numbers()[-1]).stat().st_size
    checkpoint = run.checkpoints.path(run.checkpoints.numbers()[-1]).stat().st_size
    rest = keep.log_megabytes * 2**20 + keep.curve_rows * 4000 + keep.games * 50_000
    return (2 * keep.versions + 5) * version + (keep.checkpoints + 1) * checkpoint + rest


def soak_report(
    samples: Sequence[Usage],
    kills: Sequence[tuple[str, float]],
    faults: Sequence[str],
    disk_bound: int,
) -> dict[str, Any]:
    """A kill is a role and the seconds until training went on. `faults` are those found so far."""
    size = len(samples) // 10
    tenths = [samples[start : start + size] for start in range(0, 10 * size, size)]
    memory = [statistics.median(sample.memory for sample in tenth) for tenth in tenths]
    checks = {
        "a recovery was slow": any(seconds > RECOVERY_SECONDS for _, seconds in kills),
        "memory grew": max(memory[-3:]) > MOST_GROWTH * max(memory[1:4]),
        "memory passed 3 GB": max(sample.memory for sample in samples) > MOST_MEMORY,
        "the disk passed its bound": max(sample.disk for sample in samples) > disk_bound,
    }
    return {
        "faults": sorted({*faults, *(fault for fault, found in checks.items() if found)}),
        "kills": len(kills),
        "slowest_recovery_seconds": {
            role: round(max(s for r, s in kills if r == role), 1) for role, _ in kills
        },
        "games_by_tenth": [tenth[-1].games for tenth in tenths],
        "memory_megabytes_by_tenth": [round(each / 1e6) for each in memory],
        "peak_memory_megabytes": round(max(sample.memory for sample in samples) / 1e6),
        "disk_megabytes_by_tenth": [round(max(s.disk for s in tenth) / 1e6) for tenth in tenths],
    }


def _is_damaged(run: RunDirectory) -> bool:
    try:
        for kind, files in (("model", run.versions), ("checkpoint", run.checkpoints)):
            for number in files.numbers():
                container.unpack(kind, files.path(number).read_bytes(), f"{kind} {number}")
    except InputError:
        return True
    return any(run.path.rglob("*.damaged"))


@dataclass(frozen=True)
class Soak:
    minutes: float = 30
    kill_seconds: float = 30  # the mean time between kills; 0 for none
    seed: int = 0
    run_dir: str | None = None  # a temporary one by default
    up_arguments: Sequence[str] = ()
    given: Layer = field(default_factory=dict)  # the settings that `suphx up` gets from them

    def run(self) -> dict[str, Any]:
        """`suphx up` gets a process of its own, to test the launcher too. It shows progress."""
        network = {key: each for key, each in self.given.items() if key.startswith("network.")}
        host = resolve(network).network.host
        port = free_port(host)
        address = from_values({"param_server.host": reachable(host), "param_server.port": port})
        control = Control(resolve(network | address))
        with (
            temporary_folder("soak") as folder,
            contextlib.closing(control),
        ):
            run = RunDirectory(self.run_dir or folder)
            command = [sys.executable, "-P", "-m", "suphx", "up", f"--run-dir={run.path}"]
            command += [*self.up_arguments, f"--set=param_server.port={port}"]
            with subprocess.Popen(command, stdout=subprocess.DEVNULL) as up:
                try:
                    samples, kills, faults = self._watch(up, control, run)
                    lasted = up.poll() is None
                finally:
                    up.send_signal(signal.SIGINT)
            if up.returncode == BAD_INPUT:
                raise InputError("`suphx up` refused to run, for the reason above")
            if up.returncode or not lasted:
                return {"faults": [f"suphx up ended early, or with status {up.returncode}"]}
            faults += ["a file was damaged"] * _is_damaged(run)
            return soak_report(samples, kills, faults, _disk_bound(run))

    def _watch(
        self, up: "subprocess.Popen[bytes]", control: Control, run: RunDirectory
    ) -> tuple[list[Usage], list[tuple[str, float]], list[str]]:
        rng, launcher = random.Random(self.seed), psutil.Process(up.pid)
        samples: list[Usage] = []
        faults = []
        kills: list[tuple[str, float]] = []
        started = next_kill = 0.0
        version, victim, seconds = 0, None, 60 * self.minutes
        while up.poll() is None and (len(samples) < 10 or time.monotonic() - started < seconds):
            time.sleep(0.5)
            try:
                status, now = control.status(), time.monotonic()
            except grpc.RpcError as error:
                if error.code() == grpc.StatusCode.UNAUTHENTICATED:
                    raise RunError(f"the run at {control.address} refuses our token") from None
                continue
            if status.state.version < version and started:
                faults.append(f"version {status.state.version} came after {version}")
            if any(member.last.totals.get("repeated_rounds") for member in status.services):
                faults.append("a round entered the buffer twice")
            version, playing = status.state.version, gauge_of(status, "simulator", "version") or 0
            if not started and playing > 0:
                started, next_kill = now, now + self.kill_seconds
            if started:
                samples.append(Usage(status.state.games, _memory(launcher), _disk(run)))
            healthy = [member.last for member in status.services if member.healthy]
            if victim:
                beat, killed_at, old_version = victim
                is_back = any(
                    other.name == beat.name and other.pid != beat.pid for other in healthy
                )
                if is_back and playing > old_version + 1:
                    kills.append((beat.role, now - killed_at))
                    _log.info("%s: training again in %.0f s", beat.role, now - killed_at)
                    victim, next_kill = None, now + rng.uniform(0, 2 * self.kill_seconds)
            elif started and self.kill_seconds and now >= next_kill:
                victim = rng.choice(healthy), now, version
                psutil.Process(victim[0].pid).kill()
        if victim and time.monotonic() - victim[1] > RECOVERY_SECONDS:
            faults.append(f"the run never recovered from the kill of {victim[0].name}")
        return samples, kills, faults
