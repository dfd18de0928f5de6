"""suphx bench: speed, as ratios to peers in the same run."""

import argparse
from typing import Any

from suphx.cli.bench_system import add_system_benchmarks
from suphx.cli.common import (
    Arguments,
    Commands,
    Report,
    add_command,
    add_device,
    add_group,
    add_paths,
    add_plugin,
    add_preset,
    add_seed,
    add_workers,
    percent,
    positive,
    whole,
)
from suphx.cli.progress import progress
from suphx.cli.text import table
from suphx.models.presets import DEFAULT_PRESET

_NO_PEER = "riichienv is not installed, so there is no ratio to it: pip install riichienv"


def _times(ratio: float | None) -> str:
    return "-" if ratio is None else f"{ratio:.1f}x"


def _engine(args: Arguments) -> Report:
    from suphx.bench.engine import measure_engine
    from suphx.bench.stepping import LEVELS

    with progress() as update:
        fields = measure_engine(args.seconds, args.seed, args.mahjax, args.features, update)
    levels = [fields[name] for name in LEVELS]
    rows = [
        ["decisions a second, one core", *LEVELS],
        ["suphx", *(f"{level['decisions_per_second']:,.0f}" for level in levels)],
    ]
    for peer, version in fields["peers"].items():
        found = [level[peer] or {} for level in levels]
        for label, field, show in (
            (f"{peer} {version}", "decisions_per_second", "{:,.0f}".format),
            ("  ratio", "ratio", _times),
            ("  Python's share of its time", "python_share", percent),
            ("  ratio without that share", "ratio_without_python", _times),
        ):
            if field in found[0]:
                rows.append([label, *(show(cell[field]) if cell else "-" for cell in found)])
    notes = [] if fields["peers"]["riichienv"] else [_NO_PEER]
    if args.mahjax:
        notes.append("mahjax is built for GPUs: batched on a CPU, it is far from its best")
    return Report(fields, "\n".join([table(rows), *notes]))


def _logs(args: Arguments) -> Report:
    from suphx.bench.logs import measure_logs

    with progress() as update:
        fields = measure_logs(args.paths, args.games, args.seconds, args.features, update)
    version, search = fields["peers"]["riichienv"], fields["lookahead_cost"]
    rows = [[f"{fields['games']:,} games, one core", "games/s", "rows", "ratio", "to encode"]]
    for level, ours, theirs in (
        ("observed", "observation planes", "encode"),
        ("lookahead", "training samples", "encode_extended"),
    ):
        for source, label in (
            ("as_given", f"suphx {ours}, from the files as given"),
            ("mjai", f"suphx {ours}, from mjai"),
            ("riichienv", f"riichienv {version} {theirs}, from mjai"),
        ):
            if row := fields[level][source]:
                ratios = (_times(row.get(name)) for name in ("ratio", "ratio_to_encode"))
                rows.append(
                    [label, f"{row['games_per_second']:.1f}", f"{row['samples']:,}", *ratios]
                )
    cost = (
        f"look-ahead at {search['decisions']:,} decisions: mean {search['mean_microseconds']:.1f}, "
        f"99th percentile {search['p99_microseconds']:.1f} microseconds"
    )
    return Report(fields, "\n".join([table(rows), cost, *([] if version else [_NO_PEER])]))


def _inference(args: Arguments) -> Report:
    from suphx.bench.inference import measure_inference
    from suphx.models.model_file import load_model
    from suphx.models.policy import Policy

    model = Policy.new(args.preset, args.seed).model() if args.preset else load_model(args.model)
    with progress() as update:
        fields = measure_inference(model, args.seconds, args.seed, update)
    batches = fields["batches"]
    rows = [["rows a second, one core", *(f"batch {row['batch']}" for row in batches), "learning"]]
    batches = [*batches, fields["learning"]]
    for name in batches[0]["rows_per_second"]:
        rates = (f"{row['rows_per_second'][name]:,.0f}" for row in batches)
        rows.append([name.replace("_", " torch, "), *rates])
    rows.append(["ratio to float32", *(_times(row["ratio"]) for row in batches)])
    return Report(fields, table(rows))


def _counts_text(fields: dict[str, Any]) -> str:
    return (
        f"a step launches {fields['operations_per_step']:,.0f} operations, and has "
        f"{fields['syncs_per_step']:.2f} waits for the device"
    )


def _feed(args: Arguments) -> Report:
    from suphx.bench.feed import measure_feed

    with progress() as update:
        given = args.paths, args.preset, args.device, args.workers, args.seconds
        fields = measure_feed(*given, update)
    text = (
        f"{fields['samples_per_second']:,.0f} samples a second on {fields['cores']} cores, and "
        f"{fields['one_core_samples_per_second']:,.0f} on one: {fields['efficiency']:.2f} for each."
        f"\nOn {fields['device']}, {_counts_text(fields)}."
    )
    return Report(fields, text)


def _gpu(args: Arguments) -> Report:
    from suphx.bench.gpu import measure_gpu

    with progress() as update:
        fields = measure_gpu(args.device, args.seconds, update)
    playing, learning = fields["self_play"], fields["supervised"]
    rows = [["relative error", *playing["errors"]]]
    rows += [[p["preset"], *map(percent, p["errors"].values())] for p in (playing, learning)]
    verdict = "agrees" if fields["agrees"] else "DOES NOT AGREE"
    lines = [
        f"{fields['device']} in {fields['precision']} {verdict} with the CPU in float32.",
        table(rows),
        f"Self-play with learning, {playing['preset']}: {playing['games_per_second']:.1f} games a "
        f"second; {_counts_text(playing)}.",
        f"Inference: {playing['inference_rows_per_second']:,.0f} rows a second, "
        f"{playing['share_of_peak']:.1%} of a peak of {playing['peak_flops'] / 1e12:.3g} TFLOPS.",
        f"sl train, {learning['preset']}, on {fields['cores']} cores: "
        f"{learning['samples_per_second']:,.0f} samples a second; {_counts_text(learning)}.",
    ]
    return Report(fields, "\n".join(lines), int(not fields["agrees"]))


def _add_device_benchmarks(group: Commands) -> None:
    summary = "batches for a GPU on all cores and on one, and a learning step's operations"
    feed = add_command(group, "feed", _feed, summary, "bench feed games.pack")
    add_paths(feed)
    add_preset(feed, f"the network (default {DEFAULT_PRESET})", DEFAULT_PRESET)
    add_plugin(feed)
    add_device(feed)
    add_workers(feed)
    summary = "check a GPU against the CPU, and time self-play and supervised learning on it"
    gpu = add_command(group, "gpu", _gpu, summary, "bench gpu --json")
    text = "cpu runs the same code at a small size (default cuda)"
    gpu.add_argument("--device", choices=("cuda", "cpu"), default="cuda", help=text)
    for parser, what in ((feed, "make batches"), (gpu, "time self-play")):
        text = f"to {what} for (default 30)"
        parser.add_argument("--seconds", type=positive, default=30.0, help=text)


def _add_seconds(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seconds", type=positive, default=10.0, help="of CPU time to measure for (default 10)"
    )


def add_commands(commands: Commands) -> None:
    group = add_group(commands, "bench", "measure speed, beside the peers", "bench engine")

    summary = "decisions a second in random games: bare, with planes, and with the look-ahead"
    engine = add_command(group, "engine", _engine, summary, "bench engine --seconds 5")
    engine.add_argument(
        "--mahjax", action="store_true", help="measure mahjax too; it compiles for minutes"
    )

    summary = "logs to training samples, and the look-ahead's cost on their positions"
    logs = add_command(group, "logs", _logs, summary, "bench logs games/")
    add_paths(logs)
    logs.add_argument(
        "--games", type=whole(1, 10_000), default=50, help="use the first so many (default 50)"
    )

    summary = "packed planes to actions on the CPU, beside eager torch"
    inference = add_command(group, "inference", _inference, summary, "bench inference")
    network = inference.add_mutually_exclusive_group()
    network.add_argument("--model", default="shipped", help="a model file or a run directory")
    add_preset(network, "an untrained network")
    add_plugin(inference)
    for parser in (engine, logs):
        parser.add_argument(
            "--features", type=int, choices=(1, 2), default=1, help="their version (default 1)"
        )

    for parser in (engine, logs, inference):
        _add_seconds(parser)
    for parser in (engine, inference):
        add_seed(parser)
    _add_device_benchmarks(group)
    add_system_benchmarks(group)
