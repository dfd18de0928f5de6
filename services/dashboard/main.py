"""The dashboard's process: a service of a cluster, or standing alone on a run directory."""

import logging
import os
import socket
import ssl

import uvicorn
from fastapi import FastAPI

from suphx.errors import InputError
from suphx.runs.directory import RunDirectory
from suphx.settings.layers import Layer, from_values, resolve
from suphx.settings.tree import NetworkSettings

from ..common.process import run_process
from ..common.rpc import check_exposure, free_port, listen, read_pem
from ..common.service import BEAT_SECONDS, Service
from ..common.tokens import dashboard_url, new_token, token_in, token_layer
from .app import build_app
from .closing import Closing
from .link import DirectoryLink, Link
from .reviews import Reviews
from .run_view import RunView

MOST_CONNECTIONS = 256
_GRACE_SECONDS = 5  # for the requests in hand, such as each page's last view


def _server(app: FastAPI, network: NetworkSettings) -> uvicorn.Server:
    for setting in ("tls_cert", "tls_key") if network.tls_cert else ():
        read_pem(network, setting)
    config = uvicorn.Config(
        app,
        ws="none",
        lifespan="off",
        log_config=None,
        log_level="error",
        access_log=False,
        server_header=False,
        limit_concurrency=MOST_CONNECTIONS,
        timeout_graceful_shutdown=_GRACE_SECONDS,
        ssl_certfile=network.tls_cert or None,
        ssl_keyfile=network.tls_key or None,
        ssl_keyfile_password="none",  # or an encrypted key would wait for one at the terminal
    )
    logging.getLogger("uvicorn").handlers = logging.getLogger("suphx").handlers.copy()
    try:
        config.load()
    except ssl.SSLError:
        raise InputError("network.tls_key must be the unencrypted key of tls_cert") from None
    return uvicorn.Server(config)


def _serve(service: Service, directory: RunDirectory, link: Link, standalone: bool) -> None:
    def keep_polling() -> None:
        while not service.stopping.is_set():
            link.poll()
            service.stopping.wait(BEAT_SECONDS)

    settings, network = service.settings, service.settings.network
    check_exposure(network)
    reviews, closing = Reviews(directory.path), Closing(service.stopping)
    server = _server(build_app(RunView(directory, link), reviews, network, closing), network)
    port_setting = "--port" if standalone else "dashboard.port"
    with listen(network.host, settings.dashboard.port, port_setting) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        service.in_background(keep_polling)
        serving = service.in_background(lambda: server.run([listener]))
        service.ready = True
        service.log.info("Dashboard: %s", dashboard_url(settings, signed_in=standalone))
        try:
            while service.going():
                reviews.end_idle_worker()
                service.stopping.wait(BEAT_SECONDS)
        finally:
            closing.wait_for_pages()
            server.should_exit = True
            reviews.close()
            serving.join(_GRACE_SECONDS + 1)


def run(service: Service) -> None:
    directory = RunDirectory(service.settings.machine.run_dir)
    service.announce()
    _serve(service, directory, Link(directory, service.control), standalone=False)


def run_standalone(service: Service) -> None:
    """Without heartbeats: it is no member of the run, which may have ended long ago."""
    directory = RunDirectory(service.settings.machine.run_dir)
    _serve(service, directory, DirectoryLink(directory, service.given), standalone=True)


def show_run(run_dir: str, given: Layer) -> str:
    """`suphx dashboard`. Returns its URL, once it is stopped."""
    if not os.path.isfile(RunDirectory(run_dir).state):
        cause = "it has no state.json" if os.path.isdir(run_dir) else "no such folder"
        raise InputError(f"{run_dir} is not a run directory: {cause}")
    chosen: dict[str, object] = {"machine.run_dir": run_dir}
    settings = resolve(given)
    check_exposure(settings.network)
    if not settings.network.token.get_secret_value():
        given = given | (token_in(RunDirectory(run_dir)) or token_layer(new_token()))
    if "dashboard.port" not in given:
        chosen["dashboard.port"] = free_port(settings.network.host, settings.dashboard.port)
    service = Service("dashboard", given | from_values(chosen))
    run_process(service, run_standalone)
    return dashboard_url(service.settings)
