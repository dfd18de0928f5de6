"""What `suphx up` starts: which processes, on which ports, with which settings."""

import contextlib
import logging
import secrets
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from suphx.cores import usable_cores
from suphx.errors import InputError
from suphx.gpus import VISIBLE
from suphx.settings.layers import (
    Layer,
    belongs_to_run,
    environment_of,
    from_values,
    inherited_environment,
    resolve,
    value_of,
    variable_of,
)
from suphx.settings.tree import Settings

from ..common.rpc import check_exposure, free_port, join_address, listen, reachable
from ..common.tokens import SharedToken, token_layer
from .layout import Layout, choose_layout, usable_gpus
from .redis_server import OLDEST_REDIS, find_redis, redis_config
from .roles import TOGETHER
from .supervisor import Child

_log = logging.getLogger("suphx.launcher")


@dataclass(frozen=True)
class Plan:
    settings: Settings
    children: list[Child]
    replay: str  # redis or memory
    description: str  # of the machine, and of how it is used


def _choose_ports(given: Layer, settings: Settings) -> Layer:
    host = settings.network.host
    chosen: dict[str, object] = {"param_server.host": reachable(host)}
    for key in ("param_server.port", *["dashboard.port"] * settings.cluster.dashboard):
        if key in given:
            listen(host, value_of(settings, key), "--port" if "dash" in key else key).close()
        else:
            chosen[key] = free_port(host, value_of(settings, key) if "dash" in key else None)
    return from_values(chosen, "suphx up")


def with_layout(given: Layer, layout: Layout) -> Layer:
    chosen = {
        "cluster.learners": layout.learners,
        "cluster.inference": layout.inference,
        "cluster.simulators": layout.simulators,
        "simulator.tables": layout.tables,
        "machine.log_format": "json",
    }
    return given | from_values(chosen, "suphx up")


def describe(cores: int, gpus: Sequence[str], layout: Layout) -> str:
    cards = f"{len(gpus) or 'no'} GPU{'s' * (len(gpus) > 1)}"
    return f"For {cores} core{'s' * (cores > 1)} and {cards}: {layout}."


def environment_for(given: Layer, keys: Iterable[str]) -> dict[str, str]:
    """Of a service that is told these settings."""
    # Each process has its share of the cores already; a library's own threads would only contend.
    own = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    own["PYTHONFAULTHANDLER"] = "1"  # so that the log says where compiled code crashed
    return inherited_environment() | environment_of(resolve(given), keys) | own


def _service(
    role: str, environment: dict[str, str], gpus: Sequence[str] = (), name: str = ""
) -> Child:
    own = environment | {variable_of("machine.name"): name or role}
    if gpus:
        own[VISIBLE] = ",".join(gpus)
    # -P keeps the working directory out of the path: a folder there could hide a package.
    command = [sys.executable, "-P", "-m", "suphx", "service", role]
    return Child(role, name or role, command, own, essential=role not in ("evaluator", "dashboard"))


def actors_of(
    layout: Layout, environment: dict[str, str], settings: Settings, prefix: str = ""
) -> list[Child]:
    """The inference servers and simulators. `prefix` sets their names apart from others'."""
    if settings.inference.port and layout.inference > 1:
        raise InputError("several inference servers cannot share inference.port: leave it at 0")
    children = []
    for role, count, gpus in (
        ("inference", layout.inference, layout.inference_gpus),
        ("simulator", layout.simulators, ()),
    ):
        for n in range(count):
            name = prefix + (f"{role}-{n + 1}" if count > 1 else role)
            children.append(_service(role, environment, gpus[n : n + 1], name))
    return children


def _services(given: Layer, layout: Layout, evaluate: bool, in_memory: bool) -> list[Child]:
    # The run's own sections reach them through the run directory and the parameter server.
    environment = environment_for(given, [key for key in given if not belongs_to_run(key)])
    settings = resolve(given)
    if in_memory:
        children = [_service(TOGETHER, environment, layout.learner_gpus)]
    else:
        learner = _service("learner", environment, layout.learner_gpus)
        if layout.learners > 1:
            learner.command += ["--ranks", str(layout.learners)]
        children = [_service("param_server", environment), learner]
        children += actors_of(layout, environment, settings)
    if evaluate:  # it runs no command on the parameter server's word
        opponents = environment_of(settings, ["evaluator.opponents"])
        children.append(_service("evaluator", environment | opponents, layout.inference_gpus[-1:]))
    if settings.cluster.dashboard:
        children.append(_service("dashboard", environment))
    return children


def plan_cluster(given: Layer, evaluate: bool, stack: contextlib.ExitStack) -> Plan:
    """A token that it generates lasts as long as `stack`."""
    settings = resolve(given)
    check_exposure(settings.network)
    given = given | _choose_ports(given, settings)
    if not settings.network.token.get_secret_value():
        shared = stack.enter_context(contextlib.closing(SharedToken(resolve(given))))
        given |= token_layer(shared.value)
    children, url = [], settings.replay.url.get_secret_value()
    if not url and (program := find_redis()):
        host, password = settings.network.host, secrets.token_hex(16)
        port = free_port(host)
        config = redis_config(host, port, password, settings.replay.megabytes)
        # The password goes through stdin, as a command line is there for all to read.
        children.append(Child("redis", "redis", [program, "-"], inherited_environment(), config))
        url = f"redis://:{password}@{join_address(reachable(host), port)}"
    in_memory = url in ("", "memory")
    if in_memory:
        cause = "replay.url is memory" if url else f"No redis-server {OLDEST_REDIS} or later found"
        _log.info("%s: the replay is in memory, and the four services share one process.", cause)
        if settings.cluster.learners > 1:
            raise InputError("cluster.learners above 1 needs Redis: install redis-server")
    given |= from_values({"replay.url": url or "memory"})
    cores, gpus = usable_cores(), usable_gpus(settings.machine.device)
    if in_memory:
        one = resolve(given | from_values({"cluster.inference": 1, "cluster.simulators": 1}))
        layout = choose_layout(cores, gpus[:1], one)
    else:
        layout = choose_layout(cores, gpus, settings)
    given = with_layout(given, layout)
    children += _services(given, layout, evaluate, in_memory)
    replay = "memory" if in_memory else "redis"
    return Plan(resolve(given), children, replay, describe(cores, gpus, layout))
