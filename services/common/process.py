"""Running a role as this process."""

import signal
from collections.abc import Callable

from suphx.stopping import STOP_SIGNALS

from .logs import use_log_format
from .service import Service, StoppedError


def serve(service: Service, run: Callable[[Service], None]) -> None:
    """Run a role to its end, and raise what ended it, unless that was a request to stop."""
    try:
        run(service)
    except StoppedError:
        pass
    finally:
        service.leave()
    if service.error:
        raise service.error


def run_process(service: Service, run: Callable[[Service], None]) -> None:
    """The stop signals ask the role to finish what it holds and return."""
    use_log_format(service.settings.machine.log_format)
    numbers = STOP_SIGNALS
    before = [signal.signal(number, lambda *_: service.stopping.set()) for number in numbers]
    try:
        serve(service, run)
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)
