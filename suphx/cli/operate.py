"""`suphx status` and `suphx control`: looking at a run and giving it orders, from a shell."""

import contextlib
import socket
from collections.abc import Iterator
from typing import TYPE_CHECKING

from suphx.cli.cluster import add_param_server, add_settings, given_settings
from suphx.cli.common import Arguments, Commands, Report, add_command
from suphx.errors import InputError, RunError

if TYPE_CHECKING:
    from suphx.services.common.control import Control

_PLAIN = ("pause", "resume", "checkpoint", "evaluate", "stop")
_WITH_VALUE = ("rollback", "learning-rate", "entropy-target")


@contextlib.contextmanager
def _control(args: Arguments) -> Iterator["Control"]:
    import grpc

    from suphx.runs.directory import RunDirectory
    from suphx.services.common.control import Control
    from suphx.services.common.rpc import cause_of
    from suphx.settings.layers import resolve

    if args.run_dir and not args.param_server:
        args.param_server = RunDirectory(args.run_dir).served_at()
        if not args.param_server:
            raise RunError(f"no run is going in {args.run_dir}")
    control = Control(resolve(given_settings(args, {})))
    try:
        yield control
    except grpc.RpcError as error:
        if error.code() == grpc.StatusCode.INVALID_ARGUMENT:
            raise InputError(error.details()) from None
        raise RunError(f"the parameter server at {control.address}: {cause_of(error)}") from None
    finally:
        control.close()


def _status(args: Arguments) -> Report:
    from suphx.services.common.diagnosis import summary_of

    with _control(args) as control:
        fields = summary_of(control.status())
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
    from suphx.v1.param_server_pb2 import RunState

    if (args.value is None) == (args.action in _WITH_VALUE):
        raise InputError(f"{args.action} {'needs a' if args.value is None else 'takes no'} value")
    with _control(args) as control:
        state = control.order(args.action.upper().replace("-", "_"), args.value or 0)
    phase = RunState.Phase.Name(state.phase).lower()
    text = f"Done. The run is {phase}, at version {state.version}."
    return Report({"phase": phase, "policy_version": state.version}, text)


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
