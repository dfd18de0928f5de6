"""The run as Prometheus metrics. docs/dashboard.md lists them, and a test keeps it current."""

from collections.abc import Iterator
from typing import NamedTuple, get_args

from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from .run_view import RunView
from .schema import Phase, ServiceStatus, Status


class MetricHelp(NamedTuple):
    meaning: str
    labels: tuple[str, ...] = ()


_ROLES = ("simulator", "inference", "learner", "evaluator", "serving")
_SERVICE = ("role", "name")
# Without the prefix `suphx_`. A name that ends in `_total` is a counter, and any other a gauge.
METRICS = {
    "param_server_up": MetricHelp("1 if the run's parameter server answers"),
    "phase": MetricHelp("1 for the run's phase, 0 for the others", ("phase",)),
    "bottleneck": MetricHelp("1 for what holds the run back", ("name",)),
    "policy_version": MetricHelp("The newest version; -1 before the first"),
    "published_timestamp_seconds": MetricHelp("When the learner last published a version"),
    "games_total": MetricHelp("Games learned from"),
    "updates_total": MetricHelp("Steps of the optimiser"),
    "rounds_total": MetricHelp("Rounds learned from"),
    "samples_total": MetricHelp("Decisions learned from"),
    "stale_samples_total": MetricHelp("Samples dropped as older than learner.max_lag"),
    "rejected_samples_total": MetricHelp("Samples with a weight above oracle.max_weight"),
    "skipped_updates_total": MetricHelp("Updates skipped for a NaN or infinite loss"),
    "games_per_second": MetricHelp("Played by all simulators, over the last ten seconds"),
    "samples_per_second": MetricHelp("Taken by the learner, over the last ten seconds"),
    "buffer_fill": MetricHelp("The share of replay.megabytes in use"),
    "policy_lag": MetricHelp("Versions between playing a sample and learning from it"),
    "policy_loss": MetricHelp("The policy's loss"),
    "value_loss": MetricHelp("The critic's squared error"),
    "gradient_norm": MetricHelp("Of the policy's gradient, before clipping"),
    "learning_rate": MetricHelp("The policy's, as last applied"),
    "entropy": MetricHelp("The policy's, in nats"),
    "entropy_target": MetricHelp("The entropy that α steers towards"),
    "alpha": MetricHelp("α, the weight of the entropy bonus"),
    "gamma": MetricHelp("γ, the share of oracle features that are kept"),
    "kl": MetricHelp("The KL divergence from the starting policy, with learner.kl_weight"),
    "teacher_kl": MetricHelp("The KL divergence from distillation.teacher"),
    "evaluation_version": MetricHelp("The version last evaluated", ("opponent",)),
    "evaluation_mean_rank": MetricHelp(
        "Its mean rank: the estimate, and the low and high ends of a 95% interval",
        ("opponent", "bound"),
    ),
    "evaluation_stable_rank": MetricHelp("Its stable rank, likewise", ("opponent", "bound")),
    "healthy_services": MetricHelp(
        "How many of the role are healthy; 0 is exported too", ("role",)
    ),
    "service_healthy": MetricHelp("1 if it is ready and its heartbeats arrive", _SERVICE),
    "service_silent_seconds": MetricHelp("Since its last heartbeat", _SERVICE),
    "service_memory_bytes": MetricHelp("Its resident memory", _SERVICE),
    "service_cpu_seconds_total": MetricHelp("Its processor time", _SERVICE),
    "service_activity_seconds_total": MetricHelp(
        "Its time at each activity", (*_SERVICE, "activity")
    ),
    "service_events_total": MetricHelp(
        "Its own counts, such as questions, retries and lost_rounds", (*_SERVICE, "event")
    ),
}
_FROM_CURVES = {
    "published_timestamp_seconds": "time",
    "rounds_total": "rounds",
    "samples_total": "samples",
    "stale_samples_total": "stale",
    "rejected_samples_total": "rejected",
    "skipped_updates_total": "skipped",
} | {
    name: name
    for name in (
        *("buffer_fill", "policy_lag", "policy_loss", "value_loss", "gradient_norm"),
        *("learning_rate", "entropy", "entropy_target", "alpha", "gamma", "kl", "teacher_kl"),
    )
}
Samples = Iterator[tuple[str, tuple[str, ...], float | None]]


def _of_status(status: Status) -> Samples:
    yield "param_server_up", (), status.phase != "offline"
    for phase in get_args(Phase):
        yield "phase", (phase,), phase == status.phase
    for name in ("simulator", "inference", "learner", "cores", "transport"):
        yield "bottleneck", (name,), name == status.bottleneck
    for name in ("policy_version", "games_per_second", "samples_per_second"):
        yield name, (), getattr(status, name)
    for role in _ROLES:
        count = sum(each.healthy and each.role == role for each in status.services)
        yield "healthy_services", (role,), count
    yield "games_total", (), status.games
    yield "updates_total", (), status.updates


def _of_service(service: ServiceStatus) -> Samples:
    labels = service.role, service.name
    yield "service_healthy", labels, service.healthy
    yield "service_silent_seconds", labels, service.silent_seconds
    yield "service_memory_bytes", labels, service.gauges.get("memory_bytes")
    for name, total in sorted(service.totals.items()):
        if name == "cpu_seconds":
            yield "service_cpu_seconds_total", labels, total
        elif name.endswith("_seconds"):
            yield "service_activity_seconds_total", (*labels, name.removesuffix("_seconds")), total
        else:
            yield "service_events_total", (*labels, name), total


def _samples(view: RunView) -> Samples:
    status, latest = view.status(), view.latest()
    yield from _of_status(status)
    for name, column in _FROM_CURVES.items():
        yield name, (), latest.get(column)
    for opponent, row in view.evaluations.rows_at(-1).items():
        yield "evaluation_version", (opponent,), row["version"]
        for figure in ("mean_rank", "stable_rank"):
            for bound, suffix in (("estimate", ""), ("low", "_low"), ("high", "_high")):
                yield f"evaluation_{figure}", (opponent, bound), row.get(figure + suffix)
    for service in status.services:
        yield from _of_service(service)


class _RunCollector(Collector):
    def __init__(self, view: RunView) -> None:
        self._view = view

    def collect(self) -> list[Metric]:
        families: dict[str, CounterMetricFamily | GaugeMetricFamily] = {}
        for name, (meaning, labels) in METRICS.items():
            kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
            families[name] = kind(f"suphx_{name}", meaning, labels=labels)
        for name, labels, value in _samples(self._view):
            if value is not None:
                families[name].add_metric(labels, value)
        return [family for family in families.values() if family.samples]


def metrics_text(view: RunView) -> bytes:
    registry = CollectorRegistry()
    registry.register(_RunCollector(view))
    return generate_latest(registry)
