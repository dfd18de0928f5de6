"""Reading the services' heartbeats: how fast a run goes, and what holds it back."""

from typing import Any, NamedTuple

from suphx.v1.param_server_pb2 import Heartbeat, RunState, RunStatus

_NEEDED = ("simulator", "inference", "learner")
_WAITS_MUCH = 0.25  # of a simulator's time
_WAITS_MOSTLY = _WORKS_MUCH = 0.5
_NEVER_WAITS = 0.85  # a learner that works this share of its time
_SHORTEST_WINDOW_SECONDS = 5
_COMPUTING = (("simulator", "engine"), ("simulator", "record"), ("inference", "network"))
_BUSY = 0.85  # of the cores' time


class Bottleneck(NamedTuple):
    name: str  # a role, "cores", "transport", or "" while there is none to name
    advice: str


def beats_of(status: RunStatus, role: str) -> list[Heartbeat]:
    return [
        member.last for member in status.services if member.healthy and member.last.role == role
    ]


def rate_of(status: RunStatus, role: str, name: str) -> float:
    """A second, summed over the role's services."""
    return sum(beat.rates.get(name, 0) for beat in beats_of(status, role))


def share_of(status: RunStatus, role: str, activity: str) -> float:
    """Of their time that the role's services spend on an activity."""
    return rate_of(status, role, f"{activity}_seconds") / max(1, len(beats_of(status, role)))


def gauge_of(status: RunStatus, role: str, name: str) -> float | None:
    """The largest among the role's services."""
    return max((b.gauges[name] for b in beats_of(status, role) if name in b.gauges), default=None)


def _cores_are_busy(status: RunStatus) -> bool:
    """A container is a host, perhaps with a quota of cores, and shares its machine's cores."""
    needed = [beat for role in _NEEDED for beat in beats_of(status, role)]
    hosts = {beat.host: beat.gauges["cores"] for beat in needed}
    cpus = {(beat.machine, number) for beat in needed for number in beat.cpus}
    on_hosts = on_cpus = 0.0
    for beat in (member.last for member in status.services if member.healthy):
        used = beat.rates.get("cpu_seconds", 0)
        on_hosts += used * (beat.host in hosts)
        on_cpus += used * any((beat.machine, number) in cpus for number in beat.cpus)
    return on_hosts > _BUSY * sum(hosts.values()) or on_cpus > _BUSY * len(cpus)


def _is_measured(beat: Heartbeat) -> bool:
    """Its rates are of work, and of enough of it, rather than of a start or a pause."""
    window = beat.gauges.get("window_seconds", _SHORTEST_WINDOW_SECONDS)
    return bool(beat.gauges.get("running", True)) and window >= _SHORTEST_WINDOW_SECONDS


def _cores_are_shared(status: RunStatus) -> bool:
    """Work that never waits takes over twice as long on the clock as on the processor."""
    working = sum(rate_of(status, role, f"{work}_seconds") for role, work in _COMPUTING)
    used = sum(rate_of(status, role, "cpu_seconds") for role in ("simulator", "inference"))
    return working > _WORKS_MUCH and 0 < used < working / 2


def _slowest_role(status: RunStatus) -> Bottleneck:
    # A slow learner shows in its own work long before the buffer is full.
    learning = sum(share_of(status, "learner", work) for work in ("update", "decode", "publish"))
    is_full = share_of(status, "simulator", "buffer") > _WAITS_MUCH
    if is_full or learning > _NEVER_WAITS:
        sign = (
            "The buffer is full, so simulators wait for the learner"
            if is_full
            else "The learner is never idle, as rounds come as fast as it can take them"
        )
        return Bottleneck(
            "learner",
            f"{sign}: raise machine.threads or cluster.learners, use a GPU (machine.device), "
            "or lower learner.passes.",
        )
    waiting = share_of(status, "simulator", "inference")
    if waiting > _WAITS_MUCH and share_of(status, "inference", "network") >= _WORKS_MUCH:
        return Bottleneck(
            "inference",
            "Simulators wait for moves: raise cluster.inference, or use a GPU (machine.device).",
        )
    if waiting > _WAITS_MOSTLY:
        return Bottleneck(
            "transport",
            "Simulators wait for moves while inference is mostly idle: the network is slow, "
            "or other programs hold the cores. Raise simulator.tables.",
        )
    return Bottleneck("simulator", "The learner waits for rounds: raise cluster.simulators.")


def bottleneck(status: RunStatus) -> Bottleneck:
    if status.state.phase != RunState.RUNNING:
        return Bottleneck("", f"The run is {RunState.Phase.Name(status.state.phase).lower()}.")
    for member in status.services:
        if member.last.problem and member.last.role in _NEEDED:
            return Bottleneck(member.last.role, f"{member.last.role}: {member.last.problem}")
    for role in ("learner", "inference", "simulator"):
        if not beats_of(status, role):
            return Bottleneck(role, f"No {role} service is ready.")
    if not all(any(map(_is_measured, beats_of(status, role))) for role in _NEEDED):
        return Bottleneck("", "Play has only just begun or resumed.")
    if _cores_are_busy(status):
        roles = (*_NEEDED, "evaluator")
        busiest = max(roles, key=lambda role: rate_of(status, role, "cpu_seconds"))
        return Bottleneck(
            "cores",
            f"Every core is busy, most of all with the {busiest} service: add machines, "
            "use a GPU (machine.device), or train a smaller model (run.model).",
        )
    slowest = _slowest_role(status)
    if _cores_are_shared(status):
        sign = slowest.advice.partition(":")[0]
        return slowest._replace(advice=f"{sign}. Other programs seem to hold part of the cores.")
    return slowest


def summary_of(status: RunStatus) -> dict[str, Any]:
    """What `suphx status` prints, and the dashboard's `/api/status` starts from."""
    state, limit = status.state, bottleneck(status)
    services = [
        {name: getattr(member.last, name) for name in ("role", "name", "host", "pid", "problem")}
        | {"healthy": member.healthy, "silent_seconds": member.silent_seconds}
        | {name: dict(getattr(member.last, name)) for name in ("totals", "rates", "gauges")}
        for member in status.services
    ]
    return {
        "phase": RunState.Phase.Name(state.phase).lower(),
        "failure": state.failure,
        "games": state.games,
        "updates": state.updates,
        "policy_version": state.version,
        "games_per_second": rate_of(status, "simulator", "games"),
        "samples_per_second": rate_of(status, "learner", "samples"),
        "bottleneck": limit.name,
        "advice": limit.advice,
        "services": services,
    }
