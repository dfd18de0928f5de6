"""An inference server's process."""

import contextlib
import functools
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

from ..common.following import follow
from ..common.rpc import Server
from ..common.service import Service
from .batcher import Batcher
from .past_versions import PastVersions

_DRAINING_SECONDS = 1


def _actor_of(settings: Settings, version: int, data: bytes) -> Actor:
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
    batcher = Batcher(service.meter, PastVersions(service, functools.partial(_actor_of, settings)))
    server = Server(
        settings.network, settings.inference.port, "inference.port", ["suphx.v1.Inference"], 128
    )
    add_InferenceServicer_to_server(batcher, server.grpc)
    server.start()
    service.address = settings.inference.advertise or f":{server.port}"

    def adopt(version: int, data: bytes) -> None:
        with service.meter.timing("swap"):
            batcher.current = version, _actor_of(settings, version, data)
        server.set_ready(True)
        service.ready = True

    following = service.in_background(lambda: follow(service, adopt))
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
        following.join(2)
