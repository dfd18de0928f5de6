"""The parameter server's client. Every call has a deadline, and raises `grpc.RpcError`."""

import functools
from collections.abc import Iterator
from typing import Any

from pydantic import SecretStr

from suphx.settings.tree import NetworkSettings, Settings
from suphx.v1 import param_server_pb2_grpc
from suphx.v1.param_server_pb2 import (
    ControlRequest,
    FileChunk,
    FileHeader,
    Heartbeat,
    RunState,
    RunStatus,
    StatusRequest,
)

from .rpc import call_options, join_address, open_channel
from .tokens import SharedToken

NO_VERSION = -1
_CHUNK = 2**20
_BYTES_IN_A_TIMEOUT = 50e6  # a large file gets a longer deadline


def chunks_of(data: bytes, header: FileHeader | None = None) -> Iterator[FileChunk]:
    for start in range(0, max(1, len(data)), _CHUNK):
        yield FileChunk(header=None if start else header, data=data[start : start + _CHUNK])


class Control:
    def __init__(self, settings: Settings) -> None:
        self.address = join_address(settings.param_server.host, settings.param_server.port)
        self._settings = settings
        self._shared: SharedToken | None = None
        self._channel = open_channel(settings.network, self.address)
        self._stub: Any = param_server_pb2_grpc.ParamServerStub(self._channel)

    @functools.cached_property
    def network(self) -> NetworkSettings:
        """With the token that calls carry: the one in the settings, or else the generated one."""
        network = self._settings.network
        if network.token.get_secret_value():
            return network
        self._shared = SharedToken(self._settings)
        return network.model_copy(update={"token": SecretStr(self._shared.value)})

    def beat(self, heartbeat: Heartbeat, timeout_factor: float = 0.3) -> RunState:
        return self._stub.Beat(heartbeat, **call_options(self.network, timeout_factor))

    def status(self) -> RunStatus:
        return self._stub.GetStatus(StatusRequest(), **call_options(self.network, 0.3))

    def order(self, action: str, value: float = 0, failure: str = "") -> RunState:
        """`action` is a name from `ControlRequest.Action`."""
        request = ControlRequest(action=action, value=value, failure=failure)
        return self._stub.Control(request, **call_options(self.network))

    def upload(self, header: FileHeader, data: bytes) -> RunState:
        options = call_options(self.network, 1 + len(data) / _BYTES_IN_A_TIMEOUT)
        return self._stub.Upload(chunks_of(data, header), **options)

    def download(self, kind: str, number: int) -> bytes:
        """`kind` is VERSION or CHECKPOINT."""
        header = FileHeader(kind=kind, number=number)
        chunks = self._stub.Download(header, **call_options(self.network, 6))
        return b"".join(chunk.data for chunk in chunks)

    def close(self) -> None:
        self._channel.close()
        self.release_token()

    def release_token(self) -> None:
        if self._shared:
            self._shared.close()
