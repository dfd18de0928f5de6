"""`suphx serve` for tests: as a process, and as a thread of this one."""

import contextlib
import re
import subprocess
import sys
import threading
import time

from suphx.services.common.process import serve
from suphx.services.common.service import Service
from suphx.services.serving import main
from suphx.settings.layers import from_values


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextlib.contextmanager
def server_process(*args):
    """The process and its address."""
    command = [sys.executable, "-m", "suphx", "serve", "--port", "0", *map(str, args)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            found = (
                re.search(r"serving .* on (127\.0\.0\.1:\d+)", line) for line in process.stderr
            )
            yield process, next(filter(None, found))[1]
        finally:
            process.kill()


@contextlib.contextmanager
def running(role, run, settings):
    service = Service(role, from_values(settings))
    thread = threading.Thread(target=serve, args=(service, run))
    thread.start()
    try:
        wait_until(lambda: service.address or not thread.is_alive())
        assert thread.is_alive()
        yield service
    finally:
        service.stopping.set()
        thread.join()


@contextlib.contextmanager
def server_thread(settings=None):
    """Its address."""
    given = {"serving.model": "shipped", "serving.port": 0} | (settings or {})
    with running("serving", main.run, given) as service:
        wait_until(lambda: service.ready or service.stopping.is_set())
        yield service.address
