"""Finding the game of an excerpt that starts in mid-game, by the rounds that they share."""

import sqlite3
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from suphx.logs.pack import Pack

Place = tuple[int, int]  # a pack, and a number in it


class Origin(NamedTuple):
    deal: bytes  # which decides the excerpt's part of the split
    is_first: bool  # it is the game's first deal, and not just the earliest that is known


class Origins:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._known = database
        self._known.execute(
            "CREATE TABLE rounds (round BLOB PRIMARY KEY, deal, is_first) WITHOUT ROWID"
        )

    def add(self, rounds: Iterable[bytes], origin: Origin) -> None:
        rows = ((each[:16], *origin) for each in rounds)
        self._known.executemany("INSERT OR IGNORE INTO rounds VALUES (?, ?, ?)", rows)

    def _find(self, rounds: Sequence[bytes]) -> Origin:
        query = "SELECT deal, is_first FROM rounds WHERE round = ?"
        rows = (row for each in rounds for row in self._known.execute(query, [each[:16]]))
        deal, is_first = max(rows, key=lambda row: row[1], default=(rounds[0], False))
        return Origin(deal, bool(is_first))

    def of_excerpts(self, packs: Sequence[Pack]) -> dict[Place, Origin]:
        """For each log that starts in mid-game, from the other logs and those that were added."""
        late = {
            (which, number): len(pack.round_deals(number))
            for which, pack in enumerate(packs)
            for number in range(len(pack))
            if not pack.opens_game(number)
        }
        for which, pack in enumerate(packs if late else ()):
            for number in range(len(pack)):
                if (which, number) not in late:
                    rounds = pack.round_deals(number)
                    self.add(rounds, Origin(rounds[0], True))
        origins = {}
        for which, number in sorted(late, key=lambda place: -late[place]):  # these join the others
            rounds = packs[which].round_deals(number)
            origins[which, number] = self._find(rounds)
            self.add(rounds, origins[which, number])
        return origins
