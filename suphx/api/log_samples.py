"""The samples of logged games, for other people's trainers."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch.utils.data import IterableDataset, get_worker_info

from suphx.api.network_inputs import legal_answers
from suphx.errors import InputError
from suphx.features.observation import features_numbered, unpacked
from suphx.logs.pack import PackedGame, is_pack
from suphx.logs.packing import pack_logs
from suphx.temporary import writing_temporaries
from suphx.training.corpus import TEST, TRAINING, VALIDATION, Corpus, Games, part_of
from suphx.training.labels import HUNDRED
from suphx.training.samples import LEFT_OUT, Samples, samples_of

_GAMES_MIXED = 32  # whose samples are shuffled together
_UNPACKED_AT_ONCE = 256


class LogSamples(IterableDataset[dict[str, Any]]):
    """Each question that the players answered, in the games that pass the rule check.

    The workers of a `DataLoader` share the games out, so each sample comes once in a pass.
    """

    def __init__(
        self,
        paths: str | Path | Sequence[str | Path],
        *,
        part: str | None = None,
        player: str | None = None,
        features: int = 1,
        packed: bool = False,
        shuffle: bool = False,
    ) -> None:
        if part not in (None, TRAINING, VALIDATION, TEST):
            raise InputError(f"part must be training, validation, test or None, not {part!r}")
        features_numbered(features)
        self._part, self._player, self._version = part, player, features
        self._packed, self._shuffle = packed, shuffle
        names = [os.fspath(p) for p in ([paths] if isinstance(paths, str | Path) else paths)]
        self._packs = [os.path.abspath(name) for name in names if is_pack(name)]
        if logs := [name for name in names if not is_pack(name)]:
            # Packed once, so that no worker and no pass parses them again.
            with writing_temporaries():
                self._folder = tempfile.TemporaryDirectory(prefix="suphx-samples-")
                self._packs.append(os.path.join(self._folder.name, "games.pack"))
                pack_logs(logs, Path(self._packs[-1]))
        self.games = len(self._games())

    def __getstate__(self) -> dict[str, Any]:
        """A worker must not delete the folder."""
        return {name: value for name, value in vars(self).items() if name != "_folder"}

    def _games(self) -> Games:
        wanted = self._part
        return Corpus(self._packs, lambda deal: wanted in (None, part_of(deal)), self._player).games

    def _seats(self, game: PackedGame) -> list[int]:
        return [0 if self._player in (None, name) else LEFT_OUT for name in game.names]

    def __iter__(self) -> Iterator[dict[str, Any]]:
        games, worker = self._games(), get_worker_info()
        numbers = np.arange(
            worker.id if worker else 0, len(games), worker.num_workers if worker else 1
        )
        # From torch's generator, which a DataLoader seeds anew for each worker and each pass.
        rng = np.random.default_rng(int(torch.randint(2**62, ()))) if self._shuffle else None
        if rng:
            rng.shuffle(numbers)
        for first in range(0, len(numbers), _GAMES_MIXED):
            chosen = [games[number] for number in numbers[first : first + _GAMES_MIXED]]
            seated = [(game, self._seats(game)) for game in chosen]
            block = samples_of(seated, features_numbered(self._version), rng=rng)
            order = rng.permutation(len(block)) if rng else np.arange(len(block))
            for start in range(0, len(order), _UNPACKED_AT_ONCE):
                yield from self._each(block.at(order[start : start + _UNPACKED_AT_ONCE]))

    def _each(self, block: Samples) -> Iterator[dict[str, Any]]:
        if self._packed:
            columns = {"row": block.planes}
        else:
            planes, flags = unpacked(block.planes, features_numbered(self._version))
            columns = {"planes": planes, "flags": flags}
        columns |= {
            "question": block.about["model"].astype(np.int64),
            "legal": legal_answers(block.about),
            "label": block.answers,
            "win": block.labels["win"],
            "gain": block.labels["gain"].astype(np.int64) * HUNDRED,
            "place": block.labels["place"].astype(np.int64),
        }
        for values in zip(*columns.values(), strict=True):
            yield dict(zip(columns, values, strict=True))
