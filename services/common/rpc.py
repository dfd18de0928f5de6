"""gRPC servers and channels, with the token, TLS, and the options whose defaults are traps."""

import functools
import hmac
import ipaddress
import math
import random
import socket
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from suphx.errors import InputError
from suphx.settings.tree import NetworkSettings

LARGEST_MESSAGE = 64 * 2**20
# Below the range of outgoing connections, one of which could take a port during a restart.
_PORTS = range(20_000, 32_000)
_PING_MS = 20_000
_CHANNEL_OPTIONS = (
    ("grpc.max_receive_message_length", LARGEST_MESSAGE),
    ("grpc.initial_reconnect_backoff_ms", 200),
    ("grpc.max_reconnect_backoff_ms", 1000),  # 120 s by default
    ("grpc.dns_min_time_between_resolutions_ms", 1000),
    ("grpc.keepalive_time_ms", _PING_MS),  # finds a connection that died without a word
    ("grpc.http2.ping_timeout_ms", _PING_MS // 2),  # grpcio ignores keepalive_timeout_ms
    ("grpc.keepalive_permit_without_calls", 1),
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.enable_http_proxy", 0),
    ("grpc.enable_retries", 0),
)
_SERVER_OPTIONS = (
    ("grpc.so_reuseport", 0),  # or two servers share a port silently
    ("grpc.keepalive_time_ms", 3 * _PING_MS),
    ("grpc.http2.ping_timeout_ms", _PING_MS // 2),
    ("grpc.keepalive_permit_without_calls", 1),
    ("grpc.http2.min_ping_interval_without_data_ms", _PING_MS // 4),
)


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def join_address(host: str, port: int | str) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def split_address(address: str) -> tuple[str, int]:
    host, colon, port = address.rpartition(":")
    if not (colon and port.isascii() and port.isdigit() and len(port) < 6 and int(port) < 65536):
        raise InputError(f"{address!r} is not an address: write HOST:PORT")
    return host.strip("[]"), int(port)


def reachable(host: str) -> str:
    """The host at which this machine reaches a server that listens on `host`."""
    return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)


def check_exposure(network: NetworkSettings) -> None:
    if not is_loopback(network.host) and not network.token.get_secret_value():
        raise InputError(
            f"listening on {network.host} needs a token: set SUPHX_NETWORK__TOKEN to a secret"
        )


def listen(host: str, port: int, setting: str) -> socket.socket:
    """A listening socket, or an error that says which setting to change."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0].lower()
        address = join_address(host, port)
        raise InputError(f"cannot listen on {address}: {cause}; change {setting}") from None


def free_port(host: str, first_choice: int | None = None) -> int:
    for port in (*filter(None, [first_choice]), *random.sample(_PORTS, 100)):
        try:
            listen(host, port, "network.host").close()
        except InputError as error:
            refusal = error
        else:
            return port
    raise refusal


def is_among(offered: str, tokens: Sequence[str]) -> bool:
    data = offered.encode(errors="replace")
    return any(token and hmac.compare_digest(data, token.encode()) for token in tokens)


def read_pem(network: NetworkSettings, setting: str) -> bytes:
    path = getattr(network, setting)
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"network.{setting}: cannot read {path!r}: {error.strerror}") from None
    if b"-----BEGIN" not in data:
        raise InputError(f"network.{setting}: {path} is not a PEM file")
    return data


class _TokenCheck(grpc.ServerInterceptor):  # type: ignore[misc]
    def __init__(self, tokens: Sequence[str]) -> None:
        self._tokens = tokens

    def intercept_service(self, continuation: Callable[[Any], Any], details: Any) -> Any:
        offered = dict(details.invocation_metadata).get("authorization", "")
        is_probe = details.method == f"/{health.SERVICE_NAME}/Check"
        if is_probe or is_among(offered.removeprefix("Bearer "), self._tokens):
            return continuation(details)

        def refuse(_requests: Any, context: Any) -> None:
            context.abort(grpc.StatusCode.UNAUTHENTICATED, "the token is missing or wrong")

        return grpc.stream_stream_rpc_method_handler(refuse)


def with_own_threads(handler: Callable[..., Any], threads: int) -> Callable[..., Any]:
    """A handler whose calls queue among themselves, and leave the server's threads free."""
    own = functools.partial(handler)
    own.experimental_thread_pool = ThreadPoolExecutor(threads)  # type: ignore[attr-defined]
    return own


class Server:
    """Add servicers to `grpc`, then `start`. It has health and reflection, and is not ready.

    A call needs one of `tokens`: by default the run's, and none if that list is empty.
    After `connection_seconds` a client must connect again for new calls. Open calls go on.
    """

    def __init__(
        self,
        network: NetworkSettings,
        port: int,
        port_setting: str,
        names: Sequence[str],
        threads: int = 32,
        largest_message: int = LARGEST_MESSAGE,
        tokens: Sequence[str] | None = None,
        connection_seconds: float = 0,
    ) -> None:
        if not tokens:
            check_exposure(network)
        tokens = [network.token.get_secret_value()] if tokens is None else tokens
        listen(network.host, port, port_setting).close()  # gRPC's own error names no cause
        options = [*_SERVER_OPTIONS, ("grpc.max_receive_message_length", largest_message)]
        if connection_seconds:
            options.append(("grpc.max_connection_age_ms", math.ceil(1000 * connection_seconds)))
        self.grpc = grpc.server(
            ThreadPoolExecutor(threads),
            interceptors=[_TokenCheck(tokens)] if tokens else [],
            options=options,
        )
        self._names, self._health = ("", *names), health.HealthServicer()
        self.set_ready(False)
        health_pb2_grpc.add_HealthServicer_to_server(self._health, self.grpc)
        reflection.enable_server_reflection(
            [*names, health.SERVICE_NAME, reflection.SERVICE_NAME], self.grpc
        )
        address = join_address(network.host, port)
        try:
            if network.tls_cert:
                pair = read_pem(network, "tls_key"), read_pem(network, "tls_cert")
                self.port = self.grpc.add_secure_port(address, grpc.ssl_server_credentials([pair]))
            else:
                self.port = self.grpc.add_insecure_port(address)
        except RuntimeError:
            also = ", and that network.tls_key fits tls_cert" if network.tls_cert else ""
            raise InputError(f"cannot listen on {address}: check {port_setting}{also}") from None

    def set_ready(self, ready: bool) -> None:
        states = health_pb2.HealthCheckResponse
        for name in self._names:
            self._health.set(name, states.SERVING if ready else states.NOT_SERVING)

    def start(self) -> None:
        self.grpc.start()

    def stop(self, grace: float = 2) -> None:
        self.set_ready(False)
        self.grpc.stop(grace).wait()


def open_channel(network: NetworkSettings, address: str) -> Any:
    if not (network.tls_ca or network.tls_cert):
        return grpc.insecure_channel(address, _CHANNEL_OPTIONS)
    trusted = grpc.ssl_channel_credentials(
        read_pem(network, "tls_ca" if network.tls_ca else "tls_cert")
    )
    named = [("grpc.ssl_target_name_override", network.tls_name)] if network.tls_name else []
    return grpc.secure_channel(address, trusted, (*_CHANNEL_OPTIONS, *named))


def call_options(network: NetworkSettings, timeout_factor: float = 1) -> dict[str, Any]:
    """The keywords of a call: its deadline, at `timeout_factor` times the usual, and the token."""
    token = network.token.get_secret_value()
    metadata = (("authorization", f"Bearer {token}"),) if token else ()
    return {"timeout": timeout_factor * network.timeout_seconds, "metadata": metadata}


def cause_of(error: Any) -> str:
    """Of a `grpc.RpcError`, in a few words."""
    if error.code() == grpc.StatusCode.DEADLINE_EXCEEDED:
        return "no answer in time"
    details = str(error.details())
    if error.code() == grpc.StatusCode.UNAUTHENTICATED:
        return f"{details}: set network.token, or network.token_file to the run's run.token"
    return details.rpartition("last error: ")[2][:300]
