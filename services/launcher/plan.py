"""What `suphx up` starts: which processes, on which ports, with which settings."""

import contextlib
import logging
import secrets
import sys
from dataclasses import dataclass

from suphx.cores import usable_cores
from suphx.errors import InputError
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
from .redis_server import OLDEST_REDIS, find_redis, redis_config
from .roles import TOGETHER
from .supervisor import Child

_log = logging.getLogger("suphx.launcher")


@dataclass(frozen=True)
class Plan:
    settings: Settings
    children: list[Child]
    replay: str  # redis or memory


def _choose_ports(given: Layer, settings: Settings) -> Layer:
    host = settings.network.host
    chosen: dict[str, object] = {"param_server.host": reachable(host)}
    for key in ("param_server.port", *["dashboard.port"] * settings.cluster.dashboard):
        if key in given:
            listen(host, value_of(settings, key), "--port" if "dash" in key else key).close()
        else:
            chosen[key] = free_port(host, value_of(settings, key) if "dash" in key else None)
    return from_values(chosen, "suphx up")


def _counts(settings: Settings, evaluate: bool, in_memory: bool) -> dict[str, int]:
    """For a game, a learner works about four times as long as a simulator or a server does."""
    cluster, each = settings.cluster, max(1, round(usable_cores() / 6))
    counts = {"evaluator": int(evaluate), "dashboard": int(cluster.dashboard)}
    if in_memory:
        if cluster.learners > 1:
            raise InputError("cluster.learners above 1 needs Redis: install redis-server")
        return {TOGETHER: 1} | counts
    servers = cluster.inference or each
    if settings.inference.port and servers > 1:
        raise InputError("several inference servers cannot share inference.port: leave it at 0")
    workers = {"inference": servers, "simulator": cluster.simulators or each}
    return {"param_server": 1, "learner": 1} | workers | counts


def _service(role: str, name: str, environment: dict[str, str], settings: Settings) -> Child:
    own = environment | {variable_of("machine.name"): name}
    command = ["-m", "suphx", "service", role]
    if role == "learner" and settings.cluster.learners > 1:
        command += ["--ranks", str(settings.cluster.learners)]
    if role == "evaluator":  # it runs no command on the parameter server's word
        own |= environment_of(settings, ["evaluator.opponents"])
    essential = role not in ("evaluator", "dashboard")
    # -P keeps the working directory out of the path: a folder there could hide a package.
    return Child(role, name, [sys.executable, "-P", *command], own, essential=essential)


def plan_cluster(given: Layer, evaluate: bool, stack: contextlib.ExitStack) -> Plan:
    """A token that it generates lasts as long as `stack`."""
    settings = resolve(given)
    check_exposure(settings.network)
    given = given | _choose_ports(given, settings) | from_values({"machine.log_format": "json"})
    if not settings.network.token.get_secret_value():
        shared = stack.enter_context(contextlib.closing(SharedToken(resolve(given))))
        given |= token_layer(shared.value)
    inherited = inherited_environment()
    children, url = [], settings.replay.url.get_secret_value()
    if not url and (program := find_redis()):
        host, password = settings.network.host, secrets.token_hex(16)
        port = free_port(host)
        config = redis_config(host, port, password, settings.replay.megabytes)
        # The password goes through stdin, as a command line is there for all to read.
        children.append(Child("redis", "redis", [program, "-"], inherited, config))
        url = f"redis://:{password}@{join_address(reachable(host), port)}"
    in_memory = url in ("", "memory")
    if in_memory:
        cause = "replay.url is memory" if url else f"No redis-server {OLDEST_REDIS} or later found"
        _log.info("%s: the replay is in memory, and the four services share one process.", cause)
    given |= from_values({"replay.url": url or "memory"})
    settings = resolve(given)
    # The run's own sections reach them through the run directory and the parameter server.
    local = environment_of(settings, [key for key in given if not belongs_to_run(key)])
    # Each process has its share of the cores already; a library's own threads would only contend.
    environment = inherited | local | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    environment["PYTHONFAULTHANDLER"] = "1"  # so that the log says where compiled code crashed
    for role, count in _counts(settings, evaluate, in_memory).items():
        names = [f"{role}-{n + 1}" if count > 1 else role for n in range(count)]
        children += [_service(role, name, environment, settings) for name in names]
    return Plan(settings, children, "memory" if in_memory else "redis")
