"""A service's counters, and their recent rates."""

import contextlib
import threading
import time
from collections import defaultdict, deque
from collections.abc import Iterator

_WINDOW_SECONDS = 10


class Meter:
    def __init__(self) -> None:
        self.gauges: dict[str, float] = {}
        self._totals: defaultdict[str, float] = defaultdict(float)
        self._history: deque[tuple[float, dict[str, float]]] = deque([(time.monotonic(), {})])
        self._lock = threading.Lock()

    def add(self, name: str, amount: float = 1) -> None:
        with self._lock:
            self._totals[name] += amount

    @contextlib.contextmanager
    def timing(self, activity: str) -> Iterator[None]:
        """The rate of `ACTIVITY_seconds` is the share of the time that goes to it."""
        started = time.monotonic()
        try:
            yield
        finally:
            self.add(f"{activity}_seconds", time.monotonic() - started)

    def read(self) -> tuple[dict[str, float], dict[str, float]]:
        """The totals, and how fast each has grown lately."""
        with self._lock:
            now, totals = time.monotonic(), self._totals | {"cpu_seconds": time.process_time()}
            while len(self._history) > 1 and now - self._history[1][0] > _WINDOW_SECONDS:
                self._history.popleft()
            then, earlier = self._history[0]
            self._history.append((now, totals))
        elapsed = max(now - then, 1.0)
        return totals, {name: (n - earlier.get(name, 0)) / elapsed for name, n in totals.items()}
