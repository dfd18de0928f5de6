"""`suphx status` and `suphx control`: looking at a run and giving it orders, from a shell."""

import socket

from suphx.cli.common import Arguments, Commands, Report, add_command
from suphx.cli.settings import add_param_server, add_settings, given_settings
from suphx.errors import InputError

_PLAIN = ("pause", "resume", "checkpoint", "evaluate", "stop")
_WITH_VALUE = ("rollback", "learning-rate", "entropy-target")


def _run_dir(args: Arguments) -> str | None:
    return None if args.param_server else args.run_dir


def _status(args: Arguments) -> Report:
    from suphx.services.common.orders import ask_status

    fields = ask_status(given_settings(args, {}), _run_dir(args))
    lines = [
        f"{fields['phase']}: {fields['games']:,} games, {fields['updates']:,} updates, version "
        f"{fields['policy_version']}, {fields['games_per_second']:.1f} games/s",
        fields["failure"] or fields["advice"],
    ]
    for each in fields["services"]:
        health = "healthy" if each["healthy"] else "UNHEALTHY"
        lines.append(f"  {each['role']:13}{each['name']:28} {health} {each['problem']}".rstrip())
    here = (args.healthy, socket.gethostname(), True)
    found = any((s["role"], s["host"], s["healthy"]) == here for s in fields["services"])
    return Report(fields, "\n".join(lines), int(bool(args.healthy) and not found))


def _order(args: Arguments) -> Report:
    from suphx.services.common.orders import give_order

    if (args.value is None) == (args.action in _WITH_VALUE):
        raise InputError(f"{args.action} {'needs a' if args.value is None else 'takes no'} value")
    fields = give_order(given_settings(args, {}), args.action, args.value or 0, _run_dir(args))
    text = f"Done. The run is {fields['phase']}, at version {fields['policy_version']}."
    return Report(fields, text)


def add_commands(commands: Commands) -> None:
    summary = "a run's speed, its services' health, and what holds it back"
    status = add_command(commands, "status", _status, summary, "status --run-dir runs/first")
    status.add_argument(
        "--healthy",
        metavar="ROLE",
        help="exit 1 unless this host has a healthy service of the role",
    )
    example = "control learning-rate 1e-5 --run-dir runs/first"
    order = add_command(commands, "control", _order, "give a run an order", example)
    order.add_argument("action", choices=(*_PLAIN, *_WITH_VALUE))
    order.add_argument("value", nargs="?", type=float, help=f"for {', '.join(_WITH_VALUE)}")
    for parser in (status, order):
        add_param_server(parser)
        add_settings(parser)
