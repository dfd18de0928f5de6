"""Which games the files hold, and which seat of each is the player's."""

import unicodedata
from collections.abc import Iterable, Iterator

from suphx.engine.state import SEATS
from suphx.errors import InputError
from suphx.logs.game_log import GameLog, Skipped
from suphx.logs.joining import are_of_one_game, joined


def games_among(found: Iterable[GameLog | Skipped]) -> Iterator[GameLog | Skipped]:
    """With the parts of a game that follow each other joined."""
    parts: list[GameLog] = []
    for each in found:
        if isinstance(each, Skipped):
            yield each
        elif parts and not are_of_one_game([*parts, each]):
            yield _whole(parts)
            parts = [each]
        else:
            parts.append(each)
    if parts:
        yield _whole(parts)


def _whole(parts: list[GameLog]) -> GameLog:
    return joined(parts, parts[0].source) if parts[1:] else parts[0]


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
                "and a page is of one: give that game's own file, or use `suphx review` with a "
                "folder for --out"
            )
    if not parts:
        raise InputError(f"no game could be read from {skipped[0] if skipped else name}")
    return joined(parts, name) if parts[1:] else parts[0], skipped


def seat_of(game: GameLog, player: int | str | None) -> int:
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
