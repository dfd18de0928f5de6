"""`suphx review`: from a log to a page. Bad input is refused before torch is loaded."""

import logging
import os
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from suphx.cores import limit_threads
from suphx.engine.state import SEATS
from suphx.errors import InputError
from suphx.files import (
    TakenError,
    check_output,
    holds,
    is_taken,
    write_atomically,
    write_under_free_name,
)
from suphx.logs.game_log import GameLog, Skipped
from suphx.logs.joining import are_of_one_game, joined
from suphx.logs.sources import name_of, read_logs

if TYPE_CHECKING:
    from suphx.review.game_review import Review

_log = logging.getLogger(__name__)
_LOG_SUFFIXES = re.compile(r"(\.(xml|mjlog|mjson|jsonl?|txt|gz|bz2|xz|zip|tar|db))+$", re.I)
_PAGE_START = b"<!doctype html>"


def only_game(found: Iterable[GameLog | Skipped], name: str) -> tuple[GameLog, list[str]]:
    """The one game among what was found in `name`, whole or in parts, and why any other file
    there was skipped."""
    parts, skipped = [], []
    for each in found:
        if isinstance(each, Skipped):
            skipped.append(f"{each.source}: {each.reason}")
            continue
        parts.append(each)
        if parts[1:] and not are_of_one_game(parts):
            raise InputError(
                f"{name} holds several games ({parts[0].source}, {each.source}, perhaps more), "
                "and a review is of one: give that game's own file"
            )
    if not parts:
        raise InputError(f"no game could be read from {skipped[0] if skipped else name}")
    return joined(parts, name) if parts[1:] else parts[0], skipped


def _seat_of(game: GameLog, player: int | str | None) -> int:
    """A name that is spelt in other code points counts only if none is spelt exactly so."""
    if isinstance(player, int):
        return (player - game.first_dealer) % SEATS
    if player is None:
        if game.viewer is None:
            raise InputError("the log does not say whose game to review: give --seat or --player")
        return game.viewer
    seats = [seat for seat, name in enumerate(game.names) if name == player] or [
        seat
        for seat, name in enumerate(game.names)
        if unicodedata.normalize("NFC", name) == unicodedata.normalize("NFC", player)
    ]
    if len(seats) == 1:
        return seats[0]
    if seats:
        choices = " or ".join(f"--seat {game.logged_seat(seat)}" for seat in seats)
        raise InputError(f"{len(seats)} players are named {player!r}: give {choices}")
    table = ", ".join(
        f"seat {game.logged_seat(seat)} is {name!r}" for seat, name in enumerate(game.names)
    )
    raise InputError(f"no player is named {player!r} in {game.source}: {table}")


def _is_a_page(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(_PAGE_START)) == _PAGE_START


def _default_name(log: str, seat: int) -> Path:
    stem = _LOG_SUFFIXES.sub("", Path(log).name)[:50] if os.path.isfile(log) else "review"
    return Path(f"{stem}-seat{seat}.html")


def _check_out(out: Path, log: str, game: GameLog, force: bool) -> None:
    logs = ("/dev/stdin" if log == "-" else log, game.source)
    if os.path.exists(out) and any(os.path.exists(name) and out.samefile(name) for name in logs):
        raise InputError(f"cannot write {out}: it is the log")
    check_output(out, force, _is_a_page)  # only the review can tell if it is the same page


def write_review(
    log: str,
    who: int | str | None,
    out: Path | None = None,
    model: str = "supervised",
    force: bool = False,
) -> tuple["Review", Path]:
    """`who` is a seat, a player's name, or None for the seat that the log is seen from.

    Returns the review, and where its page was written."""
    game, skipped = only_game(read_logs([log]), name_of(log))
    for reason in skipped:
        _log.warning("skipped %s", reason)
    seat = _seat_of(game, who)
    if out:
        _check_out(out, log, game, force)

    from suphx.models.locations import SHIPPED
    from suphx.models.reward_predictor import load_predictor
    from suphx.models.serving import load_served
    from suphx.review.game_review import review_game
    from suphx.review.page import page_of

    limit_threads(1)  # one game is too little work to share out
    review = review_game(game, seat, load_served(model), load_predictor(SHIPPED))
    page = page_of(review).encode()
    if not out:
        return review, write_under_free_name(_default_name(log, game.logged_seat(seat)), page)
    if is_taken(out) and not force and not holds(out, page):
        raise TakenError(out)
    write_atomically(out, page)
    return review, out
