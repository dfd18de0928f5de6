"""Real services as real processes, small enough to train in seconds."""

import contextlib
import json
import os
import socket
import subprocess
import sys
import threading
import time

import grpc
import numpy as np
import psutil

from suphx.features.layout import NEWEST
from suphx.models.model_file import Model
from suphx.runs.directory import RunDirectory
from suphx.services.common.control import Control
from suphx.services.common.diagnosis import summary_of
from suphx.services.common.process import serve
from suphx.services.common.redis_replay import connect
from suphx.services.common.rpc import free_port
from suphx.services.common.service import Service
from suphx.services.launcher.redis_server import find_redis
from suphx.settings.layers import from_values, resolve
from suphx.v1.param_server_pb2 import (
    ControlRequest,
    FileChunk,
    FileHeader,
    Heartbeat,
    StatusRequest,
)
from suphx.v1.param_server_pb2_grpc import ParamServerStub
from tests.programs import program

HOST = "127.0.0.1"
SMALL_RUN = {
    "run.model": "random",
    "run.preset": "mixer-tiny",
    "run.east_only": True,
    "learner.batch": 512,
    "critic.warm_up": 0,
    "entropy.window": 1,
    "learner.publish_seconds": 0.3,
    "learner.checkpoint_seconds": 1,
}
SMALL_MACHINE = {"simulator.tables": 16, "replay.megabytes": 2, "machine.threads": 1}


def until(condition, seconds=90, what=None):
    """The condition's first true value. The time is only there so that a fault cannot hang."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with contextlib.suppress(grpc.RpcError):
            if value := condition():
                return value
        time.sleep(0.1)
    raise AssertionError(f"still not so after {seconds} s: {what() if what else condition}")


def flags(settings):
    return [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]


def token_model(value, provenance, size=1):
    """A model file with the weight `w` and one of an oracle's, for services that never play it."""
    weights = {"w": np.full(size, value, np.float32), "hidden": np.ones(1, np.float32)}
    model = Model("token", {}, NEWEST, weights, frozenset({"hidden"}), provenance=provenance)
    return model.to_bytes()


def tls_settings(folder):
    """With a new certificate for this machine."""
    cert, key = str(folder / "cert.pem"), str(folder / "key.pem")
    making = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -addext"
    command = [program("openssl"), *making.split(), f"subjectAltName=IP:{HOST}"]
    subprocess.run([*command, "-out", cert, "-keyout", key], check=True, capture_output=True)
    return {"network.tls_cert": cert, "network.tls_key": key}


def redis_program():
    return find_redis() or program("redis-server 7")


def is_gone(process):
    try:
        # A process shows as a zombie once its first thread ends, while the others may still run.
        return not process.is_running() or (
            process.status() == psutil.STATUS_ZOMBIE and process.num_threads() == 1
        )
    except psutil.NoSuchProcess:
        return True


class Command:
    """`suphx ARGS`, in a session of its own, with its output in files."""

    def __init__(self, folder, *args, start=("-m", "suphx")):
        number = len(list(folder.glob("*.out")))
        self._out, self._err = folder / f"{number}.out", folder / f"{number}.err"
        self._forgotten = 0
        with self._out.open("w") as out, self._err.open("w") as err:
            self.process = subprocess.Popen(
                [sys.executable, *start, *map(str, args)],
                stdout=out,
                stderr=err,
                env=os.environ | {"OMP_NUM_THREADS": "1"},
                start_new_session=True,
            )

    @property
    def stderr(self):
        return self._err.read_bytes()[self._forgotten :].decode(errors="replace")

    def forget_stderr(self):
        self._forgotten = self._err.stat().st_size

    def result(self, seconds=240):
        assert self.process.wait(seconds) == 0, self.stderr
        assert "Traceback" not in self.stderr, self.stderr
        return json.loads(self._out.read_text() or "{}")

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def kill(self):
        if self.process.poll() is None:
            for process in [psutil.Process(self.process.pid), *self.descendants()]:
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.kill()
        self.process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()


class Watcher:
    """A run as its parameter server tells it. Versions must never go backwards."""

    def __init__(self, port, settings=None):
        self.port, self.newest = port, -1
        self.control = Control(resolve(from_values({"param_server.port": port} | (settings or {}))))

    @property
    def state(self):
        beat = Heartbeat(role="test", feature_version=NEWEST.version, leaving=True)
        state = self.control.beat(beat, 1)
        assert state.version >= self.newest, "the version went backwards"
        self.newest = state.version
        return state

    def services(self, role):
        services = summary_of(self.control.status())["services"]
        return [each for each in services if each["role"] == role and each["healthy"]]

    def figure(self, role, group, name):
        return sum(each[group].get(name, 0) for each in self.services(role))

    def problems(self):
        return " ".join(member.last.problem for member in self.control.status().services)

    def trains_on(self, seconds=90):
        """Wait until a version that is learned from now on answers a simulator, and is passed."""
        deadline = time.monotonic() + seconds
        version = until(lambda: self.state, seconds).version
        for condition in (
            lambda: self.figure("simulator", "gauges", "version") > max(0, version),
            lambda: self.state.version > max(0, version) + 2,
        ):
            until(condition, max(1, deadline - time.monotonic()), self.control.status)


def answers_to(port, token=None):
    """The status codes of the parameter server's five calls."""
    options = {"timeout": 60, "metadata": [("authorization", f"Bearer {token}")] * bool(token)}
    codes = set()
    with grpc.insecure_channel(f"{HOST}:{port}") as channel:
        stub = ParamServerStub(channel)
        for call in (
            lambda: stub.Beat(Heartbeat(), **options),
            lambda: stub.GetStatus(StatusRequest(), **options),
            lambda: stub.Control(ControlRequest(action="STOP"), **options),
            lambda: stub.Upload(iter([FileChunk()]), **options),
            lambda: list(stub.Download(FileHeader(), **options)),
        ):
            try:
                call()
                codes.add("OK")
            except grpc.RpcError as error:
                codes.add(error.code().name)
    return codes


class Up(Command, Watcher):
    def __init__(self, folder, *args, settings=None):
        redis_program()
        self.directory, port = RunDirectory(folder / "run"), free_port(HOST)
        own = {"param_server.port": port, "cluster.dashboard": False} | SMALL_MACHINE
        words = flags(own | (SMALL_RUN if settings is None else settings))
        Command.__init__(self, folder, "up", "--run-dir", folder / "run", "--json", *words, *args)
        Watcher.__init__(self, port)


@contextlib.contextmanager
def redis_server():
    port = free_port(HOST)
    command = [redis_program(), "--bind", HOST, "--port", str(port), "--save", ""]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        try:
            until(lambda: socket.socket().connect_ex((HOST, port)) == 0)
            yield f"redis://{HOST}:{port}", connect(f"redis://{HOST}:{port}", 10)
        finally:
            process.kill()


@contextlib.contextmanager
def in_thread(role, run, settings):
    """A service in this process, on real sockets."""
    service = Service(role, from_values(settings))
    thread = service.in_background(lambda: serve(service, run))
    try:
        until(lambda: service.ready or service.error)
        assert not service.error, service.error
        yield service
    finally:
        service.stopping.set()
        thread.join()


class Link:
    """A TCP relay on loopback. While `cut`, it swallows all, as a dead network does."""

    def __init__(self, target_port):
        self.cut = self.replies_cut = False
        self.target, self._sockets = target_port, []
        self._listener = socket.create_server((HOST, 0))
        self.port = self._listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                try:
                    far = socket.create_connection((HOST, self.target))
                except OSError:
                    near.close()
                    continue
                self._sockets += near, far
                for ends in ((near, far, False), (far, near, True)):
                    threading.Thread(target=self._relay, args=ends, daemon=True).start()

    def _relay(self, source, sink, replies):
        with contextlib.suppress(OSError), source:
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(2**20):
                if not (self.cut or (replies and self.replies_cut)):
                    sink.sendall(data)
            sink.shutdown(socket.SHUT_RDWR)

    def heal(self):
        """Connections that lost data are reset, and new ones work."""
        self.cut = self.replies_cut = False
        sockets, self._sockets = self._sockets, []
        for each in sockets:
            with contextlib.suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)

    def close(self):
        self.heal()
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
