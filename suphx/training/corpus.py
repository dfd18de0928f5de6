"""The games of a job, split for training. They stay on disk, in packs."""

import hashlib
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from suphx.engine.records import Ints
from suphx.errors import InputError
from suphx.logs.game_log import GameLog, Skipped
from suphx.logs.pack import Pack, PackedGame, is_pack, write_pack
from suphx.logs.packing import checked_games
from suphx.logs.reader import LogReader
from suphx.models.seen_games import SeenGames
from suphx.progress import Progress, no_progress
from suphx.temporary import temporary_database, temporary_file
from suphx.training.excerpts import Origin, Origins, Place

TEST, VALIDATION, TRAINING = "test", "validation", "training"


def part_of(deal: bytes) -> str:
    """A tenth of all games is for tests, whatever the model and the corpus. This never changes."""
    percent = int.from_bytes(deal[:8], "little") % 100
    return TEST if percent < 10 else VALIDATION if percent < 13 else TRAINING


def unseen_by(seen: SeenGames | None) -> Callable[[bytes], bool]:
    """For deals: the test tenth, and any other that is certainly not among those `seen`."""
    return lambda deal: part_of(deal) == TEST or (seen is not None and deal not in seen)


class Games(Sequence[PackedGame]):
    """Some games of some packs. Each is read when it is asked for."""

    def __init__(
        self, packs: Sequence[Pack], places: Ints, origins: Mapping[Place, Origin]
    ) -> None:
        self._packs, self._places = packs, places  # [game, 2]: a pack, and a number in it
        self._origins = origins  # of those that start in mid-game

    def __len__(self) -> int:
        return len(self._places)

    def __getitem__(self, index: int) -> PackedGame:  # type: ignore[override]
        pack, number = self._places[index].tolist()
        return self._packs[pack][number]

    def only(self, chosen: Sequence[bool]) -> "Games":
        return Games(self._packs, self._places[np.array(chosen, bool)], self._origins)

    def shuffled(self, number: int, seed: Sequence[int]) -> PackedGame:
        """Game `number` of endless passes, each by a stride of its own, which needs no list."""
        epoch, index = divmod(number, count := len(self))
        rng = np.random.default_rng([*seed, epoch])
        start, stride = rng.integers([0, count // 3], [count, 2 * count // 3 + 1]).tolist()
        while math.gcd(stride, count) != 1:
            stride += 1
        return self[(start + index * stride) % count]

    def shown(self, verb: str, progress: Progress) -> Iterator[PackedGame]:
        for index in range(len(self)):
            progress(f"{index:,} games {verb}", index / len(self))
            yield self[index]

    def _hashes(self, name: str) -> Iterator[bytes]:
        columns = [pack.index[name] for pack in self._packs]
        return (columns[pack][number].tobytes() for pack, number in self._places)

    def deals(self) -> Iterator[bytes]:
        """For each, its game's first deal, as far as that is known."""
        for (pack, number), deal in zip(self._places, self._hashes("deal"), strict=True):
            origin = self._origins.get((pack, number))
            yield origin.deal if origin else deal

    def _knows_first_deal(self, pack: int, number: int) -> bool:
        origin = self._origins.get((pack, number))
        return not origin or origin.is_first

    def _round_deals(self, with_first_deal: bool) -> Iterator[bytes]:
        for pack, number in self._places:
            if self._knows_first_deal(pack, number) == with_first_deal:
                yield from self._packs[pack].round_deals(number)

    def without_rounds_of(self, seen: SeenGames) -> "Games":
        """Less those that `seen` holds a round of, which their first deal does not show."""

        def is_met(pack: int, number: int) -> bool:
            rounds = self._packs[pack].round_deals(number)
            known = self._knows_first_deal(pack, number)
            return seen.met_in_excerpt(rounds) if known else seen.may_have_met(rounds)

        return self.only([not is_met(pack, number) for pack, number in self._places])

    def add_to(self, seen: SeenGames) -> None:
        for deal in self.deals():
            seen.add(deal)
        seen.add_rounds(self._round_deals(with_first_deal=True))
        seen.add_excerpts(self._round_deals(with_first_deal=False))

    def digest(self) -> str:
        """Of which games they are, in their order."""
        digest = hashlib.sha256()
        for content in self._hashes("content"):
            digest.update(content)
        return digest.hexdigest()[:16]


class Corpus:
    """The games that pass the rule check, and in which `player` sat if one is named; once each.

    Only games whose first deals are `wanted` are checked and kept. An excerpt goes with its game.
    """

    def __init__(
        self,
        paths: Sequence[str | Path],
        wanted: Callable[[bytes], bool],
        player: str | None = None,
        whole_only: bool = False,
        progress: Progress = no_progress,
    ) -> None:
        packs = [Pack.open(path) for path in paths if is_pack(path)]
        reader = LogReader([path for path in paths if not is_pack(path)], progress, whole_only)
        self.read = sum(map(len, packs))
        self.skipped: list[Skipped] = reader.skipped
        self._player, self._whole_only = player, whole_only

        def is_kept(log: GameLog) -> bool:
            if not log.rounds[0].opens_game:  # its game may be yet to come
                return player in (None, *log.names)
            known.add((each.deal_hash() for each in log.rounds), Origin(log.deal_hash(), True))
            return player in (None, *log.names) and wanted(log.deal_hash())

        with temporary_file() as file, temporary_database() as database:
            known = Origins(database)
            write_pack(checked_games(filter(is_kept, reader), reader.skip), file)
            packs.append(Pack(file, "the temporary copy of the logs"))
            self._origins = known.of_excerpts(packs)
        self.read += reader.games
        places = np.fromiter(self._distinct(packs, wanted), (np.int64, 2))
        self.games = Games(packs, places, self._origins)

    def _distinct(
        self, packs: list[Pack], wanted: Callable[[bytes], bool]
    ) -> Iterator[tuple[int, int]]:
        with temporary_database() as met:
            met.execute("CREATE TABLE keys (key BLOB PRIMARY KEY) WITHOUT ROWID")
            for which, pack in enumerate(packs):
                for number, entry in enumerate(pack.index):
                    _, _, deal, content = entry.item()
                    if origin := self._origins.get((which, number)):
                        deal = origin.deal
                    if not wanted(deal) or (self._whole_only and not pack[number].whole):
                        continue
                    # Equal players make the same moves in each game of a duplicate deal.
                    seats = [n == self._player for n in pack[number].names] if self._player else [1]
                    key = (content + bytes(seats),)
                    if (
                        any(seats)
                        and met.execute("INSERT OR IGNORE INTO keys VALUES (?)", key).rowcount
                    ):
                        yield which, number


def split_for_training(games: Games, player: str | None = None) -> tuple[Games, Games]:
    """Training and validation games. A small corpus may have none of the second kind by its
    hashes, and then gives up its first deal."""
    first_deal = next(games.deals(), None)
    held = [part_of(deal) == VALIDATION for deal in games.deals()]
    if not any(held) and not all(first := [deal == first_deal for deal in games.deals()]):
        held = first
    require_games(held.count(False), "train on", player)
    return games.only([not each for each in held]), games.only(held)


def is_for_training(deal: bytes) -> bool:
    return part_of(deal) != TEST


def require_games(count: int, purpose: str, player: str | None = None) -> None:
    if not count:
        raise InputError(
            f"no game{f' of {player!r}' if player else ''} to {purpose}: unreadable games are "
            "skipped, 13% are held out of training, and no model is tested on a game that it saw, "
            "nor on rounds from mid-game if it remembers only first deals"
        )
