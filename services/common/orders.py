"""`suphx status` and `suphx control`: asking a run how it goes, and giving it orders.

With a `run_dir`, they call the parameter server of that run; otherwise, the one in the settings.
"""

import contextlib
from collections.abc import Iterator
from typing import Any

import grpc

from suphx.errors import InputError, RunError
from suphx.runs.directory import RunDirectory
from suphx.settings.layers import Layer, from_values, resolve
from suphx.v1.param_server_pb2 import RunState

from .control import Control
from .diagnosis import summary_of
from .rpc import cause_of, split_address
from .tokens import token_in


@contextlib.contextmanager
def _connected(given: Layer, run_dir: str | None) -> Iterator[Control]:
    if run_dir:
        if not (address := RunDirectory(run_dir).served_at()):
            raise RunError(f"no run is going in {run_dir}")
        host, port = split_address(address)
        given = given | from_values({"param_server.host": host or None, "param_server.port": port})
        given |= token_in(RunDirectory(run_dir))
    with contextlib.closing(Control(resolve(given))) as control:
        try:
            yield control
        except grpc.RpcError as error:
            if error.code() == grpc.StatusCode.INVALID_ARGUMENT:
                raise InputError(error.details()) from None
            where = f"the parameter server at {control.address}"
            raise RunError(f"{where}: {cause_of(error)}") from None


def ask_status(given: Layer, run_dir: str | None = None) -> dict[str, Any]:
    with _connected(given, run_dir) as control:
        return summary_of(control.status())


def give_order(
    given: Layer, action: str, value: float = 0, run_dir: str | None = None
) -> dict[str, Any]:
    """`action` is such as `pause` or `learning-rate`. Returns the run's phase and version."""
    with _connected(given, run_dir) as control:
        state = control.order(action.upper().replace("-", "_"), value)
    return {"phase": RunState.Phase.Name(state.phase).lower(), "policy_version": state.version}
