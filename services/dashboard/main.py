"""The dashboard's process."""

from typing import Any

import grpc
import uvicorn
from fastapi import FastAPI
from fastapi.responses import PlainTextResponse

from suphx.v1.param_server_pb2 import RunStatus

from ..common.diagnosis import summary_of
from ..common.rpc import check_exposure, listen
from ..common.service import Service


def run(service: Service) -> None:
    network = service.settings.network
    check_exposure(network)
    listener = listen(network.host, service.settings.dashboard.port, "dashboard.port")
    app = FastAPI(docs_url=None, redoc_url=None)

    @app.get("/api/status")
    def status() -> dict[str, Any]:
        try:
            return summary_of(service.control.status())
        except grpc.RpcError:
            return summary_of(RunStatus()) | {"phase": "offline"}

    @app.get("/metrics", response_class=PlainTextResponse)
    def metrics() -> str:
        return f"suphx_games_total {status()['games']}\n"

    @app.get("/healthz")
    def health() -> str:
        return "ok"

    server = uvicorn.Server(uvicorn.Config(app, log_config=None))
    thread = service.in_background(lambda: server.run([listener]))
    service.announce()
    service.ready = True
    while service.going():
        service.stopping.wait(0.2)
    server.should_exit = True
    thread.join(2)
