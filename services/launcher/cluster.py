"""A whole run on this machine, from its start to its orderly end."""

import contextlib
import dataclasses
import signal
import socket
import threading
import time
from collections.abc import Iterator

import grpc
import redis

from suphx.errors import InputError, RunError
from suphx.features.layout import NEWEST
from suphx.runs.directory import RunDirectory
from suphx.settings.layers import Layer, resolve
from suphx.stopping import STOP_SIGNALS
from suphx.v1.param_server_pb2 import Heartbeat, RunStatus
from suphx.workers import in_own_process

from ..common.control import NO_VERSION, Control
from ..common.redis_replay import connect
from ..param_server.registry import SILENT_SECONDS
from .cluster_log import ClusterLog
from .plan import Plan, plan_cluster
from .preflight import check_run
from .roles import TOGETHER
from .supervisor import Child, Supervisor
from .watchdog import GRACE_SECONDS

_TICK_SECONDS = 0.25
_LONGEST_TICK = 5  # a longer one means that the launcher itself was suspended
_SAVING_SECONDS = 60


class Cluster:
    def __init__(self, plan: Plan, directory: RunDirectory, supervisor: Supervisor) -> None:
        self.plan, self.directory, self.supervisor = plan, directory, supervisor
        self.interrupted, self.forced = threading.Event(), threading.Event()
        self.control = Control(plan.settings)
        self.saved: int | None = None  # the version in the run's model, once it has stopped
        self.failure = ""  # why the launcher gave up
        self._ticked, self._version = time.monotonic(), NO_VERSION
        url = plan.settings.replay.url.get_secret_value()
        self._redis = connect(url, 1) if plan.replay == "redis" else None

    def _redis_answers(self, child: Child) -> bool:
        """It has no heartbeat of its own, so it is given one."""
        assert self._redis
        try:
            used = self._redis.info("memory")["used_memory_rss"]
        except redis.RedisError:
            return False
        beat = Heartbeat(
            role=child.role,
            name=child.name,
            host=socket.gethostname(),
            pid=child.process.pid if child.process else 0,
            feature_version=NEWEST.version,
            ready=True,
            gauges={"memory_bytes": used},
        )
        with contextlib.suppress(grpc.RpcError):
            self.control.beat(beat, 0.05)
        return True

    def _answers(self, child: Child, status: RunStatus | None) -> bool | None:
        """None if there is no telling."""
        if child.role == "redis":
            return self._redis_answers(child)
        if child.role in ("param_server", TOGETHER):
            return status is not None
        if status is None:
            return None
        silences = [
            m.silent_seconds for m in status.services if m.last.name.partition(".")[0] == child.name
        ]
        age = time.monotonic() - child.started  # a word from before it started is not its own
        return bool(silences) and max(silences) < min(age, SILENT_SECONDS)

    def tick(self) -> RunStatus | None:
        """Look after the children for a moment. The status, if the parameter server gives one."""
        self.supervisor.poll()
        self.interrupted.wait(_TICK_SECONDS)
        try:
            status = self.control.status()
        except grpc.RpcError:
            status = None
        if status and status.state.version > self._version:
            self._version = status.state.version
            self.supervisor.record_progress()
        before, self._ticked = self._ticked, time.monotonic()
        seconds = min(self._ticked - before, _LONGEST_TICK)
        frozen = self.plan.settings.cluster.frozen_seconds
        for child in self.supervisor.children:
            if child.process and (answers := self._answers(child, status)) is not None:
                self.supervisor.record_health(child, answers, seconds, frozen)
        return status

    def stop(self) -> None:
        """The learner saves through the parameter server, so that one outlasts it. The dashboard
        goes last, to tell its pages what was saved."""
        children, stop = self.supervisor.children, self.supervisor.stop
        servers = [child for child in children if child.role in ("param_server", "redis")]
        workers = [c for c in children if c not in servers and c.role != "dashboard"]
        try:
            stop(workers, _SAVING_SECONDS, self.forced)
            from suphx.runs.ending import save_newest  # only now, as it loads Numba

            stop(servers, GRACE_SECONDS, self.forced)
            self.saved = save_newest(self.directory, self.failure)
        finally:
            stop(children, GRACE_SECONDS, self.forced)
            self.supervisor.close()
            self.control.close()


@contextlib.contextmanager
def _catching_signals(cluster: Cluster) -> Iterator[None]:
    first = 0.0

    def interrupt(number: int, _frame: object) -> None:
        # Under make, one Ctrl-C arrives twice.
        nonlocal first
        first = first or time.monotonic()
        cluster.interrupted.set()
        if number == signal.SIGINT and time.monotonic() - first > 1:
            cluster.forced.set()

    # Under nohup, a hang-up stays ignored.
    hang_up = [signal.SIGHUP] if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN else []
    before = {n: signal.signal(n, interrupt) for n in (*STOP_SIGNALS, *hang_up)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextlib.contextmanager
def running_cluster(given: Layer, evaluate: bool) -> Iterator[Cluster]:
    """Nothing is written or started until the settings have been tried."""
    directory = RunDirectory(resolve(given).machine.run_dir)
    stored = directory.stored_settings()
    is_new = not directory.versions.numbers()
    before, wished = resolve(stored).run.model, resolve(stored | given).run.model
    if not is_new and wished != before:
        raise InputError(
            f"{directory.path} started from {before}, and goes on from its own weights: "
            f"to start from {wished}, choose a new directory"
        )
    with contextlib.ExitStack() as stack:
        existed = directory.path.exists()
        if existed:  # one in use is refused at once
            stack.enter_context(directory.locked("launcher"))
        plan = plan_cluster(stored | given, evaluate, stack)
        in_own_process(check_run, stored, given, is_new, evaluate)
        if not existed:
            stack.enter_context(directory.locked("launcher"))
        # The children of a launcher that was killed may still be saving.
        with directory.locked("param_server", GRACE_SECONDS):
            state = directory.adopt(plan.settings)
            if state.phase != "RUNNING":
                directory.write_state(dataclasses.replace(state, phase="RUNNING", failure=""))
        cluster_log = ClusterLog(directory.log, plan.settings.retention.log_megabytes)
        stack.callback(cluster_log.close)
        cluster = Cluster(plan, directory, Supervisor(plan.children, cluster_log))
        stack.enter_context(_catching_signals(cluster))
        stack.callback(cluster.stop)
        try:
            yield cluster
        except (InputError, RunError) as error:
            cluster.failure = str(error)
            raise
