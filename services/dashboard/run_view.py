"""One run as the dashboard shows it: from its server while that answers, or else from its files."""

import contextlib
import json
import math
import os
import socket
import statistics
import time

from suphx.errors import InputError
from suphx.runs.directory import RunDirectory, StoredState
from suphx.runs.history import Figures, History
from suphx.runs.learning import learning_of
from suphx.settings.layers import FIELDS, layer_of, resolve, run_tree
from suphx.settings.tree import Settings
from suphx.v1.param_server_pb2 import RunState, RunStatus

from ..common.control import NO_VERSION
from ..common.diagnosis import summary_of
from .link import Link
from .run_files import version_at
from .schema import Curves, Setting, Status, Versions

_DEFAULTS = run_tree(Settings())


class RunView:
    def __init__(self, directory: RunDirectory, link: Link) -> None:
        self.directory, self.link = directory, link
        self._training = History(directory.metrics)
        self.evaluations = History(directory.evaluations)

    def latest(self) -> Figures:
        """The training curves' last row."""
        return self._training.rows_at(-1).get("", {})

    def _stored(self) -> StoredState:
        return self.directory.read_state() if self.directory.state.exists() else StoredState("")

    def _state_from_files(self, faults: list[str]) -> RunState:
        latest = self.latest()
        state = RunState(
            version=NO_VERSION,
            games=int(latest.get("games", 0)),
            updates=int(latest.get("updates", 0)),
        )
        try:
            state.version = max(self.directory.versions.numbers(), default=NO_VERSION)
            stored = self._stored()
            kept = ("run_id", "failure", "learning_rate", "entropy_target")
            state.MergeFrom(RunState(**{name: getattr(stored, name) for name in kept}))
            if stored.run_id:  # only the run's sections, whatever else the file has been given
                state.settings = json.dumps(run_tree(resolve(self.directory.stored_settings())))
        except (InputError, OSError, TypeError) as error:
            faults.append(f"{error}.")
        return state

    def _unheard_services(self, run_id: str) -> list[RunStatus.Member]:
        heard, members = self.link.last_answered, []
        if not heard.status or run_id not in ("", heard.status.state.run_id):
            return []
        for member in heard.status.services:
            beat = member.last
            is_this = (beat.host, beat.pid) == (socket.gethostname(), os.getpid())
            silence = 0 if is_this else member.silent_seconds + time.monotonic() - heard.asked
            members.append(RunStatus.Member(last=beat, silent_seconds=silence, healthy=is_this))
        return members

    def _seen(self) -> tuple[RunStatus, bool, str]:
        """The status, whether it is the server's, and what the user should know about that."""
        _, status, cause = self.link.latest()
        missing = not os.path.exists(self.directory.state)
        if status:
            notice = "The run directory (machine.run_dir) is not here: there are no curves to show."
            return status, True, notice if missing else ""
        notes = [cause, "There is no run yet." if missing else "The figures are from its files."]
        state = self._state_from_files(notes)
        return (
            RunStatus(state=state, services=self._unheard_services(state.run_id)),
            False,
            " ".join(notes),
        )

    def status(self) -> Status:
        status, live, notice = self._seen()
        state, fields = status.state, summary_of(status)
        if not live:
            fields |= {"phase": "offline", "bottleneck": "", "advice": "The run is offline."}
        settings = json.loads(state.settings or "{}")
        target = settings.get("entropy", {}).get("target")
        if state.HasField("entropy_target"):
            target = state.entropy_target
        elif not isinstance(target, float):  # the starting policy's own, once it is measured
            target = self.latest().get("entropy_target")
        wanted = {"checkpoint": state.checkpoint_wanted, "evaluate": state.evaluation_wanted}
        fields |= {
            "run": os.fsencode(self.directory.path.resolve().name).decode(errors="replace"),
            "run_id": state.run_id,
            "notice": notice.encode(errors="replace").decode(),
            "learning": learning_of(self.evaluations.rows_at(0), self.evaluations.rows_at(-1)),
            "learning_rate": state.learning_rate
            or settings.get("learner", {}).get("learning_rate"),
            "entropy_target": target,
            "pending": [order for order, waits in wanted.items() if waits],
        }
        return Status(**fields)

    def curves(self) -> Curves:
        return Curves(
            training=self._training.thinned(average=True).get("", {}),
            evaluations=self.evaluations.thinned(average=False),  # a mean of intervals is none
        )

    def versions(self) -> Versions:
        results, kept, best = self.evaluations.by_version("mean_rank"), [], None
        for number in reversed(self.directory.versions.numbers()):
            ranks = [each[number] for each in results if math.isfinite(each.get(number, math.nan))]
            rank = statistics.fmean(ranks) if ranks else None
            kept.append(version_at(self.directory, number, rank))
        with contextlib.suppress(InputError):  # the status tells of a damaged state
            best = (self._stored().best or {}).get("version")
        return Versions(kept=kept, best=best)

    def config(self) -> list[Setting]:
        tree, settings = json.loads(self._seen()[0].state.settings or "{}"), []
        for key, (value, _) in layer_of(tree, "the run").items():
            section, _, name = key.partition(".")
            changed, about = value != _DEFAULTS[section][name], FIELDS[key].description or ""
            settings.append(Setting(key=key, value=value, changed=changed, description=about))
        return settings
