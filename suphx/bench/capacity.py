"""`suphx bench capacity`: what one Redis and one parameter server carry, under synthetic load.

The load shares this machine with the server, so each figure is also given for a second of the
server's own CPU time. Each server does its work on one core, so that is what it carries alone.
"""

import contextlib
import itertools
import secrets
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc
import psutil

from suphx.bench.unit_costs import rounds_of_play
from suphx.errors import InputError, RunError
from suphx.features.layout import NEWEST
from suphx.models.model_file import load_model
from suphx.models.policy import Policy
from suphx.progress import Progress
from suphx.services.common.control import NO_VERSION, Control
from suphx.services.common.redis_replay import RedisReplay
from suphx.services.common.replay import ReplayError
from suphx.services.common.rpc import free_port
from suphx.services.common.wire import encode_round
from suphx.services.launcher.redis_server import OLDEST_REDIS, find_redis, redis_config
from suphx.settings.layers import from_values, inherited_environment, resolve
from suphx.settings.recipe import Recipe
from suphx.temporary import temporary_folder
from suphx.v1.param_server_pb2 import FileHeader, Heartbeat

_HOST, _BUFFER_MEGABYTES = "127.0.0.1", 64
_CLIENTS, _ROUNDS_IN_A_PUSH = 4, 4
_SIMULATORS, _SERVERS = 1000, 40


@contextlib.contextmanager
def _server(command: list[str], stdin: bytes, probe: Callable[[], object]) -> Iterator[int]:
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, env=inherited_environment()
    ) as process:
        try:
            assert process.stdin
            with process.stdin:
                process.stdin.write(stdin)
            while True:
                with contextlib.suppress(ReplayError, grpc.RpcError):
                    probe()
                    break
                if process.poll() is not None:
                    raise RunError(f"{' '.join(command)} exited with status {process.returncode}")
                time.sleep(0.1)
            yield process.pid
        finally:
            process.kill()


def _load(pid: int, clients: Sequence[Callable[[], float]], seconds: float) -> dict[str, float]:
    """Each client is called over and over in a thread, and says how much it got done."""

    def repeat(client: Callable[[], float]) -> float:
        done = client()
        while time.monotonic() - started < seconds:
            done += client()
        return done

    server, started = psutil.Process(pid), time.monotonic()
    before = sum(server.cpu_times()[:2])
    with ThreadPoolExecutor(len(clients)) as pool:
        done = sum(pool.map(repeat, clients))
    cpu = max(0.01, sum(server.cpu_times()[:2]) - before)  # the clock's tick
    return {"per_second": done / (time.monotonic() - started), "per_cpu_second": done / cpu}


def _measure_redis(seconds: float) -> dict[str, Any]:
    if not (program := find_redis()):
        raise InputError(f"this benchmark needs redis-server {OLDEST_REDIS} or later")
    model = load_model("shipped")
    played = rounds_of_play(model, Recipe(), 10_000)
    rounds = [encode_round(each, model.features) for each in played]
    port, supply = free_port(_HOST), itertools.cycle(rounds)
    password = secrets.token_hex(16)
    url, limit = f"redis://:{password}@{_HOST}:{port}", _BUFFER_MEGABYTES * 2**20

    def producer() -> Callable[[], float]:
        replay = RedisReplay(url, "bench", limit)

        def push() -> float:
            if replay.has_room():
                replay.add([next(supply) for _ in range(_ROUNDS_IN_A_PUSH)])
            else:
                time.sleep(0.02)
            return 0

        return push

    learner = RedisReplay(url, "bench", limit)
    clients = [*(producer() for _ in range(_CLIENTS)), lambda: len(learner.take(100, 0.1))]
    with _server(
        [program, "-"], redis_config(_HOST, port, password, limit >> 20), learner.fill
    ) as pid:
        carried = _load(pid, clients, seconds)
    return {"round_bytes": sum(map(len, rounds)) / len(rounds), "rounds": carried}


def _measure_param_server(preset: str, seconds: float) -> dict[str, Any]:
    port, data = free_port(_HOST), Policy.new(preset).model().to_bytes()
    control = Control(resolve(from_values({"param_server.port": port})))
    figures = dict.fromkeys("abcdefghij", 1.0)  # about as many as a service reports
    members = itertools.cycle(
        Heartbeat(
            role="inference" if number < _SERVERS else "simulator",
            name=str(number),
            address=f"{_HOST}:{number}",
            feature_version=NEWEST.version,
            ready=True,
            totals=figures,
            rates=figures,
        )
        for number in range(_SERVERS + _SIMULATORS)
    )
    version = NO_VERSION

    def publish() -> float:
        nonlocal version
        version = control.upload(FileHeader(kind="VERSION", number=version), data).version
        return len(data) / 1e6

    loads: dict[str, list[Callable[[], float]]] = {
        "heartbeats": [lambda: bool(control.beat(next(members), 1))] * _CLIENTS,
        "megabytes_published": [publish],
        "megabytes_pulled": [lambda: len(control.download("VERSION", version)) / 1e6] * _CLIENTS,
    }
    with temporary_folder("bench") as folder, contextlib.closing(control):
        command = [sys.executable, "-P", "-m", "suphx", "service", "param_server"]
        command += ["--run-dir", str(folder), "--param-server", control.address]
        with _server([*command, "--set", "retention.versions=2"], b"", control.status) as pid:
            carried = {name: _load(pid, clients, seconds) for name, clients in loads.items()}
    return {"version_bytes": len(data), **carried}


def measure_capacity(preset: str, seconds: float, progress: Progress) -> dict[str, Any]:
    progress("measuring Redis", 0)
    fields = _measure_redis(seconds / 4)
    progress("measuring the parameter server", 0.25)
    return fields | _measure_param_server(preset, seconds / 4)
