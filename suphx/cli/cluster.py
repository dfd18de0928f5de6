"""`suphx up` and `suphx service`: a cluster on this machine, and one service of any cluster."""

import argparse
import importlib
from typing import TYPE_CHECKING, Any

from suphx.cli.common import Arguments, Commands, Report, add_command, positive, whole
from suphx.cli.progress import progress

if TYPE_CHECKING:
    from suphx.services.launcher.main import ClusterResult
    from suphx.settings.layers import Layer

WORKERS = ("simulator", "inference", "learner", "evaluator")
ROLES = ("param_server", *WORKERS, "dashboard", "serving", "together")
_CLOSING_DEALS = 2  # the series of the run's seed; the evaluator, which picks the best, plays 1


def add_settings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config", metavar="FILE", help="settings in TOML, or a name such as rl-2")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="one setting, such as learner.batch=8192; docs/settings.md lists them",
    )


def add_param_server(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--run-dir", metavar="DIR", help="the run directory")
    parser.add_argument("--param-server", metavar="HOST:PORT", help="default 127.0.0.1:7460")


def given_settings(args: Arguments, flags: dict[str, Any]) -> "Layer":
    from suphx.services.common.rpc import split_address
    from suphx.settings.layers import gather

    if getattr(args, "param_server", None):
        host, port = split_address(args.param_server)
        flags = flags | {"param_server.host": host or None, "param_server.port": port}
    return gather(
        args.config, args.set, flags | {"machine.run_dir": getattr(args, "run_dir", None)}
    )


def _closing_match(outcome: "ClusterResult") -> Report:
    from suphx.cli.evaluate import report_match
    from suphx.engine.tables import Rules, game_seed
    from suphx.evaluation.match import Match

    settings, versions = outcome.settings, outcome.directory.versions
    match = Match(
        str(outcome.directory.model),
        str(versions.path(versions.numbers()[0])),
        settings.cluster.match_games,
        game_seed(settings.run.seed, _CLOSING_DEALS),
        Rules(east_only=settings.run.east_only),
        settings.machine.device,
    )
    try:
        return report_match(match, None)
    except KeyboardInterrupt:
        raise KeyboardInterrupt(f"the model is saved as {match.player}") from None


def _up(args: Arguments) -> Report:
    flags = {
        "dashboard.port": args.port,
        "run.model": args.model,
        "run.games": args.games,
        "run.seed": args.seed,
        "machine.device": args.device,
    }
    given = given_settings(args, flags)

    from suphx.services.launcher.main import run_cluster

    with progress() as update:
        outcome = run_cluster(given, args.minutes, not args.no_eval, update)
    names = ("games", "updates", "version", "games_per_second", "replay", "restarts")
    fields = {name: getattr(outcome, name) for name in names}
    fields |= {"model": str(outcome.directory.model), "match": None}
    text = (
        f"{outcome.games:,} games and {outcome.updates:,} updates so far, lately at "
        f"{outcome.games_per_second:.1f} games a second. Saved {outcome.directory.model}."
    )
    if args.no_eval or outcome.interrupted:
        return Report(fields, text)
    match = _closing_match(outcome)
    return Report(
        fields | {"match": match.fields},
        f"{text}\nIts match against the starting model:\n{match.text}",
    )


def _service(args: Arguments) -> Report:
    from suphx.services.common.process import run_process
    from suphx.services.common.service import Service

    def run(service: Service) -> None:
        if role in WORKERS:
            service.announce()  # first, as importing torch takes seconds
        module = "launcher.together" if role == "together" else f"{role}.main"
        importlib.import_module(f"suphx.services.{module}").run(service)

    role = args.role
    run_process(Service(role, given_settings(args, {})), run)
    return Report({"role": role}, "")


def add_commands(commands: Commands) -> None:
    summary = "train by self-play, with every service on this machine"
    up = add_command(commands, "up", _up, summary, "up --run-dir runs/first --minutes 3")
    up.add_argument("--run-dir", metavar="DIR", help="a new run's, or one to go on with")
    up.add_argument("--minutes", type=positive, metavar="M", help="default: until Ctrl-C")
    up.add_argument("--games", type=whole(0, 10**12), metavar="N", help="stop at this many in all")
    up.add_argument("--model", help="to start from: a file, a run, shipped, supervised or random")
    up.add_argument("--port", type=whole(1, 65535), metavar="P", help="the dashboard's")
    up.add_argument("--no-eval", action="store_true", help="no evaluator, and no closing match")
    up.add_argument("--seed", type=int, help="of random weights and of evaluation (default 0)")
    up.add_argument("--device", choices=("auto", "cpu", "cuda"))
    add_settings(up)

    example = "service simulator --param-server 127.0.0.1:7460"
    service = add_command(commands, "service", _service, "run one service of a cluster", example)
    service.add_argument(
        "role",
        type=lambda name: name.replace("-", "_"),
        choices=ROLES,
        metavar="NAME",
        help=f"{', '.join(ROLES)} (the first four in one process, without Redis)",
    )
    add_param_server(service)
    add_settings(service)


def add_cluster_benchmarks(group: Commands) -> None:
    importlib.import_module("suphx.cli.bench_cluster").add_cluster_benchmarks(group)
