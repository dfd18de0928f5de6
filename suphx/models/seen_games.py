"""Which games a model may have been trained on, so that it is never tested on them."""

import itertools
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from suphx.engine.records import Array

SIZE = 1 << 16  # bytes
MOST_ROUNDS = 1 << 18  # a megabyte, which every version of a run carries
_PROBES = 4
Rounds = NDArray[np.uint32]  # four bytes of each deal's hash, sorted
_NO_ROUNDS: Rounds = np.zeros(0, np.uint32)


def _rounds_of(deals: Iterable[bytes]) -> Rounds:
    return np.unique(np.fromiter((int.from_bytes(d[8:12], "little") for d in deals), np.uint32))


def _has_any(rounds: Rounds, deals: Iterable[bytes]) -> bool:
    asked = _rounds_of(deals)
    return bool((rounds.searchsorted(asked, "right") > rounds.searchsorted(asked)).any())


class SeenGames:
    """It errs only towards "seen". Games are in a Bloom filter of their first deals' hashes, which
    errs often beyond 100,000 games. Ten rounds a game would fill it, so they are listed apart."""

    def __init__(self) -> None:
        self.bits: NDArray[np.uint8] = np.zeros(SIZE, np.uint8)
        self.rounds: Rounds | None = _NO_ROUNDS  # of those games; None if they are not all known
        self.excerpts = _NO_ROUNDS  # the rounds that it met without their game's first deal

    @classmethod
    def taken_from(cls, tensors: dict[str, Array]) -> "SeenGames":
        """Its own are removed from a file's tensors."""
        seen = cls()
        seen.bits = tensors.pop("seen_games").astype(np.uint8).reshape(SIZE)
        # Only sorted: np.unique would take longer than all the rest of loading a model.
        seen.excerpts = np.sort(tensors.pop("seen_excerpts", _NO_ROUNDS).astype(np.uint32), None)
        if "seen_rounds" in tensors:
            seen.rounds = np.sort(tensors.pop("seen_rounds").astype(np.uint32), None)
        elif seen.bits.any():
            seen.rounds = None
        return seen

    def tensors(self) -> dict[str, Array]:
        lists = {"seen_rounds": self.rounds, "seen_excerpts": self.excerpts}
        kept = {name: each for name, each in lists.items() if each is not None and len(each)}
        return {"seen_games": self.bits, **kept}

    @staticmethod
    def _places(digest: bytes) -> list[tuple[int, int]]:
        numbers = np.frombuffer(digest, "<u4")[-_PROBES:].tolist()
        return [(number >> 3 & SIZE - 1, 1 << (number & 7)) for number in numbers]

    def add(self, digest: bytes) -> None:
        for byte, bit in self._places(digest):
            self.bits[byte] |= bit

    def add_rounds(self, deals: Iterable[bytes]) -> None:
        """Of the games that were added. It reads no more than it can keep."""
        if self.rounds is not None:
            new = list(itertools.islice(deals, MOST_ROUNDS + 1))
            self._join_rounds(_rounds_of(new) if len(new) <= MOST_ROUNDS else None)

    def _join_rounds(self, rounds: Rounds | None) -> None:
        joined = None if self.rounds is None or rounds is None else np.union1d(self.rounds, rounds)
        self.rounds = joined if joined is not None and len(joined) <= MOST_ROUNDS else None

    def add_excerpts(self, deals: Iterable[bytes]) -> None:
        self.excerpts = np.union1d(self.excerpts, _rounds_of(deals))

    def add_all(self, other: "SeenGames") -> None:
        self.bits |= other.bits
        self._join_rounds(other.rounds)
        self.excerpts = np.union1d(self.excerpts, other.excerpts)

    def __contains__(self, digest: bytes) -> bool:
        return all(self.bits[byte] & bit for byte, bit in self._places(digest))

    def met_in_excerpt(self, deals: Sequence[bytes]) -> bool:
        return _has_any(self.excerpts, deals)

    def may_have_met(self, deals: Sequence[bytes]) -> bool:
        """Any of these rounds, whose game's first deal is not known."""
        return self.rounds is None or _has_any(self.rounds, deals) or self.met_in_excerpt(deals)
