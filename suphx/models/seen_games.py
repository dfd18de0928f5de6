"""Which games a model may have been trained on, so that it is never tested on them."""

import numpy as np
from numpy.typing import NDArray

SIZE = 1 << 16  # bytes
_PROBES = 4


class SeenGames:
    """A Bloom filter of deal hashes. It errs only towards "seen", often beyond 100,000 games."""

    def __init__(self, bits: NDArray[np.uint8] | None = None) -> None:
        self.bits = (
            np.zeros(SIZE, np.uint8) if bits is None else bits.astype(np.uint8).reshape(SIZE)
        )

    @staticmethod
    def _places(digest: bytes) -> list[tuple[int, int]]:
        numbers = np.frombuffer(digest, "<u4")[-_PROBES:].tolist()
        return [(number >> 3 & SIZE - 1, 1 << (number & 7)) for number in numbers]

    def add(self, digest: bytes) -> None:
        for byte, bit in self._places(digest):
            self.bits[byte] |= bit

    def add_all(self, other: "SeenGames") -> None:
        self.bits |= other.bits

    def __contains__(self, digest: bytes) -> bool:
        return all(self.bits[byte] & bit for byte, bit in self._places(digest))
