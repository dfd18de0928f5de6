"""Which services are in the run, by their heartbeats."""

import threading
import time

from suphx.v1.param_server_pb2 import Heartbeat, RunStatus

SILENT_SECONDS = 4  # after which a service is unhealthy
_FORGOTTEN_SECONDS = 120


class Registry:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._beats: dict[tuple[str, str], tuple[float, Heartbeat]] = {}

    def hear(self, beat: Heartbeat) -> None:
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
            RunStatus.Member(
                last=beat, silent_seconds=silence, healthy=beat.ready and silence < SILENT_SECONDS
            )
            for silence, beat in self._heard()
        ]

    def healthy(self, role: str) -> list[Heartbeat]:
        return [
            beat
            for silence, beat in self._heard()
            if beat.role == role and beat.ready and silence < SILENT_SECONDS
        ]

    def hears(self, role: str) -> bool:
        """Ready or not."""
        return any(beat.role == role and quiet < SILENT_SECONDS for quiet, beat in self._heard())
