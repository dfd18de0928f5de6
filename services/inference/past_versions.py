"""The past versions that games are being played against."""

import threading
import time
from collections.abc import Callable, Collection

from suphx.training.acting import Actor

from ..common.following import pull
from ..common.past_opponent import past_opponent
from ..common.service import Service

_UNUSED_SECONDS = 30  # after which its games have ended


class PastVersions:
    def __init__(self, service: Service, actor_of: Callable[[int, bytes], Actor]) -> None:
        self.of_new_games = past_opponent(service)
        self._service, self._actor_of = service, actor_of
        self._actors: dict[int, Actor] = {}
        self._asked_at: dict[int, float] = {}
        self._lock = threading.Lock()

    def _adopt(self, version: int, data: bytes) -> None:
        self._actors[version] = self._actor_of(version, data)
        self._service.meter.gauges["past_version"] = version

    def actors(self, versions: Collection[int]) -> dict[int, Actor]:
        """Waits for those that are new to it. One that cannot be pulled is left out."""
        with self._lock:
            for version in versions:
                if version not in self._asked_at:
                    pull(self._service, version, self._adopt)
                self._asked_at[version] = time.monotonic()
            found = {number: self._actors[number] for number in self._actors.keys() & versions}
            for version, asked_at in list(self._asked_at.items()):
                if time.monotonic() - asked_at > _UNUSED_SECONDS:
                    del self._asked_at[version]
                    self._actors.pop(version, None)
            return found
