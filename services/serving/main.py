"""The public API, with one model or with a run's newest version."""

import gc
import os

from suphx.agent.readiness import ready_to_serve
from suphx.cores import limit_threads
from suphx.models.model_file import Model, load_model, model_from_bytes
from suphx.v1 import agent_pb2_grpc

from ..common.following import follow
from ..common.rpc import Server, join_address
from ..common.service import Service
from ..common.tokens import api_tokens
from .servicer import LARGEST_REQUEST, MOST_STREAMS, MoveServicer, ServedVersion

_SPARE_THREADS = 32  # each stream holds one, and these are left for other calls


def run(service: Service) -> None:
    network, machine, serving = (
        service.settings.network,
        service.settings.machine,
        service.settings.serving,
    )
    limit_threads(1)
    agent = MoveServicer(service.meter)
    threads = MOST_STREAMS + _SPARE_THREADS
    setting = "--port, or serving.port"
    names, tokens = ["suphx.v1.Agent"], api_tokens(service.settings)
    server = Server(
        network,
        serving.port,
        setting,
        names,
        threads,
        LARGEST_REQUEST,
        tokens,
        serving.connection_seconds,
    )
    agent_pb2_grpc.add_AgentServicer_to_server(agent, server.grpc)
    service.address = join_address(network.host, server.port)

    def prepare(model: Model, version: int | None, name: str) -> ServedVersion:
        served = ready_to_serve(model, machine.device, machine.precision)
        return ServedVersion(served, version, name, model.weights_hash())

    def offer(model: ServedVersion, name: str) -> None:
        agent.model = model
        if not service.ready:
            gc.freeze()  # or a collection would walk all of torch in the middle of a move
            service.ready = True
            server.set_ready(True)
            service.log.info("serving %s on %s", name, service.address)

    def adopt(version: int, data: bytes) -> None:
        name = f"version {version}"
        served = prepare(model_from_bytes(data, name), version, name)
        offer(served, f"the newest version of {service.control.address}")

    fixed = None
    if serving.model:  # it is loaded first, so that whoever finds the port open can be answered
        file_name = os.path.basename(os.path.abspath(serving.model))  # clients see no folders
        fixed = prepare(load_model(serving.model), None, file_name)
    server.start()
    try:
        if fixed:
            offer(fixed, serving.model)
        else:
            service.join()
            service.in_background(lambda: follow(service, adopt))
        while service.going():
            service.stopping.wait(0.5)
    finally:
        server.stop()
