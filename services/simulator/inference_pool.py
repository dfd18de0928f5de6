"""Asking whichever inference servers the run has now."""

import time
from dataclasses import dataclass
from typing import Any

import grpc

from suphx.errors import InputError
from suphx.v1.inference_pb2 import ActRequest, ActResponse
from suphx.v1.inference_pb2_grpc import InferenceStub

from ..common.rpc import call_options, cause_of, join_address, open_channel, split_address
from ..common.service import Service

_SHUNNED_SECONDS = 5
_TURN_SECONDS = 2  # groups move on to the next server this often, which evens out any counts
_REFUSALS = (
    grpc.StatusCode.FAILED_PRECONDITION,
    grpc.StatusCode.INVALID_ARGUMENT,
    grpc.StatusCode.UNAUTHENTICATED,
)


@dataclass
class _InferenceServer:
    address: str
    channel: Any
    stub: Any
    shunned_until: float = 0


@dataclass(frozen=True)
class Call:
    request: ActRequest
    lane: int
    server: _InferenceServer
    future: Any


class InferencePool:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._servers: dict[str, _InferenceServer] = {}

    def _refresh(self) -> None:
        # A parameter server that has just restarted knows none yet: the old list is the best guess.
        listed = list(self._service.state.inference) or list(self._servers)
        for name in listed:
            if name not in self._servers:
                host, port = split_address(name)
                address = join_address(self._service.host_as_seen(host), port)
                channel = open_channel(self._service.settings.network, address)
                self._servers[name] = _InferenceServer(address, channel, InferenceStub(channel))
        # A channel that is dropped closes once the calls on it have ended.
        self._servers = {name: self._servers[name] for name in listed}

    def send(self, request: ActRequest, lane: int) -> Call:
        """`lane` numbers the groups of tables of all simulators."""
        self._refresh()
        while not self._servers:
            if self._service.state.version >= 0:
                self._service.report_problem("inference", "no inference server is ready")
            self._service.pause()
            self._refresh()
        servers = list(self._servers.values())
        servers = [s for s in servers if s.shunned_until < time.monotonic()] or servers
        server = servers[(lane + int(time.time() / _TURN_SECONDS)) % len(servers)]
        options = call_options(self._service.settings.network)
        return Call(request, lane, server, server.stub.Act.future(request, **options))

    def wait(self, call: Call) -> ActResponse:
        """A call that fails goes to another server, until one answers."""
        while True:
            try:
                response = call.future.result(timeout=0.5)
            except grpc.FutureTimeoutError:
                self._service.pause(0)
            except grpc.RpcError as error:
                problem = f"the inference server at {call.server.address}: {cause_of(error)}"
                if error.code() in _REFUSALS:
                    raise InputError(f"refused by {problem}") from None
                call.server.shunned_until = time.monotonic() + _SHUNNED_SECONDS
                self._service.meter.add("retries")
                self._service.report_problem("inference", f"no moves from {problem}")
                self._service.pause()
                call = self.send(call.request, call.lane)
            else:
                self._service.clear_problem("inference")
                return response
