"""A service's life: joining a run, heartbeats, saying what is wrong, and stopping."""

import contextlib
import logging
import os
import socket
import threading
import time
from collections.abc import Callable
from typing import TypeVar

import grpc
import psutil

from suphx.cores import allowed_cpus, machine_id, usable_cores
from suphx.errors import InputError, RunError
from suphx.features.layout import NEWEST
from suphx.settings.layers import Layer, join_run, resolve
from suphx.v1.param_server_pb2 import Heartbeat, RunState

from .control import Control
from .meter import Meter
from .rpc import cause_of, is_loopback
from .tokens import token_layer

BEAT_SECONDS = 0.5
_QUIET_SECONDS = 3  # a peer that is back sooner was only starting
_REFUSALS = (grpc.StatusCode.FAILED_PRECONDITION, grpc.StatusCode.UNAUTHENTICATED)
Result = TypeVar("Result")


class StoppedError(Exception):
    """The service was told to stop while it waited for a peer. It is no fault."""


class Service:
    """A role's `run(service)` calls `join` if it needs the run, and loops while `going()`."""

    def __init__(self, role: str, given: Layer) -> None:
        self.role, self.given = role, given
        self.settings = resolve(given)
        self.name = self.settings.machine.name or f"{socket.gethostname()}-{os.getpid()}"
        if "RANK" in os.environ and role == "learner":
            self.name += f".{os.environ['RANK']}"
        self.log = logging.getLogger(f"suphx.{role}")
        self.meter = Meter()
        self.control = Control(self.settings)
        # Beyond loopback the user must set the token, and the public API has its own.
        if is_loopback(self.settings.network.host) and role != "serving":
            self.given = given | token_layer(self.control.network.token.get_secret_value())
            self.settings = resolve(self.given)
        self.stopping = threading.Event()
        self.state = RunState()  # the latest that the parameter server gave
        self.address = ""
        self.ready = False
        self.error: Exception | None = None  # why it must exit, as found by another thread
        self._problems: dict[str, tuple[float, str, bool]] = {}
        self._joined = threading.Event()
        self._beating = threading.Thread(target=self._beat_until_stopped, daemon=True)
        self._left = threading.Event()
        self._cores, self._cpus, self._machine = usable_cores(), allowed_cpus(), machine_id()
        self._moved = time.monotonic()
        self._at_work = False

    def announce(self) -> None:
        """Start the heartbeats."""
        if self._beating.ident is None:
            self._beating.start()

    def join(self) -> None:
        """Wait for the parameter server, and take the run's settings from it."""
        self.announce()
        while not self._joined.wait(0.1):
            self.pause(0)
        self.settings = join_run(self.given, self.state.settings)

    def going(self) -> bool:
        """Also shows that the loop is not stuck."""
        self._moved = time.monotonic()
        return not self.stopping.is_set()

    def pause(self, seconds: float = 0.1) -> None:
        self.stopping.wait(seconds)
        if not self.going():
            raise StoppedError

    def fail(self, error: Exception) -> None:
        self.error = self.error or error
        self.stopping.set()

    def in_background(self, work: Callable[[], None]) -> threading.Thread:
        """A thread whose failure is the service's."""

        def guarded() -> None:
            try:
                work()
            except StoppedError:
                pass
            except Exception as error:
                self.fail(error)

        thread = threading.Thread(target=guarded, daemon=True)
        thread.start()
        return thread

    def retry(self, purpose: str, call: Callable[[], Result]) -> Result:
        """Repeat a call to the parameter server until it is reached. Its refusals are raised."""
        while True:
            try:
                result = call()
            except grpc.RpcError as error:
                if error.code() == grpc.StatusCode.NOT_FOUND:
                    self.clear_problem(purpose)
                    raise
                self.report_problem(purpose, f"cannot {purpose}: {cause_of(error)}")
                self.pause(BEAT_SECONDS)
            else:
                self.clear_problem(purpose)
                return result

    def report_problem(self, subject: str, message: str) -> None:
        """Report a fault that the service waits out. It is logged once, if it lasts."""
        since, _, said = self._problems.get(subject, (time.monotonic(), "", False))
        lasting = time.monotonic() - since >= _QUIET_SECONDS
        if lasting and not said:
            self.log.warning("%s; trying again", message)
        self._problems[subject] = since, message, lasting

    def clear_problem(self, subject: str) -> None:
        _, message, said = self._problems.pop(subject, (0, "", False))
        if said:
            self.log.warning("recovered from: %s", message)

    @property
    def running(self) -> bool:
        """The run is neither paused nor stopped."""
        return self.state.phase == RunState.RUNNING

    def host_as_seen(self, host: str) -> str:
        """What is loopback to the parameter server is on its machine, which may not be ours."""
        ours = self.settings.param_server.host
        return ours if is_loopback(host) and not is_loopback(ours) else host

    def heartbeat(self) -> Heartbeat:
        running = self.running
        if self._at_work != (self.ready and running):
            self._at_work = not self._at_work
            self.meter.restart_rates()
        totals, rates = self.meter.read()
        self.meter.gauges |= {"running": running, "window_seconds": self.meter.window_seconds}
        machine = {"memory_bytes": psutil.Process().memory_info().rss, "cores": self._cores}
        return Heartbeat(
            role=self.role,
            name=self.name,
            host=socket.gethostname(),
            machine=self._machine,
            cpus=self._cpus,
            pid=os.getpid(),
            feature_version=NEWEST.version,
            ready=self.ready and not self.stopping.is_set(),
            address=self.address,
            problem="; ".join(text for _, text, said in list(self._problems.values()) if said),
            totals=totals,
            rates=rates,
            gauges=self.meter.gauges | machine,
        )

    def _beat(self) -> None:
        try:
            state = self.control.beat(self.heartbeat())
        except grpc.RpcError as error:
            where = f"the parameter server at {self.control.address}"
            if error.code() in _REFUSALS:
                self.fail(InputError(f"{where} refuses this {self.role}: {cause_of(error)}"))
            self.report_problem("heartbeat", f"cannot reach {where}: {cause_of(error)}")
            return
        self.clear_problem("heartbeat")
        known = self.state
        if known.run_id and (state.run_id, state.settings) != (known.run_id, known.settings):
            self.fail(RunError("the run or its settings changed: restart this service to follow"))
            return
        self.state = state
        self._joined.set()

    def _beat_until_stopped(self) -> None:
        while not self._left.is_set():
            self._beat()
            still = time.monotonic() - self._moved
            if still > self.settings.machine.stuck_seconds:
                self.log.error("stuck for %.0f s (machine.stuck_seconds): exiting", still)
                os._exit(1)
            self._left.wait(BEAT_SECONDS if self._joined.is_set() else 0.1)

    def leave(self) -> None:
        self.stopping.set()
        self._left.set()
        if self._joined.is_set():
            self._beating.join(1)
            goodbye = self.heartbeat()
            goodbye.leaving = True
            with contextlib.suppress(grpc.RpcError):
                self.control.beat(goodbye, 0.1)
        self.control.release_token()
