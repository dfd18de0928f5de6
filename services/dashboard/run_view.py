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
from suphx.runs.learning import Learning, learning_of
from suphx.settings.layers import FIELDS, layer_of, resolve, run_tree
from suphx.settings.tree import Settings
from suphx.v1.param_server_pb2 import RunState, RunStatus

from ..common.control import NO_VERSION
from ..common.diagnosis import beats_of, gauge_of, summary_of
from .ending import ending_of
from .link import Link
from .pending import pending_orders
from .run_files import last_rollback, recent_games, version_at
from .schema import Curves, LastView, Setting, Status, Versions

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

    def _has_ended(self) -> bool:
        """Of an offline run: it was stopped, and has not merely lost its server."""
        with contextlib.suppress(InputError, OSError):  # the notice tells of these
            return self._stored().phase == "STOPPED"
        return False

    def _learning(self, status: RunStatus, rolled_back_at: int, warm_up: int) -> Learning:
        rows = self.evaluations.rows_at(0), self.evaluations.rows_at(-1)
        learning = learning_of(*rows, rolled_back_at)
        if learning.verdict != "unmeasured" or not beats_of(status, "param_server"):
            return learning
        if not beats_of(status, "evaluator"):
            learning.evidence += " No evaluator is running."
        elif version := gauge_of(status, "evaluator", "evaluating"):
            learning.evidence += f" Version {version:.0f} is playing its matches now."
        elif status.state.updates < warm_up:
            learning.evidence += f" The first {warm_up:,} updates only warm up the critic."
        return learning

    def status(self) -> Status:
        status, live, notice = self._seen()
        state, fields = status.state, summary_of(status)
        settings = json.loads(state.settings or "{}")
        if not live:
            fields |= {"phase": "offline", "bottleneck": "", "advice": "The run is offline."}
        ending = None
        if state.phase == RunState.STOPPED if live else self._has_ended():
            at_limit = 0 < settings.get("run", {}).get("games", 0) <= state.games
            ending = ending_of(self.directory, state.version, live, at_limit)
            if not live:
                fields["services"] = []
        target = settings.get("entropy", {}).get("target")
        if state.HasField("entropy_target"):
            target = state.entropy_target
        elif not isinstance(target, float):  # the starting policy's own, once it is measured
            target = self.latest().get("entropy_target")
        rolled_back_at = last_rollback(self.directory, state.version)
        warm_up = settings.get("critic", {}).get("warm_up", 0)
        is_on_order = gauge_of(status, "evaluator", "ordered")
        fields |= {
            "run": os.fsencode(self.directory.path.resolve().name).decode(errors="replace"),
            "run_id": state.run_id,
            "notice": notice.encode(errors="replace").decode(),
            "ending": ending,
            "warm_up": warm_up,
            "rolled_back_at": rolled_back_at,
            "checkpoint": max(state.checkpoints, default=None),
            "evaluated": state.evaluated if live and state.evaluated >= 0 else None,
            "evaluating": gauge_of(status, "evaluator", "evaluating"),
            "evaluation_queued": state.evaluation_wanted and not is_on_order,
            "learning": self._learning(status, rolled_back_at, warm_up),
            "learning_rate": state.learning_rate
            or settings.get("learner", {}).get("learning_rate"),
            "entropy_target": target,
            "pending": pending_orders(status, rolled_back_at) if live else [],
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
        state, settings = self._seen()[0].state, []
        ordered: dict[str, float] = {}
        if state.HasField("learning_rate"):
            ordered["learner.learning_rate"] = state.learning_rate
        if state.HasField("entropy_target"):
            ordered["entropy.target"] = state.entropy_target
        for key, (stored, _) in layer_of(json.loads(state.settings or "{}"), "the run").items():
            section, _, name = key.partition(".")
            value = ordered.get(key, stored)
            setting = Setting(
                key=key,
                value=value,
                ordered=key in ordered,
                changed=value != _DEFAULTS[section].get(name),
                description=(FIELDS[key].description or "") if key in FIELDS else "",
            )
            settings.append(setting)
        return settings

    def last_view(self) -> LastView:
        self.link.poll()  # the server may have gone just now
        return LastView(
            status=self.status(),
            curves=self.curves(),
            versions=self.versions(),
            games=recent_games(self.directory),
            config=self.config(),
        )
