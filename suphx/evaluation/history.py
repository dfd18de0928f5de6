"""A player's record in logged games."""

import difflib
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np

from suphx.engine.records import Array, Ints
from suphx.errors import InputError
from suphx.evaluation.statistics import PLACES, TALLY_SIZE, record_of
from suphx.evaluation.tally import tally_game
from suphx.logs.game_log import RANKED, ROOMS, GameLog, Skipped
from suphx.logs.reader import LogReader, nothing_read
from suphx.progress import Progress, no_progress
from suphx.temporary import temporary_database

# By Tenhou's numbers for them.
RANK_NAMES = (
    "rookie",
    *(f"{kyu} kyu" for kyu in range(9, 0, -1)),
    *(f"{dan} dan" for dan in range(1, 11)),
    "phoenix",
)
# What first and second place pay in an East-South game, in units of 15 points.
_ROOM_POINTS = {"general": (2, 1), "upper": (4, 1), "expert": (5, 2), "phoenix": (6, 3)}
_ROOM_NAMES, _NO_ROOM = dict(zip(ROOMS, _ROOM_POINTS, strict=True)), "not stated"


@dataclass
class _PlayerRecord:
    tallies: Counter[tuple[int, ...]] = field(default_factory=Counter)  # games by their tally
    rooms: Counter[str] = field(default_factory=Counter)
    ranks: set[int] = field(default_factory=set)


def _composed(name: str) -> str:
    return unicodedata.normalize("NFC", name)


def _room_of(game: GameLog) -> str:
    """A private lobby has the general room's number, but is in no room."""
    in_no_room = game.venue != RANKED and game.room == ROOMS[0]
    return _NO_ROOM if in_no_room else _ROOM_NAMES.get(game.room, _NO_ROOM)


def _stable_rank(tallies: Array, counts: Ints, seed: int) -> dict[str, Any]:
    """Each tally ends with the points that its places won in their room. The paper's equation has
    the expert room's, so they are counted as so many first places there."""
    alike = np.zeros((len(tallies), TALLY_SIZE))
    alike[:, 0], alike[:, 3] = tallies[:, -1] / _ROOM_POINTS["expert"][0], tallies[:, 3]
    alike[:, 2] = tallies[:, PLACES].sum(1) - alike.sum(1)
    record = record_of(cast(Ints, alike), counts, seed)
    return {name: record[name] for name in ("stable_rank", "stable_rank_ci")}


def history_of(games: Iterable[GameLog], player: str | None, seed: int) -> dict[str, Any] | None:
    """The record of `player`, or of every seat; None if there is no such game.

    A name that is spelt in other code points counts only if none is spelt exactly so.
    """
    exact, alike = _PlayerRecord(), _PlayerRecord()
    with temporary_database() as seen:
        seen.execute("CREATE TABLE keys (key BLOB PRIMARY KEY) WITHOUT ROWID")
        for game in games:
            history, seats = exact, [s for s, n in enumerate(game.names) if player in (None, n)]
            if not seats and player is not None:
                history, wanted = alike, _composed(player)
                seats = [s for s, name in enumerate(game.names) if _composed(name) == wanted]
            if not seats or not game.whole:  # an excerpt has no placement
                continue
            if player is not None and game.ranks:
                history.ranks.update(game.ranks[seat] for seat in seats)
            # With the seats: equal players make the same moves in each game of a duplicate deal.
            key = game.content_hash() + bytes((history is exact, *seats))
            if seen.execute("INSERT OR IGNORE INTO keys VALUES (?)", (key,)).rowcount:
                tally = np.sum([tally_game(game, seat) for seat in seats], axis=0)
                first, second = _ROOM_POINTS.get(room := _room_of(game), _ROOM_POINTS["expert"])
                history.tallies[(*tally.tolist(), int(first * tally[0] + second * tally[1]))] += 1
                history.rooms[room] += 1
    history = exact if exact.tallies else alike
    if not history.tallies:
        return None
    tallies, counts = map(np.array, zip(*sorted(history.tallies.items()), strict=True))
    record = record_of(tallies[:, :TALLY_SIZE], counts, seed)
    if not history.rooms.keys() <= {"expert", _NO_ROOM}:
        record |= _stable_rank(tallies, counts, seed)
    return record | {
        "games": int(counts.sum()),
        "rooms": dict(history.rooms.most_common()),
        "record_rank": RANK_NAMES[max(history.ranks)] if history.ranks else None,
    }


class CloseNames:
    """Keeps, of the names in the games that pass through it, the few most like `wanted`."""

    _KEPT = 3

    def __init__(self, wanted: str) -> None:
        self._wanted = wanted
        self.names: list[str] = []

    def _likeness(self, name: str) -> float:
        ours, theirs = (unicodedata.normalize("NFKC", n).casefold() for n in (self._wanted, name))
        ratio = difflib.SequenceMatcher(None, ours[:100], theirs[:100]).ratio()
        return max(ratio, 0.6) if ours and ours in theirs else ratio

    def watch(self, games: Iterable[GameLog]) -> Iterator[GameLog]:
        for game in games:
            if self._wanted not in self.names:
                ranked = sorted((-self._likeness(n), n) for n in {*self.names, *game.names})
                self.names = [name for unlike, name in ranked[: self._KEPT] if unlike <= -0.6]
            yield game


def read_history(
    paths: Sequence[str], player: str | None, seed: int = 0, progress: Progress = no_progress
) -> tuple[dict[str, Any], list[Skipped]]:
    """`suphx logs stats`: the record in the games under the paths, and the files left out."""
    reader, close = LogReader(paths, progress, whole_only=True), CloseNames(player or "")
    record = history_of(close.watch(reader) if player else reader, player, seed)
    if not reader.games:
        raise InputError(nothing_read(paths))
    if not record:
        hint = f"; did you mean {' or '.join(map(repr, close.names))}?" if close.names else ""
        raise InputError(f"no player is named {player!r} in the {reader.games:,} games read{hint}")
    return record, reader.skipped
