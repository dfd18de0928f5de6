"""The process of `suphx play`."""

import contextlib
import logging
import os
import socket
import sys
import webbrowser

import uvicorn

from suphx.cores import limit_threads
from suphx.engine.tables import Rules
from suphx.errors import InputError
from suphx.models.locations import SHIPPED
from suphx.models.reward_predictor import load_predictor
from suphx.models.serving import load_served
from suphx.play.app import build_app
from suphx.play.game import LiveGame
from suphx.stopping import stop_requests

_log = logging.getLogger(__name__)
HOST, PORT = "127.0.0.1", 7490


def _listener(port: int | None) -> socket.socket:
    if port is None:
        with contextlib.suppress(OSError):
            return socket.create_server((HOST, PORT))
    try:
        return socket.create_server((HOST, port or 0))
    except OSError as error:
        cause = os.strerror(error.errno or 0).lower()
        raise InputError(f"cannot listen on {HOST}:{port}: {cause}; change --port") from None


def _has_desktop() -> bool:
    """Without one, `webbrowser` would start a text browser in the terminal."""
    return sys.platform != "linux" or bool({"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys())


def serve_page(port: int | None, model: str, opens_browser: bool) -> str:
    """Until it is stopped. Returns the page's address."""
    limit_threads(1)
    policy = load_served(model)
    app = build_app(policy, load_predictor(SHIPPED))
    config = uvicorn.Config(
        app,
        ws="none",
        lifespan="off",
        log_level="error",
        server_header=False,
        timeout_graceful_shutdown=1,
    )
    with _listener(port) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        LiveGame(policy, "expert", Rules(), 0).hint()  # kernels compile now, and not at a move
        url = f"http://{HOST}:{listener.getsockname()[1]}"
        with stop_requests():
            _log.info("Open %s in a browser. Ctrl-C stops.", url)
            if opens_browser and sys.stdout.isatty() and _has_desktop():
                webbrowser.open(url)
            uvicorn.Server(config).run([listener])
    return url
