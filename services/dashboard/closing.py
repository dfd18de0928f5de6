"""Letting open pages know that the dashboard closes. A hidden tab does not poll, so each page
keeps one request open, which is answered then."""

import asyncio
import threading
import time

_HELD_SECONDS = 10  # a browser has few connections for all its tabs, so they take turns
_RETURN_SECONDS = 2  # in which a page that got no news asks again


class Closing:
    def __init__(self, stopping: threading.Event) -> None:
        self._stopping, self._returns_by = stopping, 0.0

    async def comes(self) -> bool:
        """True once the dashboard is closing, or False after a while."""
        deadline = time.monotonic() + _HELD_SECONDS
        while not self._stopping.is_set():
            if time.monotonic() > deadline:
                self._returns_by = time.monotonic() + _RETURN_SECONDS
                return False
            await asyncio.sleep(0.2)
        return True

    def wait_for_pages(self) -> None:
        """For one that is between two requests."""
        time.sleep(max(0, self._returns_by - time.monotonic()))
