"""The replay buffer: a queue of encoded rounds from simulators to learners, bounded in bytes."""

import threading
from collections import deque
from collections.abc import Sequence
from typing import Protocol


class ReplayError(Exception):
    """The buffer cannot be used just now. The message says why."""


class Replay(Protocol):
    def has_room(self) -> bool:
        """Simulators ask before they add, so the bound is passed by one push each at most."""

    def add(self, rounds: Sequence[bytes]) -> None:
        """If this raises, some of them may have entered: never add them again."""

    def take(self, most: int, seconds: float) -> list[bytes]:
        """The oldest, each to one taker only. Waits at most `seconds` for the first."""

    def fill(self) -> float:
        """The share of the bound that is in use."""


class MemoryReplay:
    """For services that share a process."""

    def __init__(self, limit_bytes: float) -> None:
        self._limit, self._bytes = limit_bytes, 0
        self._rounds: deque[bytes] = deque()
        self._arrival = threading.Condition()

    def has_room(self) -> bool:
        return self._bytes < self._limit

    def add(self, rounds: Sequence[bytes]) -> None:
        with self._arrival:
            self._rounds += rounds
            self._bytes += sum(map(len, rounds))
            self._arrival.notify_all()

    def take(self, most: int, seconds: float) -> list[bytes]:
        with self._arrival:
            self._arrival.wait_for(lambda: self._rounds, seconds)
            taken = [self._rounds.popleft() for _ in range(min(most, len(self._rounds)))]
            self._bytes -= sum(map(len, taken))
        return taken

    def fill(self) -> float:
        return self._bytes / self._limit
