"""`suphx bench cluster`: a cluster's speed, where its time goes, and how much of it is wasted."""

import time
from collections import defaultdict
from typing import Any

import psutil

from suphx.cores import limit_threads, usable_cores
from suphx.errors import RunError
from suphx.progress import Progress
from suphx.services.common.diagnosis import bottleneck, rate_of
from suphx.services.launcher.cluster import Cluster, running_cluster
from suphx.settings.layers import Layer, from_values
from suphx.settings.tree import Settings
from suphx.temporary import temporary_folder
from suphx.v1.param_server_pb2 import RunState, RunStatus

_WARM_UP_GAMES = 1  # at each table, as the baseline plays a part of its first


def _total(status: RunStatus, role: str, name: str) -> float:
    return sum(m.last.totals.get(name, 0) for m in status.services if m.last.role == role)


def _tick(cluster: Cluster) -> RunStatus:
    while (status := cluster.tick()) is None and not cluster.interrupted.is_set():
        pass
    if status is None or cluster.interrupted.is_set():
        raise KeyboardInterrupt
    if cluster.supervisor.restarts or status.state.phase != RunState.RUNNING:
        raise RunError(f"the run did not last: {status.state.failure or 'it stopped or restarted'}")
    return status


def _cpu_by_role(cluster: Cluster) -> dict[str, float]:
    seconds = defaultdict(float, launcher=time.process_time())
    for child in cluster.supervisor.children:
        if child.process:
            process = psutil.Process(child.process.pid)
            for each in (process, *process.children(recursive=True)):
                seconds[child.role] += sum(each.cpu_times()[:2])
    return seconds


def _window(cluster: Cluster, seconds: float, progress: Progress) -> dict[str, Any]:
    simulators = sum(c.role in ("simulator", "together") for c in cluster.supervisor.children)
    warm = _WARM_UP_GAMES * 2 * cluster.plan.settings.simulator.tables * simulators
    first = _tick(cluster)
    while not rate_of(first, "learner", "samples"):
        progress("starting", 0)
        first = _tick(cluster)
    deadline = time.monotonic() + seconds
    while _total(first, "simulator", "games") < warm and time.monotonic() < deadline:
        progress("warming up", 0)
        first = _tick(cluster)
    started, cpu, last = time.monotonic(), _cpu_by_role(cluster), first
    while (elapsed := time.monotonic() - started) < seconds:
        progress("measuring the cluster", elapsed / seconds)
        last = _tick(cluster)
    used = {role: spent - cpu[role] for role, spent in _cpu_by_role(cluster).items()}

    def rate(role: str, name: str) -> float:
        return (_total(last, role, name) - _total(first, role, name)) / elapsed

    limit = bottleneck(last)
    return {
        "games_per_second": rate("learner", "games"),
        "questions_per_second": rate("simulator", "questions"),
        "samples_per_second": rate("learner", "samples"),
        "cores_by_role": {role: spent / elapsed for role, spent in used.items()},
        "waiting": {
            "simulator_for_moves": rate("simulator", "inference_seconds") / simulators,
            "simulator_for_room": rate("simulator", "buffer_seconds") / simulators,
            "learner_for_rounds": rate("learner", "buffer_seconds")
            / cluster.plan.settings.cluster.learners,
        },
        "bottleneck": limit.name,
        "advice": limit.advice,
        "replay": cluster.plan.replay,
    }


def _costs_alone(settings: Settings, seconds: float) -> dict[str, float]:
    from suphx.bench.unit_costs import playing_costs, update_cost
    from suphx.engine.tables import Rules
    from suphx.models.device import choose_compute
    from suphx.models.policy import Policy
    from suphx.models.serving import Served
    from suphx.services.common.starting_model import starting_model

    limit_threads(1)
    compute = choose_compute(settings.machine.device, settings.machine.precision)
    model, rules = starting_model(settings), Rules(settings.run.east_only)
    served = Served(model, compute.device.type, settings.machine.precision)
    costs = playing_costs(served, settings.simulator.tables, rules, seconds / 2)
    return costs | {"learner": update_cost(Policy.of(model).on(compute), settings, seconds / 2)}


def measure_cluster(given: Layer, seconds: float, progress: Progress) -> dict[str, Any]:
    with temporary_folder("bench") as folder:
        own = from_values({"machine.run_dir": str(folder), "cluster.dashboard": False})
        with running_cluster(given | own, evaluate=False) as cluster:
            fields = _window(cluster, seconds, progress)
    progress("measuring the engine and the networks alone", 1)
    costs, cores = _costs_alone(cluster.plan.settings, seconds / 4), usable_cores()
    shares = {
        name: cost * fields[f"{'samples' if name == 'learner' else 'questions'}_per_second"] / cores
        for name, cost in costs.items()
    }
    efficiency, busy = sum(shares.values()), sum(fields["cores_by_role"].values()) / cores
    return fields | {
        "efficiency": efficiency,
        "cores": cores,
        "time": shares | {"overhead": max(0, busy - efficiency), "waiting": max(0, 1 - busy)},
        "microseconds_alone": {name: 1e6 * cost for name, cost in costs.items()},
    }
