"""The way to a run's parameter server, and never to another run's."""

import time
from typing import NamedTuple

import grpc

from suphx.errors import InputError, RunError
from suphx.runs.directory import RunDirectory
from suphx.settings.layers import Layer, from_values, resolve
from suphx.v1.param_server_pb2 import RunStatus

from ..common.control import Control
from ..common.rpc import cause_of, split_address
from ..common.tokens import token_in

_FRESH_SECONDS = 4
_NO_ANSWER = "The parameter server does not answer"


class PolledStatus(NamedTuple):
    asked: float
    status: RunStatus | None  # None if the run is offline
    cause: str = ""


class Link:
    """One thread keeps calling `poll`, so that no request waits for a frozen server."""

    def __init__(self, directory: RunDirectory, control: Control | None) -> None:
        self._directory, self._control = directory, control
        self._polled = PolledStatus(time.monotonic(), None, f"{_NO_ANSWER} yet.")
        self.last_answered = self._polled

    def _find(self) -> Control | None:
        return self._control

    def _ask(self) -> tuple[Control, RunStatus]:
        control = self._find()
        if not control:
            self.last_answered = PolledStatus(0, None)
            raise RunError("This run is not going.")
        try:
            status = control.status()
        except grpc.RpcError as error:
            raise RunError(f"{_NO_ANSWER} at {control.address}: {cause_of(error)}.") from None
        directory = self._directory
        if directory.state.exists() and directory.read_state().run_id != status.state.run_id:
            raise RunError(f"The parameter server at {control.address} serves another run.")
        return control, status

    def poll(self) -> None:
        asked = time.monotonic()
        try:
            polled = self.last_answered = PolledStatus(asked, self._ask()[1])
        except (RunError, InputError, OSError) as error:
            polled = PolledStatus(asked, None, str(error))
        if asked > self._polled.asked:
            self._polled = polled

    def latest(self) -> PolledStatus:
        latest = self._polled
        if latest.status and time.monotonic() - latest.asked > _FRESH_SECONDS:
            return PolledStatus(latest.asked, None, f"{_NO_ANSWER} in time.")
        return latest

    def order(self, action: str, value: float) -> None:
        """Raises InputError if the server refuses it, and RunError if there is none to take it."""
        if not (latest := self.latest()).status:
            raise RunError(latest.cause)
        control, _ = self._ask()  # another run may have taken the port just now
        try:
            control.order(action, value)
        except grpc.RpcError as error:
            if error.code() == grpc.StatusCode.INVALID_ARGUMENT:
                raise InputError(error.details()) from None
            raise RunError(f"The order was not confirmed: {cause_of(error)}.") from None
        self.poll()


class DirectoryLink(Link):
    """To whichever server the directory names, whenever there is one."""

    def __init__(self, directory: RunDirectory, given: Layer) -> None:
        super().__init__(directory, None)
        self._given, self._found = given, Layer()

    def _find(self) -> Control | None:
        if not (address := self._directory.served_at()):
            return None
        host, port = split_address(address)
        found = from_values({"param_server.host": host, "param_server.port": port}, "address")
        found |= token_in(self._directory)
        if found != self._found:
            self._control, self._found = Control(resolve(self._given | found)), found
        return self._control
