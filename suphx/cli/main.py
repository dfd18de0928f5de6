"""The entry point. Exit 0 is success, 1 a failed check or run, 2 bad input."""

import argparse
import atexit
import gc
import json
import logging
import os
import sys
from collections.abc import Sequence

from suphx import __version__
from suphx.cli import (
    adapt,
    advise,
    bench,
    cluster,
    dashboard,
    evaluate,
    experiments,
    export,
    hands,
    ladder,
    learn,
    logs,
    model,
    operate,
    review,
    reward,
    rollouts,
    serve,
)
from suphx.cli.common import Report, printable
from suphx.errors import BAD_INPUT, INTERRUPTED, InputError, RunError
from suphx.files import NO_ROOM
from suphx.platforms import collect_less_often, keep_grpc_out_of_forks, require_posix
from suphx.registry import use_plugins

_COMMAND_MODULES = (
    *(cluster, operate, dashboard, evaluate, ladder, learn, reward, rollouts, adapt, experiments),
    *(review, advise, serve, export, logs, model, hands, bench),
)
# They supervise a cluster, by process groups and signals.
_NEED_POSIX = ("up", "rollouts", "experiments", "bench cluster", "bench capacity", "bench soak")


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="suphx",
        description="Train, evaluate and use Suphx, a riichi mahjong agent.",
        epilog="example: suphx up --run-dir runs/first --minutes 3",
    )
    parser.add_argument("--version", action="version", version=f"suphx {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in _COMMAND_MODULES:
        module.add_commands(commands)
    return parser


class _Stderr(logging.Handler):
    """Looks the stream up each time, as a progress bar replaces it while it is shown."""

    def emit(self, record: logging.LogRecord) -> None:
        print(printable(self.format(record)), file=sys.stderr, flush=True)


def _discard_stdout() -> None:
    """Or Python would try to flush it again as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _print(report: Report, as_json: bool) -> None:
    try:
        if report.text:
            print(printable(report.text), file=sys.stderr if as_json else sys.stdout)
        if as_json:
            print(json.dumps(report.fields, allow_nan=False))
        sys.stdout.flush()
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        _discard_stdout()
        raise RunError(f"cannot write the result to stdout: {error.strerror}") from None


def main(argv: Sequence[str] | None = None) -> int:
    keep_grpc_out_of_forks()
    collect_less_often()
    parser = build_parser()
    args, unknown = parser.parse_known_args(argv)
    if unknown:
        from suphx.settings.layers import without_secrets

        parser.error(f"unrecognized arguments: {without_secrets(' '.join(unknown))}")
    atexit.register(gc.freeze)  # or the exit would spend up to a second collecting torch
    log = logging.getLogger("suphx")
    log.handlers, log.propagate = [_Stderr()], False
    log.setLevel(logging.INFO)
    try:
        words = args.words = sys.argv[1:] if argv is None else argv
        if command := {words[0], " ".join(words[:2])}.intersection(_NEED_POSIX):
            require_posix(f"`suphx {command.pop()}`")
        use_plugins(getattr(args, "plugin", ()))
        report: Report = args.run(args)
        _print(report, args.json)
    except BrokenPipeError:
        _discard_stdout()
        return 0
    except (InputError, RunError, OSError) as error:
        log.error("suphx: %s", error)
        return BAD_INPUT if isinstance(error, InputError) else 1
    except KeyboardInterrupt as interrupt:
        if "LOCAL_RANK" not in os.environ:  # what started the ranks says it once for all
            log.error("suphx: %s", "; ".join(("interrupted", *interrupt.args)))
        return INTERRUPTED
    return report.status
