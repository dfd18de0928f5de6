"""`suphx review`."""

import logging
import os
import re
import unicodedata
from pathlib import Path
from typing import TYPE_CHECKING

from suphx.cli.common import (
    HUMAN_MODEL_HELP,
    Arguments,
    Commands,
    Report,
    add_command,
    percent,
    whole,
)
from suphx.errors import InputError

if TYPE_CHECKING:
    from suphx.logs.game_log import GameLog

_log = logging.getLogger(__name__)
_LOG_SUFFIXES = re.compile(r"(\.(xml|mjlog|mjson|jsonl?|txt|gz|bz2|xz|zip|tar|db))+$", re.I)
_PAGE_START = b"<!doctype html>"


def _only_game(log: str) -> "GameLog":
    from suphx.logs.sources import Skipped, read_logs

    game, skipped = None, []
    for found in read_logs([log]):
        if isinstance(found, Skipped):
            skipped.append(f"{found.source}: {found.reason}")
        elif game is None:
            game = found
        else:
            raise InputError(
                f"LOG holds several games ({game.source}, {found.source}, perhaps more), "
                "and a review is of one: give that game's own file"
            )
    if game is None:
        raise InputError(f"no game could be read from {skipped[0] if skipped else log}")
    for reason in skipped:
        _log.warning("skipped %s", reason)
    return game


def _seat_of(game: "GameLog", player: str) -> int:
    """A name that is spelt in other code points counts only if none is spelt exactly so."""
    seats = [seat for seat, name in enumerate(game.names) if name == player] or [
        seat
        for seat, name in enumerate(game.names)
        if unicodedata.normalize("NFC", name) == unicodedata.normalize("NFC", player)
    ]
    if len(seats) == 1:
        return seats[0]
    if seats:
        choices = " or ".join(f"--seat {seat}" for seat in seats)
        raise InputError(f"{len(seats)} players are named {player!r}: give {choices}")
    table = ", ".join(f"seat {seat} is {name!r}" for seat, name in enumerate(game.names))
    raise InputError(f"no player is named {player!r} in {game.source}: {table}")


def _is_a_page(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(len(_PAGE_START))
    return path.suffix.lower() in (".html", ".htm") or start in (b"", _PAGE_START)


def _output(args: Arguments, game: "GameLog", seat: int) -> Path:
    from suphx.files import check_writable

    stem = _LOG_SUFFIXES.sub("", Path(args.log).name)[:50] if os.path.isfile(args.log) else "review"
    out: Path = args.out or Path(f"{stem}-seat{seat}.html")
    try:
        check_writable(out)
        if out.exists():
            logs = ("/dev/stdin" if args.log == "-" else args.log, game.source)
            if any(os.path.exists(log) and out.samefile(log) for log in logs):
                raise InputError(f"cannot write {out}: it is the log")
            # Such as a model, or another log.
            if not _is_a_page(out):
                raise InputError(f"cannot write {out}: it exists, and is not an HTML file")
    except OSError as error:
        raise InputError(f"cannot write {out}: {error.strerror}") from None
    return out


def _review(args: Arguments) -> Report:
    game = _only_game(args.log)
    seat = args.seat if args.player is None else _seat_of(game, args.player)
    out = _output(args, game, seat)

    from suphx.cores import limit_threads
    from suphx.files import write_atomically
    from suphx.models.locations import SHIPPED
    from suphx.models.model_file import load_policy
    from suphx.models.reward_predictor import load_predictor
    from suphx.review.game_review import review_game
    from suphx.review.page import page_of

    limit_threads(1)  # one game is too little work to share out
    review = review_game(game, seat, load_policy(args.model), load_predictor(SHIPPED))
    write_atomically(out, page_of(review).encode())
    lines = [
        f"{game.names[seat]!r}, seat {seat}: the agent agrees with {review.agreed:,} of "
        f"{review.count:,} decisions ({percent(review.agreement)})",
        *(f"note: {note}" for note in review.notes),
        f"open {out} in a browser",
    ]
    fields = {"decisions": review.count, "agreement": review.agreement, "seat": seat}
    return Report(fields | {"notes": review.notes, "out": str(out)}, "\n".join(lines))


def add_commands(commands: Commands) -> None:
    summary = "set a player's moves beside the agent's, in one HTML file"
    review = add_command(commands, "review", _review, summary, "review game.mjlog --seat 2")
    review.add_argument(
        "log", metavar="LOG", help="one game: a file, a tenhou.net/6 link, or - for stdin"
    )
    who = review.add_mutually_exclusive_group(required=True)
    who.add_argument("--seat", type=whole(0, 3), metavar="N", help="0 to 3; 0 deals first")
    who.add_argument("--player", metavar="NAME", help="the player's name in the log")
    review.add_argument(
        "--out", type=Path, metavar="FILE.html", help="default: LOG-seatN.html, in this folder"
    )
    review.add_argument("--model", default="supervised", metavar="M", help=HUMAN_MODEL_HELP)
