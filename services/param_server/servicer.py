"""The parameter server's calls."""

import contextlib
import json
import logging
import threading
from collections.abc import Iterator
from typing import Any
from urllib.parse import unquote

import grpc

from suphx.errors import InputError
from suphx.features.layout import NEWEST
from suphx.models.container import LARGEST_FILE
from suphx.settings.layers import from_values, resolve, run_tree
from suphx.settings.tree import Settings
from suphx.v1.param_server_pb2 import (
    ControlRequest,
    FileChunk,
    FileHeader,
    Heartbeat,
    RunState,
    RunStatus,
    StatusRequest,
)

from ..common.control import NO_VERSION, chunks_of
from ..common.rpc import join_address, split_address, with_own_threads
from .registry import Registry
from .store import OutdatedError, Store

_log = logging.getLogger("suphx.param_server")
# Further pulls wait their turn. If all shared the link at once, all could miss their deadline.
_PULLS_AT_ONCE = 32
_PHASES = {"PAUSE": "PAUSED", "RESUME": "RUNNING", "STOP": "STOPPING", "FINISH": "STOPPED"}
_SETTINGS = {
    "LEARNING_RATE": ("learner.learning_rate", "the learning rate must be above 0 and at most 1"),
    "ENTROPY_TARGET": ("entropy.target", "the entropy target must be from 0 to 2.6"),
}


def _check_value(action: str, value: float) -> None:
    key, rule = _SETTINGS[action]
    try:
        resolve(from_values({key: value}))
    except InputError:
        raise InputError(f"{rule}, not {value:.15g}") from None


class Servicer:
    def __init__(self, store: Store, settings: Settings) -> None:
        self.registry = Registry()
        self._store, self._settings = store, settings
        self._settings_json = json.dumps(run_tree(settings))
        self._writing = threading.Lock()  # heartbeats never take it, so a slow disk delays none
        self._wanted: dict[str, int] = {}  # orders to carry out, each with the version then newest
        self._snapshot = self._state()
        self.Download = with_own_threads(self._download, _PULLS_AT_ONCE)

    def _state(self) -> RunState:
        store = self._store
        return RunState(
            run_id=store.state.run_id,
            phase=store.state.phase,
            failure=store.state.failure,
            settings=self._settings_json,
            version=store.version,
            games=store.provenance.get("games", 0),
            updates=store.provenance.get("updates", 0),
            gamma=store.provenance.get("gamma", 0),
            feature_version=store.feature_version,
            versions=store.versions,
            checkpoints=store.checkpoints,
            evaluated=store.evaluations.last.get("version", NO_VERSION),
            best_to_evaluate=store.best_to_evaluate,
            checkpoint_wanted="CHECKPOINT" in self._wanted,
            evaluation_wanted="EVALUATE" in self._wanted,
            learning_rate=store.state.learning_rate,
            entropy_target=store.state.entropy_target,
            replay_url=self._settings.replay.url.get_secret_value(),
        )

    @contextlib.contextmanager
    def _storing(self, context: Any) -> Iterator[Store]:
        with self._writing:
            try:
                yield self._store
            except OutdatedError as error:
                context.abort(grpc.StatusCode.ABORTED, str(error))
            except InputError as error:
                context.abort(grpc.StatusCode.INVALID_ARGUMENT, str(error))
            except OSError as error:
                message = f"cannot write in {self._store.directory.path}: {error.strerror}"
                context.abort(grpc.StatusCode.RESOURCE_EXHAUSTED, message)
            finally:
                self._snapshot = self._state()

    def export(self) -> None:
        with self._writing:
            try:
                self._store.export()
            except OSError as error:
                _log.warning("cannot write %s: %s", self._store.directory.model, error.strerror)

    def Beat(self, beat: Heartbeat, context: Any) -> RunState:  # noqa: N802
        if beat.feature_version != NEWEST.version:
            context.abort(
                grpc.StatusCode.FAILED_PRECONDITION,
                f"it has feature version {beat.feature_version} and the run has "
                f"{NEWEST.version}: install one release of open-suphx everywhere",
            )
        if beat.address.startswith(":"):
            caller, _ = split_address(unquote(context.peer()).partition(":")[2])
            beat.address = join_address(caller, beat.address[1:])
        self.registry.record(beat)
        roster = self.registry.roster()
        state = RunState(
            inference=roster.inference, place=roster.places.get((beat.role, beat.name))
        )
        state.MergeFrom(self._snapshot)
        return state

    def GetStatus(self, _request: StatusRequest, _context: Any) -> RunStatus:  # noqa: N802
        status = RunStatus(state=self._snapshot, services=self.registry.members())
        status.state.replay_url = ""  # it may hold a password, and a status is for showing
        return status

    def Control(self, request: ControlRequest, context: Any) -> RunState:  # noqa: N802
        with self._storing(context) as store:
            if request.action not in ControlRequest.Action.values()[1:]:
                raise InputError(f"there is no action {request.action}")
            action, state = ControlRequest.Action.Name(request.action), store.state
            if action in ("CHECKPOINT", "EVALUATE"):
                role = "learner" if action == "CHECKPOINT" else "evaluator"
                if not self.registry.healthy(role):
                    raise InputError(f"no {role} is running")
                self._wanted[action] = store.version
            elif action == "ROLLBACK":
                if not request.value.is_integer():
                    raise InputError(f"{request.value} is not a version")
                store.roll_back(int(request.value))
                if self.registry.healthy("evaluator"):  # the last verdict is of other weights
                    self._wanted["EVALUATE"] = store.version
            elif action in _SETTINGS:
                _check_value(action, request.value)
                setattr(state, action.lower(), request.value)
            elif state.phase != "STOPPED" or action == "RESUME":
                state.phase, state.failure = _PHASES[action], request.failure
            with contextlib.suppress(OSError):  # a run on a full disk can still be stopped
                store.directory.write_state(state)
            _log.info("order: %s %s", action.lower(), request.value or request.failure or "")
        return self._snapshot

    def Upload(self, chunks: Iterator[FileChunk], context: Any) -> RunState:  # noqa: N802
        first = next(chunks, FileChunk())
        header, received = first.header, bytearray(first.data)
        for chunk in chunks:
            received += chunk.data
            if len(received) > LARGEST_FILE:
                context.abort(grpc.StatusCode.INVALID_ARGUMENT, "the file is past the limit")
        data = bytes(received)
        with self._storing(context) as store:
            if header.kind == FileHeader.VERSION:
                store.publish(data, header.number, header.metrics)
            elif header.kind == FileHeader.CHECKPOINT:
                store.add_checkpoint(data)
                if not header.periodic:
                    self._wanted.pop("CHECKPOINT", None)
            elif header.kind == FileHeader.EVALUATED and header.matches:
                store.add_evaluation(header, data)
                # An evaluation that began before the order is of an older version.
                if store.evaluations.last.get("version", -1) >= self._wanted.get("EVALUATE", 0):
                    self._wanted.pop("EVALUATE", None)
            elif header.kind == FileHeader.GAME:
                store.add_game(data)
            else:
                raise InputError("the header is of no known kind")
        return self._snapshot

    def _download(self, header: FileHeader, context: Any) -> Iterator[FileChunk]:
        kind = {FileHeader.VERSION: "VERSION", FileHeader.CHECKPOINT: "CHECKPOINT"}.get(header.kind)
        with self._storing(context) as store:
            data = store.read(kind, header.number) if kind else None
        if data is None:
            name = f"{(kind or 'file').lower()} {header.number}"
            context.abort(grpc.StatusCode.NOT_FOUND, f"{name} is not kept, or is damaged")
        else:
            yield from chunks_of(data)
