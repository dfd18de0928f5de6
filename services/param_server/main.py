"""The parameter server's process."""

import contextlib
import time

from suphx.files import write_atomically
from suphx.runs.directory import RunDirectory
from suphx.settings.layers import resolve
from suphx.v1.param_server_pb2_grpc import add_ParamServerServicer_to_server

from ..common.rpc import Server, join_address, reachable
from ..common.service import BEAT_SECONDS, Service
from ..common.tokens import token_stored
from .servicer import Servicer
from .store import Store


def _outlast_learner(servicer: Servicer, seconds: float) -> None:
    """When everything is stopped at once, the learner must still be able to save."""
    deadline = time.monotonic() + seconds
    while servicer.registry.is_alive("learner") and time.monotonic() < deadline:
        time.sleep(0.1)


def run(service: Service) -> None:
    directory = RunDirectory(service.settings.machine.run_dir)
    with (
        directory.locked("param_server", seconds=2),
        token_stored(directory, service.settings.network),
    ):
        settings = service.settings = resolve(directory.stored_settings() | service.given)
        network, port = settings.network, settings.param_server.port
        server = Server(network, port, "param_server.port", ["suphx.v1.ParamServer"])
        servicer = Servicer(Store(directory, settings), settings)
        add_ParamServerServicer_to_server(servicer, server.grpc)
        servicer.export()
        server.start()
        server.set_ready(True)
        service.address, service.ready = join_address(reachable(network.host), port), True
        with contextlib.suppress(OSError):
            write_atomically(directory.address, f"{service.address}\n".encode())
        service.log.info("serving %s at %s", directory.path, service.address)
        try:
            while service.going():
                servicer.registry.record(service.heartbeat())
                service.stopping.wait(BEAT_SECONDS)
            _outlast_learner(servicer, settings.param_server.stop_seconds)
        finally:
            server.stop()
            servicer.export()
            directory.address.unlink(missing_ok=True)
