"""Train under random kills, and check that the run recovers, memory is flat and disk is bounded.

    python benchmarks/soak.py --minutes 30
    python benchmarks/soak.py --minutes 5 --kill-seconds 0    # growth alone

Further arguments go to `suphx up`. It prints one JSON object, and exits 1 if a check fails.
"""

import argparse
import contextlib
import json
import random
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import grpc
import psutil

from suphx.models import container
from suphx.runs.directory import RunDirectory
from suphx.services.common.control import Control
from suphx.services.common.diagnosis import gauge_of
from suphx.services.launcher.plan import free_port
from suphx.settings.layers import from_values, resolve

RECOVERY_SECONDS = 30
MOST_GROWTH = 1.1  # of memory, from the second quarter to the last
MOST_MEMORY = 3e9


class Sample(NamedTuple):
    seconds: float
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


def _watch(
    up: "subprocess.Popen[bytes]", control: Control, run: RunDirectory, args: argparse.Namespace
) -> tuple[list[Sample], list[tuple[str, float]], list[str]]:
    rng, launcher = random.Random(args.seed), psutil.Process(up.pid)
    samples, kills, faults = [], [], []
    started = next_kill = 0.0
    version, victim = 0, None
    while up.poll() is None and not (started and time.monotonic() - started > 60 * args.minutes):
        time.sleep(0.5)
        try:
            status, now = control.status(), time.monotonic()
        except grpc.RpcError:
            continue
        if status.state.version < version and started:
            faults.append(f"version {status.state.version} came after {version}")
        if any(member.last.totals.get("repeated_rounds") for member in status.services):
            faults.append("a round entered the buffer twice")
        version, playing = status.state.version, gauge_of(status, "simulator", "version") or 0
        if not started and playing > 0:
            started, next_kill = now, now + args.kill_seconds
        if started:
            samples.append(Sample(now - started, status.state.games, _memory(launcher), _disk(run)))
        healthy = [member.last for member in status.services if member.healthy]
        if victim:
            beat, killed_at, old_version = victim
            is_back = any(other.name == beat.name and other.pid != beat.pid for other in healthy)
            if is_back and playing > old_version + 1:
                kills.append((beat.role, now - killed_at))
                print(f"{beat.role}: training again in {now - killed_at:.0f} s", file=sys.stderr)
                victim, next_kill = None, now + rng.uniform(0, 2 * args.kill_seconds)
        elif started and args.kill_seconds and now >= next_kill:
            victim = rng.choice(healthy), now, version
            psutil.Process(victim[0].pid).kill()
    if victim and time.monotonic() - victim[1] > RECOVERY_SECONDS:
        faults.append(f"the run never recovered from the kill of {victim[0].name}")
    return samples, kills, faults


def _disk_bound(run: RunDirectory) -> int:
    """What the retention settings allow, and one file of each kind that is being written."""
    keep = resolve(run.stored_settings()).retention
    version = run.versions.path(run.versions.numbers()[-1]).stat().st_size
    checkpoint = run.checkpoints.path(run.checkpoints.numbers()[-1]).stat().st_size
    rest = keep.log_megabytes * 2**20 + keep.curve_rows * 4000 + keep.games * 50_000
    return (2 * keep.versions + 5) * version + (keep.checkpoints + 1) * checkpoint + rest


def soak(run: RunDirectory, args: argparse.Namespace, more: list[str]) -> dict[str, Any]:
    port = free_port("127.0.0.1")
    command = [sys.executable, "-m", "suphx", "up", "--run-dir", str(run.path), *more]
    with subprocess.Popen([*command, f"--set=param_server.port={port}"], stdout=sys.stderr) as up:
        try:
            control = Control(resolve(from_values({"param_server.port": port})))
            samples, kills, faults = _watch(up, control, run, args)
        finally:
            up.send_signal(signal.SIGINT)
    if up.returncode or len(samples) < 10:
        return {"faults": [f"suphx up ended early, or with status {up.returncode}"]}
    for kind, files in (("model", run.versions), ("checkpoint", run.checkpoints)):
        for number in files.numbers():
            container.unpack(kind, files.path(number).read_bytes(), f"{kind} {number}")
    size = len(samples) // 10
    tenths = [samples[start : start + size] for start in range(0, 10 * size, size)]
    memory = [statistics.median(sample.memory for sample in tenth) for tenth in tenths]
    checks = {
        "a file was damaged": bool(list(run.path.rglob("*.damaged"))),
        "a recovery was slow": any(seconds > RECOVERY_SECONDS for _, seconds in kills),
        "memory grew": max(memory[-3:]) > MOST_GROWTH * max(memory[1:4]),
        "memory passed 3 GB": max(sample.memory for sample in samples) > MOST_MEMORY,
        "the disk passed its bound": max(sample.disk for sample in samples) > _disk_bound(run),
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


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--minutes", type=float, default=30)
    parser.add_argument(
        "--kill-seconds", type=float, default=30, help="the mean time between kills"
    )
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--run-dir", help="keep the run here")
    args, more = parser.parse_known_args()
    with tempfile.TemporaryDirectory(prefix="suphx-soak-") as folder:
        report = soak(RunDirectory(Path(args.run_dir or folder)), args, more)
    print(json.dumps(report))
    return int(bool(report["faults"]))


if __name__ == "__main__":
    sys.exit(main())
