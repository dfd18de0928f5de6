"""What commands share: their arguments, their report, and numbers as text."""

import argparse
import contextlib
import math
import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

from suphx.models.presets import PRESETS

if TYPE_CHECKING:
    from suphx.logs.game_log import Skipped

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"
Arguments: TypeAlias = argparse.Namespace

PLAYER_HELP = "a model file, a run directory, shipped, supervised, baseline or random"
HUMAN_MODEL_HELP = (
    "a model file, a run directory, shipped, or supervised (the default); @STYLE may follow"
)


@dataclass(frozen=True)
class Report:
    fields: dict[str, Any]  # for --json
    text: str
    status: int = 0


_MOST_REWARD = 10**6


def add_group(commands: Commands, name: str, summary: str, example: str) -> Commands:
    parser = commands.add_parser(
        name, help=summary, description=summary, epilog=f"example: suphx {example}"
    )
    return parser.add_subparsers(title="commands", metavar="COMMAND", required=True)


def add_command(
    commands: Commands, name: str, run: Callable[[Arguments], Report], summary: str, example: str
) -> argparse.ArgumentParser:
    parser = commands.add_parser(
        name,
        help=summary,
        description=summary,
        epilog=f"example: suphx {example}",
        allow_abbrev=False,  # or a flag added later could break a user's script
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object on stdout")
    parser.set_defaults(run=run)
    return parser


def add_paths(parser: argparse.ArgumentParser) -> None:
    kinds = "logs: files, folders, archives, databases, tenhou.net/6 links, or - for stdin"
    parser.add_argument("paths", nargs="+", metavar="PATH", help=kinds)


def add_force(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument("--force", action="store_true", help=f"replace {what}")


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, help="of all that is random (default 0)")


def add_device(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--device", choices=("auto", "cpu", "cuda"), default="auto")


def add_plugin(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plugin",
        action="append",
        default=[],
        metavar="P",
        help="a Python file or module with your own network, reward or loss term; repeatable",
    )


def add_preset(
    parser: "argparse._ActionsContainer", meaning: str, default: str | None = None
) -> None:
    names = ", ".join(PRESETS.built_in)
    text = f"{meaning}: {names}, or a plugin's"
    parser.add_argument("--preset", default=default, metavar="NAME", help=text)


def add_workers(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--workers", type=whole(1, 1024), metavar="N", help="cores to use (default: all)"
    )


def whole(least: int, most: int = 10**9) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not re.fullmatch(r"\d{1,18}", text) or not least <= int(text) <= most:
            raise argparse.ArgumentTypeError(
                f"{text!r} is not a whole number from {least} to {most:,}"
            )
        return int(text)

    return parse


def positive(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number above zero")


def up_to(most: int) -> Callable[[str], float]:
    def parse(text: str) -> float:
        if positive(text) > most:
            raise argparse.ArgumentTypeError(f"{text!r} is past the limit of {most:,}")
        return float(text)

    return parse


def final_reward(text: str) -> tuple[float, ...]:
    with contextlib.suppress(ValueError):
        values = tuple(map(float, text.replace("−", "-").split(",")))
        if len(values) == 4 and all(math.fabs(value) <= _MOST_REWARD for value in values):
            if values[0] > values[3] and list(values) == sorted(values, reverse=True):
                return values
            raise argparse.ArgumentTypeError(f"{text!r} does not fall from first place to fourth")
    raise argparse.ArgumentTypeError(
        f"{text!r:.80} is not four numbers within ±{_MOST_REWARD:,}, as in 90,45,0,-135"
    )


def skipped_field(skipped: Sequence["Skipped"]) -> dict[str, Any]:
    return {"skipped": [{"source": file.source, "reason": file.reason} for file in skipped]}


def printable(text: str) -> str:
    """Names from logs and archives must not drive the terminal, nor fail to be encoded."""
    encoding = sys.stdout.encoding or "utf-8"
    plain = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], text)
    return plain.encode(encoding, "backslashreplace").decode(encoding)


def percent(rate: float | None) -> str:
    return "-" if rate is None else f"{rate:.1%}"


def with_interval(value: float | None, interval: Sequence[float | None], form: str = ".3f") -> str:
    shown, low, high = ("unbounded" if x is None else format(x, form) for x in (value, *interval))
    return f"{shown} (95% interval {low} to {high})"
