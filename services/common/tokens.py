"""The tokens that we make: a run's, when the user has set none, and the public API's."""

import contextlib
import hmac
import os
import secrets
import socket
from collections.abc import Iterator
from pathlib import Path

from suphx.errors import InputError
from suphx.files import writing_atomically
from suphx.runs.directory import RunDirectory
from suphx.settings.layers import Layer, from_values
from suphx.settings.tree import NetworkSettings, Settings

from .rpc import is_loopback, join_address, reachable

_GENERATED = "suphx-run-"


def new_token() -> str:
    return _GENERATED + secrets.token_hex(24)


def is_generated(network: NetworkSettings) -> bool:
    """Such a token may be stored for its owner, and put in a link. The user's own never is."""
    return network.token.get_secret_value().startswith(_GENERATED)


def token_layer(token: str) -> Layer:
    return from_values({"network.token": token or None}, "the run's token")


def token_in(directory: RunDirectory) -> Layer:
    """Empty unless the run is going, with a generated token that this user may read."""
    return token_layer(_stored_in(directory) if directory.served_at() else "")


def _stored_in(directory: RunDirectory) -> str:
    with contextlib.suppress(OSError):
        if (token := directory.token.read_text(errors="replace").strip()).startswith(_GENERATED):
            return token
    return ""


@contextlib.contextmanager
def token_stored(directory: RunDirectory, network: NetworkSettings) -> Iterator[None]:
    """For its owner alone. One that came with the directory is not used: its sender knows it."""
    with contextlib.suppress(OSError):  # a run on a full disk still starts
        if _stored_in(directory):
            directory.token.unlink()
        if is_generated(network) and not directory.token.exists():
            with writing_atomically(directory.token, mode=0o600) as file:
                file.write(f"{network.token.get_secret_value()}\n".encode())
    try:
        yield
    finally:
        if _stored_in(directory):
            directory.token.unlink()


class SharedToken:
    """The token that this user's processes have in common for one parameter server's address.

    Each holds a shared lock on a private file, and whoever finds no lock there draws a new token.
    So services start and restart in any order, and no token outlives its run.
    """

    def __init__(self, settings: Settings) -> None:
        self.value, self._file = new_token(), None
        server = settings.param_server
        host = "localhost" if is_loopback(server.host) else server.host
        # With no home to write in, the token is found only through the run directory.
        with contextlib.suppress(OSError, RuntimeError, ImportError):
            import fcntl  # not on Windows

            state = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state")
            (state / "suphx").mkdir(0o700, parents=True, exist_ok=True)
            # Machines may share a home.
            self._path = state / "suphx" / f"{socket.gethostname()}-{host}-{server.port}.token"
            descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o600)
            self._file = os.fdopen(descriptor, "r+b", 0)
            with contextlib.suppress(BlockingIOError):
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                self._file.truncate(0)
                self._file.write(self.value.encode())
            fcntl.flock(descriptor, fcntl.LOCK_SH)
            self.value = os.pread(descriptor, len(self.value), 0).decode() or self.value

    def close(self) -> None:
        if file := self._file:
            import fcntl

            self._file = None
            with contextlib.suppress(OSError), file:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)  # only the last holder gets it
                self._path.unlink()


def api_tokens(settings: Settings) -> list[str]:
    """Those that open the public API, with its own first. Empty if it is open to all."""
    own, cluster = (each.token.get_secret_value() for each in (settings.serving, settings.network))
    if own and own == cluster:
        raise InputError("serving.token must differ from network.token, which can stop the run")
    if own or not cluster:
        return [own] if own else []
    # deploy/make_secrets.py derives the same one.
    return [hmac.new(cluster.encode(), b"suphx api", "sha256").hexdigest(), cluster]


def dashboard_url(settings: Settings, signed_in: bool = False) -> str:
    """`signed_in` adds a generated token. That link is for the screen, and never for a log."""
    network = settings.network
    address = join_address(reachable(network.host), settings.dashboard.port)
    url = f"{'https' if network.tls_cert else 'http'}://{address}"
    if signed_in and is_generated(network):
        return f"{url}/?token={network.token.get_secret_value()}"
    return url
