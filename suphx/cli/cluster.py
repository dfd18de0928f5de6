"""`suphx up` and `suphx service`: a cluster on this machine, and one service of any cluster."""

from suphx.cli.common import Arguments, Commands, Report, add_command, positive, whole
from suphx.cli.progress import progress
from suphx.cli.settings import add_param_server, add_settings, given_settings
from suphx.cli.text import match_text
from suphx.errors import InputError
from suphx.platforms import require_posix
from suphx.services.launcher.roles import ACTORS, ROLES, run_role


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
        result = run_cluster(given, args.minutes, not args.no_eval, update)
    names = ("games", "updates", "version", "games_per_second", "replay", "restarts", "unfinished")
    fields = {name: getattr(result, name) for name in names}
    fields |= {"model": str(result.directory.model), "ended": result.ended, "match": None}
    text = (
        f"{result.games:,} games and {result.updates:,} updates so far, lately at "
        f"{result.games_per_second:.1f} games a second. Saved {result.directory.model}."
    )
    if result.ended == "signal":
        text += "\nA signal stopped it. The same command goes on from here."
    if result.closing_match:
        match, fields["match"] = result.closing_match
        text += f"\nIts match against the starting model:\n{match_text(match, fields['match'])}"
    if result.unfinished:
        text += f"\n{result.unfinished}"
    return Report(fields, text)


def _service(args: Arguments) -> Report:
    given = given_settings(args, {})
    if args.ranks > 1 and args.role != "learner":
        raise InputError(f"--ranks is for the learner: start each {args.role} by itself")
    if args.role == ACTORS:
        require_posix("`suphx service actors`")
        from suphx.services.launcher.actors import run_actors

        run_actors(given)
    elif args.ranks > 1:
        require_posix("`suphx service learner --ranks`")
        from suphx.settings.layers import environment_of, inherited_environment, resolve
        from suphx.training.torchrun import run_ranks

        variables = inherited_environment() | environment_of(settings := resolve(given), given)
        own_gpus = settings.machine.device != "cpu"
        run_ranks(args.ranks, ["service", "learner"], variables, own_gpus)
    else:
        run_role(args.role, given)
    return Report({"role": args.role}, "")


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
        help=f"{', '.join(ROLES)}. together is the first four in one process, without Redis; "
        "actors is as many inference servers and simulators as suit this machine",
    )
    service.add_argument(
        "--ranks",
        type=whole(1, 1024),
        default=1,
        metavar="N",
        help="run the learner as N ranks on this machine, such as one for each GPU",
    )
    add_param_server(service)
    add_settings(service)
