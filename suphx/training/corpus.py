"""Games split for training, and spooled to disk so that memory does not grow with their number."""

import contextlib
import math
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from suphx.engine.records import Array
from suphx.errors import InputError
from suphx.logs.check import check_game
from suphx.logs.game_log import GameLog
from suphx.logs.sources import Skipped
from suphx.models.seen_games import SeenGames

TEST, VALIDATION, TRAINING = "test", "validation", "training"


def part_of(game: GameLog) -> str:
    """A tenth of all games is for tests, whatever the model and the corpus. This never changes."""
    percent = int.from_bytes(game.deal_hash()[:8], "little") % 100
    return TEST if percent < 10 else VALIDATION if percent < 13 else TRAINING


@dataclass(frozen=True)
class SoundGame:
    log: GameLog
    scripts: Array
    seats: int  # a mask of the seats to learn from


def sound_games(
    games: Iterable[GameLog], player: str | None, skip: Callable[[Skipped], None]
) -> Iterator[SoundGame]:
    """The games that pass the rule check, and in which `player` sat if one is named; once each."""
    with contextlib.closing(sqlite3.connect("")) as met:  # on disk, once it outgrows its cache
        met.execute("CREATE TABLE keys (key BLOB PRIMARY KEY) WITHOUT ROWID")
        for game in games:
            seats = sum(1 << seat for seat, name in enumerate(game.names) if player in (None, name))
            if not seats:
                continue
            checked = check_game(game)
            # With the seats: equal players make the same moves in each game of a duplicate deal.
            key = game.content_hash() + bytes([seats])
            if checked.mismatches:
                first = checked.mismatches[0]
                skip(Skipped(game.source, f"fails the rule check in {first.round}: {first.detail}"))
            elif met.execute("INSERT OR IGNORE INTO keys VALUES (?)", (key,)).rowcount:
                yield SoundGame(game, checked.scripts, seats)


def unseen_games(games: Iterable[GameLog], seen: SeenGames | None) -> Iterator[GameLog]:
    """The test tenth, and any other game that is certainly not among those `seen`."""
    for game in games:
        if part_of(game) == TEST or (seen is not None and game.deal_hash() not in seen):
            yield game


class Spool:
    """Byte strings in a temporary SQLite database, which is gone when it is closed."""

    def __init__(self) -> None:
        self._db = sqlite3.connect("")
        self._db.execute("CREATE TABLE items (data BLOB)")
        self._count = 0
        self.games = 0

    def add_game(self, items: Iterable[bytes]) -> None:
        rows = ((item,) for item in items)
        self._count += self._db.executemany("INSERT INTO items VALUES (?)", rows).rowcount
        self.games += 1

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: int) -> bytes:
        query = "SELECT data FROM items WHERE rowid = ?"
        return self._db.execute(query, (index + 1,)).fetchone()[0]

    def __iter__(self) -> Iterator[bytes]:
        return (self[index] for index in range(len(self)))

    def shuffled(self, rng: np.random.Generator) -> Iterator[bytes]:
        """One pass in a scattered order, by a stride, which needs no list of the items."""
        count = len(self)
        stride = int(count * rng.uniform(0.3, 0.7)) or 1
        while math.gcd(stride, count) != 1:
            stride += 1
        start = int(rng.integers(count))
        return (self[(start + index * stride) % count] for index in range(count))

    def close(self) -> None:
        self._db.close()


class Corpus:
    """Training and validation games, each spooled as `items` makes it, and added to `seen`."""

    def __init__(
        self,
        games: Iterable[SoundGame],
        items: Callable[[SoundGame], Iterable[bytes]],
        seen: SeenGames,
        player: str | None = None,
    ) -> None:
        self.training, self.validation = Spool(), Spool()
        # The games of one deal wait, in case a small corpus has no validation game by its hash.
        kept_back: list[SoundGame] = []
        for game in games:
            part, deal = part_of(game.log), game.log.deal_hash()
            if part == TEST:
                continue
            seen.add(deal)
            if part == VALIDATION:
                self.validation.add_game(items(game))
            elif not kept_back or deal == kept_back[0].log.deal_hash():
                kept_back.append(game)
            else:
                self.training.add_game(items(game))
        needed = self.training.games and not self.validation.games
        for game in kept_back:
            (self.validation if needed else self.training).add_game(items(game))
        require_games(self.training.games, "train on", player)

    def close(self) -> None:
        self.training.close()
        self.validation.close()


def require_games(count: int, purpose: str, player: str | None = None) -> None:
    if not count:
        raise InputError(
            f"no game{f' of {player!r}' if player else ''} to {purpose}: unreadable games are "
            "skipped, 13% are held out of training, and no model is tested on a game that it saw"
        )
