"""Child processes: started, restarted with back-off, and stopped."""

import contextlib
import logging
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterable
from dataclasses import dataclass, field

from suphx.errors import BAD_INPUT, InputError, RunError

from . import watchdog
from .cluster_log import ClusterLog

_log = logging.getLogger("suphx.launcher")
_STEADY_SECONDS = 30  # a child that lived this long starts its back-off anew
_FIRST_DELAY, _LONGEST_DELAY = 0.2, 5.0
_MOST_CRASHES = 6  # in a row
_STARTING_SECONDS = 120
SHORT_OF_MEMORY = (
    "Memory is probably short: lower simulator.tables, replay.megabytes or learner.batch"
)


@dataclass
class Child:
    role: str
    name: str
    command: list[str]
    environment: dict[str, str]
    stdin: bytes = b""
    essential: bool = True  # the run cannot go on without it
    process: subprocess.Popen[bytes] | None = None
    reader: threading.Thread | None = None
    last_line: list[str] = field(default_factory=list)
    started: float = 0
    start_at: float = 0
    deaths: int = 0  # in a row
    crashes: int = 0  # those of them that nobody asked for
    kills: int = 0  # since it last lived through a new version
    silence: float = 0
    heard: bool = False

    def signal(self, number: int) -> None:
        """To its whole process group."""
        if self.process:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, number)


class Supervisor:
    """Children have sessions of their own, so that Ctrl-C reaches the launcher alone."""

    def __init__(self, children: list[Child], cluster_log: ClusterLog) -> None:
        self.children, self._cluster_log = children, cluster_log
        self.restarts = 0
        self._watchdog: subprocess.Popen[bytes] | None = None

    def _write_to_watchdog(self, word: str) -> None:
        if self._watchdog and self._watchdog.stdin:
            with contextlib.suppress(BrokenPipeError):
                self._watchdog.stdin.write(f"{word}\n".encode())

    def _keep_watchdog(self) -> None:
        if not self._watchdog or self._watchdog.poll() is not None:
            self._watchdog = subprocess.Popen(
                [sys.executable, "-I", "-S", watchdog.__file__],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
            for child in self.children:
                if child.process:
                    self._write_to_watchdog(f"+{child.process.pid}")

    def _start(self, child: Child) -> None:
        process = child.process = subprocess.Popen(
            child.command,
            env=child.environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
        self._write_to_watchdog(f"+{process.pid}")
        assert process.stdin
        with contextlib.suppress(BrokenPipeError), process.stdin:
            process.stdin.write(child.stdin)
        child.started, child.silence, child.heard, child.last_line = time.monotonic(), 0, False, []
        child.reader = threading.Thread(
            target=self._cluster_log.copy,
            args=(child.name, process.stdout, child.last_line),
            daemon=True,
        )
        child.reader.start()

    def _reap(self, child: Child) -> int:
        assert child.process
        assert child.reader
        child.signal(signal.SIGKILL)  # whatever it started
        status = child.process.wait()
        self._write_to_watchdog(f"-{child.process.pid}")
        child.reader.join(1)
        child.process = None
        return status

    def _plan_restart(self, child: Child) -> None:
        status = self._reap(child)
        if time.monotonic() - child.started > _STEADY_SECONDS:
            child.deaths = child.crashes = 0
        by_itself = status not in (0, -signal.SIGKILL, -signal.SIGTERM)
        child.deaths, child.crashes = child.deaths + 1, child.crashes + by_itself
        child.kills += status == -signal.SIGKILL
        if status == BAD_INPUT or max(child.crashes, child.kills) >= _MOST_CRASHES:
            cause = child.last_line[-1] if child.last_line else f"exit status {status}"
            cause = cause if by_itself else f"it was killed {child.kills} times. {SHORT_OF_MEMORY}"
            message = f"{child.name} cannot run: {cause.removeprefix('suphx: ')}"
            if child.essential:
                raise (InputError if status == BAD_INPUT else RunError)(message)
            _log.warning("%s; the run goes on without it", message)
            self.children.remove(child)
            return
        delay = min(_LONGEST_DELAY, _FIRST_DELAY * 2 ** min(child.deaths - 1, 10))
        child.start_at = time.monotonic() + delay
        self.restarts += 1
        how = f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
        _log.warning("%s %s; restarting it in %.1f s", child.name, how, delay)

    def poll(self) -> None:
        self._keep_watchdog()
        for child in self.children.copy():
            if child.process and child.process.poll() is not None:
                self._plan_restart(child)
            elif not child.process and time.monotonic() >= child.start_at:
                self._start(child)

    def record_progress(self) -> None:
        """The run has a new version, so the children that are at work can live."""
        for child in self.children:
            if child.process and child.heard:
                child.kills = 0

    def record_health(
        self, child: Child, answers: bool, seconds: float, frozen_seconds: float
    ) -> None:
        """Note whether a child answered in the last `seconds`, and kill it if it is frozen."""
        child.heard |= answers
        child.silence = 0 if answers else child.silence + seconds
        if child.process and child.silence > (frozen_seconds if child.heard else _STARTING_SECONDS):
            _log.warning("%s has been silent for %.0f s: killing it", child.name, child.silence)
            child.signal(signal.SIGKILL)
            child.silence = 0

    def stop(self, children: Iterable[Child], seconds: float, forced: threading.Event) -> None:
        """Ask them to stop, and kill those left after `seconds`, or once `forced` is set."""
        living = [child for child in children if child.process]
        for child in living:
            child.signal(signal.SIGTERM)
            child.signal(signal.SIGCONT)
        deadline = time.monotonic() + seconds
        for child in living:
            while child.process and child.process.poll() is None and time.monotonic() < deadline:
                if forced.wait(0.02):
                    break
            self._reap(child)

    def close(self) -> None:
        if self._watchdog:
            self._watchdog.communicate()
