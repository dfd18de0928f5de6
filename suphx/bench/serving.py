"""`suphx bench serving`: the time of a move as its client sees it, with both on one core.

The moves are every decision of one seat in games of self-play. The peer is a health check on the
same server, which is what any gRPC call costs here.
"""

import contextlib
import json
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import grpc
import psutil
from grpc_health.v1 import health_pb2, health_pb2_grpc

from suphx.agent.seat_view import SeatView
from suphx.bench.timing import one_core
from suphx.client import Client
from suphx.engine.tables import Rules
from suphx.errors import RunError
from suphx.evaluation.match import Match, play_games
from suphx.logs.mjai_events import SeatParser
from suphx.logs.mjai_writer import mjai_text
from suphx.progress import Progress
from suphx.settings.layers import inherited_environment

Events = list[dict[str, Any]]
Calls = Iterator[Callable[[], object]]


def seats_game(seat: int, text: str) -> tuple[Events, list[int]]:
    """Its events, and how many of them there are at each of its decisions."""
    events = [json.loads(line) for line in text.splitlines()]
    events[0]["id"] = seat
    parser, view, ends = SeatParser(seat, Rules()), SeatView(), []
    for count, event in enumerate(events, 1):
        for parsed in parser.parse(event):
            view.follow(parsed)
        if view.take_decision() is not None:
            ends.append(count)
    return events, ends


def streamed(client: Client, events: Events, ends: list[int]) -> Calls:
    with client.stream() as game:
        for start, end in zip([0, *ends], ends, strict=False):
            yield partial(game.send, events[start:end])


def whole_game(client: Client, events: Events, ends: list[int]) -> Calls:
    return (partial(client.decide, events[:end]) for end in ends)


def whole_game_unseen(client: Client, events: Events, ends: list[int]) -> Calls:
    """Backwards, so that no request continues one that the server remembers."""
    return whole_game(client, events, ends[::-1])


def this_round(client: Client, events: Events, ends: list[int]) -> Calls:
    starts = [index for index, event in enumerate(events) if event["type"] == "start_kyoku"]
    for end in ends:
        start = max(index for index in starts if index < end)
        yield partial(client.decide, events[:1] + events[start:end])


def _latency(calls: Calls, server: psutil.Process) -> dict[str, float]:
    def cpu_seconds() -> float:
        return time.process_time() + sum(server.cpu_times()[:2])

    times, before = [], cpu_seconds()
    for call in calls:
        started = time.perf_counter()
        call()
        times.append(1000 * (time.perf_counter() - started))
    return {
        "calls": len(times),
        "median_ms": round(statistics.median(times), 2),
        "p99_ms": round(statistics.quantiles(times, n=100)[-1], 2),
        "mean_cpu_ms": round(1000 * (cpu_seconds() - before) / len(times), 2),
    }


@contextlib.contextmanager
def started_server(model: str) -> Iterator[tuple[str, psutil.Process]]:
    command = [sys.executable, "-P", "-m", "suphx", "serve", "--port=0", f"--model={model}"]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, env=inherited_environment()
    ) as process:
        try:
            line = ""
            for line in process.stderr or ():
                if found := re.search(r" on (127\.0\.0\.1:\d+)", line):
                    yield found[1], psutil.Process(process.pid)
                    return
            raise RunError(f"`suphx serve` did not start: {line.strip()}")
        finally:
            process.terminate()


def measure_serving(model: str, games: int, progress: Progress) -> dict[str, dict[str, float]]:
    progress("playing the games")
    played = play_games(Match(model, model, games), range(0, 4 * games, 4))
    seen = [seats_game(number // 4 % 4, mjai_text(log)) for number, log in played]
    with (
        one_core(),
        started_server(model) as (address, server),
        Client(address) as client,
        grpc.insecure_channel(address) as channel,
    ):
        check = health_pb2_grpc.HealthStub(channel).Check
        checks = (partial(check, health_pb2.HealthCheckRequest()) for _ in range(500))
        results = {"health_check": _latency(checks, server)}
        for way in (streamed, this_round, whole_game, whole_game_unseen):
            progress(f"measuring {way.__name__}")
            calls = (call for game in seen for call in way(client, *game))
            results[way.__name__] = _latency(calls, server)
    peer = results["health_check"]["median_ms"]
    return {
        name: figures | {"times_peer": round(figures["median_ms"] / peer, 1)}
        for name, figures in results.items()
    }
