"""Stopping long work at a point where it can be saved."""

import contextlib
import signal
import threading
from collections.abc import Iterator

# Schedulers such as Slurm warn with SIGUSR1, which Windows lacks.
STOP_SIGNALS = tuple(
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGUSR1") if hasattr(signal, name)
)


@contextlib.contextmanager
def stop_requests() -> Iterator[threading.Event]:
    """Within this, the stop signals only set the event. A second one interrupts at once."""
    requested = threading.Event()

    def request(_number: int, _frame: object) -> None:
        if requested.is_set():
            raise KeyboardInterrupt
        requested.set()

    with contextlib.ExitStack() as restoring:
        if threading.current_thread() is threading.main_thread():
            for number in STOP_SIGNALS:
                restoring.callback(signal.signal, number, signal.signal(number, request))
        yield requested
