"""`suphx bench cluster` and `suphx bench capacity`: the benchmarks that start services."""

from suphx.cli.cluster import add_settings, given_settings
from suphx.cli.common import Arguments, Commands, Report, add_command, positive
from suphx.cli.progress import progress
from suphx.models.presets import PRESETS

_PAPER_GAMES_PER_SECOND = 1_500_000 / (2 * 24 * 3600)


def _cluster(args: Arguments) -> Report:
    from suphx.bench.cluster import measure_cluster

    with progress() as update:
        fields = measure_cluster(given_settings(args, {}), args.seconds, update)
    lines = [
        f"{fields['games_per_second']:.1f} games a second played and learned from, on "
        f"{fields['cores']} cores (the paper: {_PAPER_GAMES_PER_SECOND:.1f} on 44 GPUs, with a "
        f"far larger network). Efficiency {fields['efficiency']:.2f}."
    ]
    for title, group, form in (
        ("Of all the cores' time", "time", ".1%"),
        ("Cores in use", "cores_by_role", ".2f"),
        ("Of a service's own time, waiting", "waiting", ".1%"),
    ):
        lines.append(f"{title}:")
        lines += [f"  {n.replace('_', ' '):22}{v:>7{form}}" for n, v in fields[group].items()]
    return Report(fields, "\n".join([*lines, f"Bottleneck: {fields['advice']}"]))


def _capacity(args: Arguments) -> Report:
    from suphx.bench.capacity import measure_capacity

    with progress() as update:
        fields = measure_capacity(args.preset, args.seconds, update)
    lines = [f"{'':40}{'a second':>10}{'a CPU second':>14}"]
    for name, label in (
        ("rounds", f"Redis: rounds of {fields['round_bytes'] / 1000:.0f} KB"),
        ("heartbeats", "parameter server: heartbeats"),
        ("megabytes_published", f"  MB published, in files of {fields['version_bytes'] / 1e6:.1f}"),
        ("megabytes_pulled", "  MB pulled"),
    ):
        row = fields[name]
        lines.append(f"{label:40}{row['per_second']:>10,.0f}{row['per_cpu_second']:>14,.0f}")
    return Report(fields, "\n".join(lines))


def add_cluster_benchmarks(group: Commands) -> None:
    summary = "A cluster's games a second, where its time goes, and its bottleneck."
    cluster = add_command(group, "cluster", _cluster, summary, "bench cluster --seconds 30")
    add_settings(cluster)
    summary = "What one Redis and one parameter server can carry."
    capacity = add_command(group, "capacity", _capacity, summary, "bench capacity --preset paper")
    capacity.add_argument("--preset", choices=PRESETS, default="small", help="of the versions")
    for parser, seconds in ((cluster, 40), (capacity, 20)):
        text = f"to measure for (default {seconds})"
        parser.add_argument("--seconds", type=positive, default=seconds, help=text)
