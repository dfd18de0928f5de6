"""`suphx serve` and `suphx mjai`: the agent at work for other programs."""

import sys

from suphx.cli.common import Arguments, Commands, Report, add_command, add_device, add_plugin, whole
from suphx.cli.settings import add_settings
from suphx.errors import InputError

_MODEL_HELP = "a model file, a run directory, supervised, or shipped (the default)"


def _serve(args: Arguments) -> Report:
    from suphx.services.common.rpc import split_address
    from suphx.services.common.tokens import api_tokens
    from suphx.services.launcher.roles import run_role
    from suphx.settings.layers import from_values, gather, resolve

    flags = {
        "serving.model": "" if args.follow else args.model,
        "serving.port": args.port,
        "network.host": args.host,
        "machine.device": args.device,
    }
    if args.follow:
        flags["param_server.host"], flags["param_server.port"] = split_address(args.follow)
    given = gather(args.config, args.set, flags)
    if args.print_token:
        if not (tokens := api_tokens(resolve(given))):
            raise InputError("the API has no token: set serving.token or network.token")
        return Report({"token": tokens[0]}, tokens[0])
    if not args.follow and not resolve(given).serving.model:
        given |= from_values({"serving.model": "shipped"})
    totals, _ = run_role("serving", given).meter.read()
    return Report({"decisions": int(totals.get("decisions", 0))}, "")


def _write_answer(line: bytes) -> None:
    sys.stdout.buffer.write(line)
    sys.stdout.buffer.flush()


def _mjai(args: Arguments) -> Report:
    from suphx.client.mjai_job import MjaiJob

    job = MjaiJob(args.model, args.seat, args.name, args.east_only, args.device, args.win_rule)
    if args.connect is not None and args.connect.lower().startswith(("ws://", "wss://")):
        done = job.play_online(args.connect)
        verdict = f"validation {'passed' if done.passed else 'failed'} {done.reason}".strip()
        text = f"games played: {done.games}" if done.passed is None else verdict
        return Report(vars(done), text, int(done.passed is False))
    if args.connect is not None:
        return Report({"games": job.play_at(args.connect)}, "")
    if args.json:
        raise InputError("--json needs --connect: without it, stdout carries only the answers")
    job.answer_lines(sys.stdin.buffer, _write_answer)
    return Report({}, "")


def add_commands(commands: Commands) -> None:
    serve = add_command(
        commands, "serve", _serve, "offer the agent as a gRPC service", "serve --port 7470"
    )
    source = serve.add_mutually_exclusive_group()
    source.add_argument("--model", metavar="M", help=_MODEL_HELP)
    source.add_argument(
        "--follow", metavar="HOST:PORT", help="serve the newest version of this parameter server"
    )
    serve.add_argument(
        "--port", type=whole(0, 65535), metavar="P", help="default 7470; 0 takes a free one"
    )
    serve.add_argument(
        "--host", metavar="H", help="default 127.0.0.1; any other needs SUPHX_SERVING__TOKEN"
    )
    serve.add_argument(
        "--print-token", action="store_true", help="print the token to give to clients, and exit"
    )
    add_settings(serve)
    add_device(serve)
    serve.set_defaults(device=None)

    summary = "play as an mjai bot, on stdin and stdout, over TCP or over a WebSocket"
    mjai = add_command(commands, "mjai", _mjai, summary, "mjai --connect 127.0.0.1:11600")
    mjai.add_argument(
        "seat", nargs="?", type=whole(0, 3), metavar="SEAT", help="0 to 3; by default, as told"
    )
    mjai.add_argument("--model", default="shipped", metavar="M", help=_MODEL_HELP)
    mjai.add_argument(
        "--connect",
        metavar="ADDRESS",
        help="HOST:PORT[/ROOM] over TCP; or wss://HOST/PATH, with the token in SUPHX_BOT_TOKEN",
    )
    mjai.add_argument("--name", default="suphx", help="to join under (default suphx)")
    mjai.add_argument("--east-only", action="store_true", help="the server's games are East-only")
    mjai.add_argument(
        "--win-rule",
        choices=("paper", "values"),
        default="paper",
        help="what decides whether it declines a win (default paper)",
    )
    add_device(mjai)
    add_plugin(mjai)
