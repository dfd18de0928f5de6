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
        self._going: list[tuple[str, float]] = []  # activities, and when they began
        self._lock = threading.Lock()

    def add(self, name: str, amount: float = 1) -> None:
        with self._lock:
            self._totals[name] += amount

    @contextlib.contextmanager
    def timing(self, activity: str) -> Iterator[None]:
        """The rate of `ACTIVITY_seconds` is the share of the time that goes to it."""
        name, started = going = f"{activity}_seconds", time.monotonic()
        with self._lock:
            self._going.append(going)
        try:
            yield
        finally:
            with self._lock:
                self._going.remove(going)
                self._totals[name] += time.monotonic() - started

    def _now(self) -> tuple[float, dict[str, float]]:
        """An activity counts as it goes, or a long one would fall in one window whole."""
        now, totals = time.monotonic(), self._totals | {"cpu_seconds": time.process_time()}
        for name, started in self._going:
            totals[name] += now - started
        return now, dict(totals)

    def restart_rates(self) -> None:
        """Leave out the time until now, such as a start or a pause."""
        with self._lock:
            self._history = deque([self._now()])

    @property
    def window_seconds(self) -> float:
        """The time that the last rates were measured over."""
        with self._lock:
            return self._history[-1][0] - self._history[0][0]

    def read(self) -> tuple[dict[str, float], dict[str, float]]:
        """The totals, and how fast each has grown lately."""
        with self._lock:
            now, totals = self._now()
            while len(self._history) > 1 and now - self._history[1][0] > _WINDOW_SECONDS:
                self._history.popleft()
            then, earlier = self._history[0]
            self._history.append((now, totals))
        elapsed = max(now - then, 1.0)
        return totals, {name: (n - earlier.get(name, 0)) / elapsed for name, n in totals.items()}
