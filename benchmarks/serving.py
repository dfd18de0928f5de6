"""The time of a served move, as its client sees it, with the server and the client on one core.

    python benchmarks/serving.py [--model M] [--games N]

The moves are every decision of one seat in games of self-play. The peer is a health check on the
same server, which is what any gRPC call costs here.
"""

import argparse
import json
import os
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

from suphx.agent.mjai_view import MjaiView
from suphx.client import Client
from suphx.engine.tables import Rules
from suphx.evaluation.match import Match, play_games
from suphx.logs.mjai_writer import mjai_text

Events = list[dict[str, Any]]
Calls = Iterator[Callable[[], object]]


def seats_game(seat: int, text: str) -> tuple[Events, list[int]]:
    """Its events, and how many of them there are at each of its decisions."""
    events = [json.loads(line) for line in text.splitlines()]
    events[0]["id"] = seat
    view, ends = MjaiView(seat, Rules()), []
    for count, event in enumerate(events, 1):
        view.hear(event)
        if view.game and view.game.take_decision() is not None:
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


def measure(calls: Calls, server: psutil.Process) -> dict[str, float]:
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="shipped")
    parser.add_argument("--games", type=int, default=4)
    args = parser.parse_args()
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    played = play_games(Match(args.model, args.model, args.games), range(0, 4 * args.games, 4))
    games = [seats_game(number // 4 % 4, mjai_text(log)) for number, log in played]
    command = [sys.executable, "-m", "suphx", "serve", "--port", "0", "--model", args.model]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            found = (re.search(r" on (127\.0\.0\.1:\d+)", line) for line in process.stderr or ())
            address, server = next(filter(None, found))[1], psutil.Process(process.pid)
            with Client(address) as client, grpc.insecure_channel(address) as channel:
                check = health_pb2_grpc.HealthStub(channel).Check
                checks = (partial(check, health_pb2.HealthCheckRequest()) for _ in range(500))
                results = {"health_check": measure(checks, server)}
                for way in (streamed, this_round, whole_game, whole_game_unseen):
                    calls = (call for game in games for call in way(client, *game))
                    results[way.__name__] = measure(calls, server)
        finally:
            process.terminate()
    for figures in results.values():
        figures["times_peer"] = round(
            figures["median_ms"] / results["health_check"]["median_ms"], 1
        )
    print(json.dumps(results, indent=2))


if __name__ == "__main__":
    main()
