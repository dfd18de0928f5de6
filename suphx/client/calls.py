"""What the two clients share: the channel, deadlines, and when to try again."""

import math
import os
import random
import time
from pathlib import Path
from typing import Any

import grpc

from suphx.errors import InputError, RunError
from suphx.v1.agent_pb2_grpc import AgentStub

DEFAULT_ADDRESS = "127.0.0.1:7470"
_TOKEN_VARIABLES = ("SUPHX_SERVING__TOKEN", "SUPHX_NETWORK__TOKEN")
_OPTIONS = (
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.min_reconnect_backoff_ms", 5000),  # despite its name, the time allowed for connecting
    ("grpc.max_reconnect_backoff_ms", 500),
    ("grpc.keepalive_time_ms", 20_000),
    ("grpc.http2.ping_timeout_ms", 10_000),  # grpcio ignores keepalive_timeout_ms
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.enable_http_proxy", 0),
)
_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 1.0
# A server that is stopping cancels the calls that it still has.
_PASSING = (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED)


class ServerError(RunError):
    """A call failed, and not for its events. `code` is gRPC's, such as "DEADLINE_EXCEEDED"."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code

    def __str__(self) -> str:
        return ": ".join(self.args)


class Caller:
    """`timeout` is the seconds that one decision may take, with all its retries.

    `token` defaults to SUPHX_SERVING__TOKEN, or else to SUPHX_NETWORK__TOKEN. `tls` is True to
    trust the system's authorities, or the path of a PEM certificate to trust.
    """

    _grpc: Any = grpc

    def __init__(
        self,
        address: str = DEFAULT_ADDRESS,
        *,
        timeout: float = 10,
        retries: int = 8,
        token: str | None = None,
        tls: bool | str | Path = False,
    ) -> None:
        if not 0 < timeout < math.inf or retries < 0:
            raise InputError("timeout must be above zero, and retries zero or more")
        if token is None:
            token = next(filter(None, map(os.environ.get, _TOKEN_VARIABLES)), "")
        if not all("!" <= letter <= "~" for letter in token):
            raise InputError("a token may hold only printable ASCII, without spaces")
        self.address, self.timeout, self.retries = address, timeout, retries
        self._metadata = (("authorization", f"Bearer {token}"),) if token else ()
        if tls is False:
            self._channel = self._grpc.insecure_channel(address, _OPTIONS)
        else:
            trusted = grpc.ssl_channel_credentials(None if tls is True else Path(tls).read_bytes())
            self._channel = self._grpc.secure_channel(address, trusted, _OPTIONS)
        self._stub: Any = AgentStub(self._channel)


class Attempts:
    """The attempts at one decision."""

    def __init__(self, caller: Caller) -> None:
        self._caller, self._failures = caller, 0
        self._deadline = time.monotonic() + caller.timeout

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def too_late(self) -> ServerError:
        caller = self._caller
        return ServerError(
            "DEADLINE_EXCEEDED", f"{caller.address}: no answer in {caller.timeout} s"
        )

    def pause(self, error: Any) -> float:
        """Of a `grpc.RpcError`. Raises if there is to be no further attempt."""
        code = error.code()
        if code == grpc.StatusCode.INVALID_ARGUMENT:
            raise InputError(error.details()) from None
        pause = min(_LONGEST_PAUSE, _FIRST_PAUSE * 2 ** min(self._failures, 10))
        self._failures += 1
        spent = self._failures > self._caller.retries or pause >= self.seconds_left
        if spent or code not in _PASSING:
            raise ServerError(code.name, f"{self._caller.address}: {error.details()}") from None
        return pause * random.uniform(0.7, 1)  # so that many clients do not return at once
