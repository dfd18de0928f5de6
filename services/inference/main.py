"""An inference server's process."""

import contextlib
import random
import time

import grpc

from suphx.cores import limit_threads
from suphx.errors import InputError, PluginError
from suphx.models.device import choose_compute
from suphx.models.model_file import model_from_bytes
from suphx.registry import import_plugins
from suphx.settings.tree import Settings
from suphx.training.acting import Actor
from suphx.v1.inference_pb2_grpc import add_InferenceServicer_to_server

from ..common.following import follow, pull
from ..common.rpc import Server
from ..common.service import Service
from .batcher import Batcher

_PAST_SECONDS = 60  # how long one past version is the opponent
_DRAINING_SECONDS = 1


def _actor_of(data: bytes, version: int, settings: Settings) -> Actor:
    model, machine = model_from_bytes(data, f"version {version}"), settings.machine
    return Actor(
        model.for_self_play(), machine.device, machine.precision, settings.learner.temperature
    )


def _work(service: Service, batcher: Batcher) -> None:
    try:
        batcher.work(0.1)
    except PluginError:
        raise
    except InputError as error:  # finite weights can still overflow
        version = batcher.current[0] if batcher.current else 0
        failure = f"version {version}: {error}. Start a new run from an earlier file in versions/"
        service.log.error("%s", failure)
        with contextlib.suppress(grpc.RpcError):
            service.control.order("FINISH", failure=failure)


def run(service: Service) -> None:
    service.join()
    settings = service.settings
    limit_threads(1)  # more cores take more servers
    choose_compute(settings.machine.device)  # a missing GPU is refused at once
    import_plugins()
    batcher = Batcher(service.meter)
    server = Server(
        settings.network, settings.inference.port, "inference.port", ["suphx.v1.Inference"], 128
    )
    add_InferenceServicer_to_server(batcher, server.grpc)
    server.start()
    service.address = settings.inference.advertise or f":{server.port}"

    def adopt(version: int, data: bytes) -> None:
        with service.meter.timing("swap"):
            batcher.current = version, _actor_of(data, version, settings)
        server.set_ready(True)
        service.ready = True

    def adopt_past(version: int, data: bytes) -> None:
        batcher.past = _actor_of(data, version, settings)
        service.meter.gauges["past_version"] = version

    def change_opponents() -> None:
        while True:
            versions = service.state.versions
            # The older half: the newest versions are all but the current one.
            older = versions[: len(versions) // 2 + 1]
            pulled = older and pull(service, random.choice(older), adopt_past)
            if service.stopping.wait(_PAST_SECONDS if pulled else 0.5):
                return

    threads = [service.in_background(lambda: follow(service, adopt))]
    if settings.run.past_share:
        threads.append(service.in_background(change_opponents))
    try:
        while service.going():
            _work(service, batcher)
        # Simulators go on calling until their next heartbeat tells them that this one has left.
        service.leave()
        until = time.monotonic() + _DRAINING_SECONDS
        while time.monotonic() < until:
            batcher.work(0.05)
    finally:
        service.stopping.set()
        server.stop(0)
        for thread in threads:
            thread.join(2)
