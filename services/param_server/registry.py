"""Which services are in the run, by their heartbeats."""

import threading
import time
from collections import Counter
from typing import NamedTuple

from suphx.v1.param_server_pb2 import Heartbeat, RunStatus

SILENT_SECONDS = 4  # after which a service is unhealthy
_FORGOTTEN_SECONDS = 120
_ROSTER_SECONDS = 0.2


class Roster(NamedTuple):
    """Of the healthy services."""

    inference: list[str]  # addresses
    places: dict[tuple[str, str], int]  # by role and name: its number within the role


def _is_healthy(silence: float, beat: Heartbeat) -> bool:
    return beat.ready and silence < SILENT_SECONDS


class Registry:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._beats: dict[tuple[str, str], tuple[float, Heartbeat]] = {}
        self._roster = 0.0, Roster([], {})

    def record(self, beat: Heartbeat) -> None:
        with self._lock:
            self._beats[beat.role, beat.name] = time.monotonic(), beat
            if beat.leaving:
                del self._beats[beat.role, beat.name]

    def _heard(self) -> list[tuple[float, Heartbeat]]:
        """How long each has been silent, and its last word, by role and name."""
        with self._lock:
            now = time.monotonic()
            for key in [k for k, (at, _) in self._beats.items() if now - at > _FORGOTTEN_SECONDS]:
                del self._beats[key]
            return [(now - at, beat) for _, (at, beat) in sorted(self._beats.items())]

    def members(self) -> list[RunStatus.Member]:
        return [
            RunStatus.Member(last=beat, silent_seconds=silence, healthy=_is_healthy(silence, beat))
            for silence, beat in self._heard()
        ]

    def healthy(self, role: str) -> list[Heartbeat]:
        return [m.last for m in self.members() if m.healthy and m.last.role == role]

    def roster(self) -> Roster:
        """Every heartbeat is answered with this, so it is made again only now and then."""
        made, roster = self._roster
        if time.monotonic() - made > _ROSTER_SECONDS:
            roster, counts = Roster([], {}), Counter[str]()
            for silence, beat in self._heard():
                if _is_healthy(silence, beat):
                    roster.places[beat.role, beat.name] = counts[beat.role]
                    counts[beat.role] += 1
                    if beat.role == "inference":
                        roster.inference.append(beat.address)
            self._roster = time.monotonic(), roster
        return roster

    def is_alive(self, role: str) -> bool:
        """Ready or not."""
        return any(beat.role == role and quiet < SILENT_SECONDS for quiet, beat in self._heard())
