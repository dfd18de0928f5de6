"""The benchmarks of `suphx bench` that start processes."""

import argparse

from suphx.cli.common import (
    Arguments,
    Commands,
    Report,
    add_command,
    add_plugin,
    add_preset,
    add_seed,
    positive,
    whole,
)
from suphx.cli.progress import progress
from suphx.cli.settings import add_settings, given_settings
from suphx.cli.text import table

_PAPER_GAMES_PER_SECOND = 1_500_000 / (2 * 24 * 3600)


def _cluster(args: Arguments) -> Report:
    from suphx.bench.cluster import measure_cluster

    with progress() as update:
        fields = measure_cluster(given_settings(args, {}), args.seconds, update)
    turns = fields["efficiency_by_turn"]
    lines = [
        f"{fields['games_per_second']:.1f} games a second played and learned from, on "
        f"{fields['cores']} cores (the paper: {_PAPER_GAMES_PER_SECOND:.1f} on 44 GPUs, with a "
        f"far larger network). Efficiency {fields['efficiency']:.2f}, and from "
        f"{min(turns):.2f} to {max(turns):.2f} in its {len(turns)} turns."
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


def _serving(args: Arguments) -> Report:
    from suphx.bench.serving import measure_serving

    with progress() as update:
        fields = measure_serving(args.model, args.games, update)
    rows = [["", *fields["health_check"]]]
    rows += [[way, *(f"{x:g}" for x in figures.values())] for way, figures in fields.items()]
    return Report(fields, table(rows))


def _library(args: Arguments) -> Report:
    from suphx.bench.library import measure_library

    with progress() as update:
        fields = measure_library(args.model, args.other, args.seconds, args.seed, update)
    start, advice = fields["first_move"], fields["advise"]
    other = f", {start['ratio']:.2f} of the other's" if args.other else ""
    rows = [["Tables with observations", "decisions a second", "ratio to riichienv"]]
    for name, row in fields["tables"].items():
        ratio = f"{row['ratio']:.1f}x" if row["ratio"] else "-"
        rows.append([name.replace("_", ", version "), f"{row['decisions_per_second']:,.0f}", ratio])
    lines = [
        f"From the start of `suphx mjai` to its first move: {start['seconds']:.2f} s{other}",
        f"One advise: {advice['advise_ms']:.2f} ms, {advice['ratio']:.2f} of a Decide call's",
    ]
    return Report(fields, "\n".join([*lines, table(rows)]))


def _growth(args: Arguments) -> Report:
    from suphx.bench.growth import measure_growth

    fields = measure_growth(args.games, args.preset)
    few, many = fields.values()
    rows = [["games", *fields, "growth"]]
    for command, costs in few.items():
        for name, small in costs.items():
            large = many[command][name]
            rows.append(
                [f"{command}: {name}", f"{small:.1f}", f"{large:.1f}", f"{large / small:.2f}x"]
            )
    return Report(fields, table(rows))


def _soak(args: Arguments) -> Report:
    from suphx.bench.soak import Soak

    of_up = argparse.ArgumentParser("suphx up", add_help=False, allow_abbrev=False)
    add_settings(of_up)
    given = given_settings(of_up.parse_known_args(args.up)[0], {})
    fields = Soak(args.minutes, args.kill_seconds, args.seed, args.run_dir, args.up, given).run()
    lines = [f"{name.replace('_', ' ')}: {fields[name]}" for name in fields if name != "faults"]
    lines.append(f"Failed: {'; '.join(fields['faults'])}." if fields["faults"] else "Passed.")
    return Report(fields, "\n".join(lines), int(bool(fields["faults"])))


def _seconds_or_zero(text: str) -> float:
    return 0 if text == "0" else positive(text)


def add_system_benchmarks(group: Commands) -> None:
    summary = "a cluster's games a second, where its time goes, and its bottleneck"
    cluster = add_command(group, "cluster", _cluster, summary, "bench cluster --seconds 30")
    add_settings(cluster)
    summary = "what one Redis and one parameter server can carry"
    capacity = add_command(group, "capacity", _capacity, summary, "bench capacity --preset paper")
    add_preset(capacity, "of the versions (default small)", "small")
    add_plugin(capacity)
    summary = "the Python API and the start of the mjai bot, each beside its peer"
    library = add_command(group, "library", _library, summary, "bench library")
    library.add_argument("--model", default="shipped", help="that advises")
    library.add_argument(
        "--other", metavar="PROGRAM", help="the `suphx` of another release, to time its start too"
    )
    add_seed(library)
    for parser, seconds in ((cluster, 40), (capacity, 20), (library, 10)):
        text = f"to measure for (default {seconds})"
        parser.add_argument("--seconds", type=positive, default=seconds, help=text)

    summary = "the time of a served move, beside that of a health check"
    serving = add_command(group, "serving", _serving, summary, "bench serving --games 4")
    serving.add_argument("--model", default="shipped", help="a model file or a run directory")
    serving.add_argument("--games", type=whole(1, 1000), default=4, metavar="N", help="default 4")

    summary = "time and memory of logs check, sl train and eval, at N games and at ten times N"
    growth = add_command(group, "growth", _growth, summary, "bench growth --games 200")
    growth.add_argument("--games", type=whole(20), default=400, metavar="N", help="default 400")
    add_preset(growth, "to train (default tiny)", "tiny")

    summary = "train while services are killed at random, and check recovery, memory and disk"
    soak = add_command(group, "soak", _soak, summary, "bench soak --minutes 5 -- --no-eval")
    soak.add_argument("--minutes", type=positive, default=30, metavar="M", help="default 30")
    soak.add_argument(
        "--kill-seconds",
        type=_seconds_or_zero,
        default=30,
        metavar="S",
        help="the mean time between kills (default 30), or 0 for no kills",
    )
    soak.add_argument("--run-dir", metavar="DIR", help="keep the run here")
    soak.add_argument("up", nargs="*", metavar="UP_OPTION", help="after --: for `suphx up`")
    add_seed(soak)
