"""`suphx bench cluster`: a cluster's speed, where its time goes, and how much of it is wasted."""

import statistics
import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import psutil

from suphx.cores import usable_cores
from suphx.errors import RunError
from suphx.progress import Progress
from suphx.services.common.diagnosis import bottleneck, rate_of
from suphx.services.launcher.cluster import Cluster, running_cluster
from suphx.settings.layers import Layer, from_values
from suphx.temporary import temporary_folder
from suphx.v1.param_server_pb2 import RunState, RunStatus

_WARM_UP_GAMES = 1  # at each table, as the baseline plays a part of its first
_TURN_SECONDS = 8
_SETTLING_SECONDS = 1.5  # until every service has heard of an order, and has said so


class Turn(NamedTuple):
    rates: Mapping[str, float]  # of the services' counters, by `role.counter`
    cores_by_role: Mapping[str, float]
    costs: Mapping[str, float]  # in CPU seconds alone: of a sample for `learner`, else a question


def _tick(cluster: Cluster) -> RunStatus:
    while (status := cluster.tick()) is None and not cluster.interrupted.is_set():
        pass
    if status is None or cluster.interrupted.is_set():
        raise KeyboardInterrupt
    if cluster.supervisor.restarts or status.state.phase not in (RunState.RUNNING, RunState.PAUSED):
        raise RunError(f"the run did not last: {status.state.failure or 'it stopped or restarted'}")
    return status


def _wait(cluster: Cluster, seconds: float) -> RunStatus:
    deadline, status = time.monotonic() + seconds, _tick(cluster)
    while time.monotonic() < deadline:
        status = _tick(cluster)
    return status


def _order(cluster: Cluster, action: str) -> RunStatus:
    cluster.control.order(action)
    return _wait(cluster, _SETTLING_SECONDS)


def _cpu_by_role(cluster: Cluster) -> dict[str, float]:
    seconds = {"launcher": time.process_time()}
    for child in cluster.supervisor.children:
        if child.process:
            process = psutil.Process(child.process.pid)
            spent = sum(sum(p.cpu_times()[:2]) for p in (process, *process.children(True)))
            seconds[child.role] = seconds.get(child.role, 0) + spent
    return seconds


def _warm_up(cluster: Cluster, seconds: float, progress: Progress) -> None:
    while not rate_of(status := _tick(cluster), "learner", "samples"):
        progress("starting", 0)
    simulators = sum(member.last.role == "simulator" for member in status.services)
    warm = _WARM_UP_GAMES * 2 * cluster.plan.settings.simulator.tables * simulators
    deadline = time.monotonic() + seconds
    while _tick(cluster).state.games < warm and time.monotonic() < deadline:
        progress("warming up", 0)


def rates_between(first: RunStatus, last: RunStatus, seconds: float) -> dict[str, float]:
    """Summed over each role. A service's counters are as old as its last heartbeat."""
    before = {(member.last.role, member.last.name): member for member in first.services}
    rates: dict[str, float] = {}
    for member in last.services:
        earlier = before.get((member.last.role, member.last.name), member)
        between = max(seconds - member.silent_seconds + earlier.silent_seconds, seconds / 2)
        for name, total in member.last.totals.items():
            key, grown = f"{member.last.role}.{name}", total - earlier.last.totals.get(name, 0)
            rates[key] = rates.get(key, 0) + grown / between
    return rates


def _means(rows: Iterable[Mapping[str, float]]) -> dict[str, float]:
    rows = list(rows)
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: statistics.fmean(row.get(name, 0) for row in rows) for name in names}


def _turns(
    cluster: Cluster,
    costs_alone: Callable[[float], dict[str, float]],
    seconds: float,
    tell: Progress,
) -> tuple[list[Turn], RunStatus]:
    """The cluster runs, then is paused while the same work is timed alone, so that a change in
    the machine's speed falls on both. Also returns the last status of the running cluster."""
    count, turns = max(1, round(seconds / _TURN_SECONDS)), []
    before = costs_alone(seconds / count / 4)
    for number in range(count):
        tell("measuring", number / count)
        first = _order(cluster, "RESUME")
        started, cpu = time.monotonic(), _cpu_by_role(cluster)
        last = _wait(cluster, seconds / count)
        elapsed = time.monotonic() - started
        cores = {role: (now - cpu[role]) / elapsed for role, now in _cpu_by_role(cluster).items()}
        _order(cluster, "PAUSE")
        after = costs_alone(seconds / count / 4)
        turns.append(Turn(rates_between(first, last, elapsed), cores, _means([before, after])))
        before = after
    return turns, last


def cluster_report(turns: Sequence[Turn], cores: int, counts: Mapping[str, int]) -> dict[str, Any]:
    """`counts` are of each role's services."""

    def shares_of(turn: Turn) -> dict[str, float]:
        questions, samples = turn.rates["simulator.questions"], turn.rates["learner.samples"]
        return {
            name: cost * (samples if name == "learner" else questions) / cores
            for name, cost in turn.costs.items()
        }

    rates, cores_by_role, costs = map(_means, zip(*turns, strict=True))
    by_turn = [sum(shares_of(turn).values()) for turn in turns]
    efficiency, busy = statistics.fmean(by_turn), sum(cores_by_role.values()) / cores
    waits = {
        "simulator_for_moves": ("simulator", "inference"),
        "simulator_for_room": ("simulator", "buffer"),
        "learner_for_rounds": ("learner", "buffer"),
    }
    return {
        "games_per_second": rates["learner.games"],
        "questions_per_second": rates["simulator.questions"],
        "samples_per_second": rates["learner.samples"],
        "cores_by_role": cores_by_role,
        "waiting": {
            name: rates.get(f"{role}.{activity}_seconds", 0) / counts[role]
            for name, (role, activity) in waits.items()
        },
        "efficiency": efficiency,
        "efficiency_by_turn": by_turn,
        "cores": cores,
        "time": _means(map(shares_of, turns))
        | {"overhead": max(0, busy - efficiency), "waiting": max(0, 1 - busy)},
        "microseconds_alone": {name: 1e6 * cost for name, cost in costs.items()},
    }


def measure_cluster(given: Layer, seconds: float, progress: Progress) -> dict[str, Any]:
    with temporary_folder("bench") as folder:
        own = from_values({"machine.run_dir": str(folder), "cluster.dashboard": False})
        with running_cluster(given | own, evaluate=False) as cluster:
            _warm_up(cluster, seconds, progress)
            _order(cluster, "PAUSE")
            from suphx.bench.unit_costs import UnitCosts  # only now, as it loads torch

            alone = UnitCosts(cluster.plan.settings)
            turns, status = _turns(cluster, alone.measure, seconds, progress)
    limit, counts = bottleneck(status), Counter(member.last.role for member in status.services)
    return cluster_report(turns, usable_cores(), counts) | {
        "bottleneck": limit.name,
        "advice": limit.advice,
        "replay": cluster.plan.replay,
    }
