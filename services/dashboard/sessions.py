"""Browsers that have signed in. Only the dashboard's memory holds them, so they can be ended."""

import secrets
import threading
import time

SESSION_SECONDS = 30 * 86400
MOST_SESSIONS = 1000


class Sessions:
    def __init__(self) -> None:
        self._ends: dict[str, float] = {}  # by cookie, oldest first
        self._lock = threading.Lock()

    def start(self) -> str:
        cookie = secrets.token_urlsafe()
        with self._lock:
            self._ends[cookie] = time.time() + SESSION_SECONDS
            if len(self._ends) > MOST_SESSIONS:
                del self._ends[next(iter(self._ends))]
        return cookie

    def end(self, cookie: str) -> None:
        with self._lock:
            self._ends.pop(cookie, None)

    def __contains__(self, cookie: str) -> bool:
        return time.time() < self._ends.get(cookie, 0)
