"""The leading rank's dealings with the parameter server: versions, checkpoints and stopping."""

import dataclasses
import statistics
import time
from collections import defaultdict

import grpc

from suphx.training.checkpoint import checkpoint_of, version_of
from suphx.training.provenance import record_settings
from suphx.training.reinforcement import Trainer
from suphx.v1.param_server_pb2 import FileHeader, RunState

from ..common.rpc import cause_of
from ..common.service import Service

_SETTLING_SECONDS = 1.0  # a heartbeat's state may be this old, and show an order already obeyed
_COUNTERS = ("games", "rounds", "samples", "updates", "stale", "rejected", "skipped")


class Publisher:
    def __init__(self, service: Service, trainer: Trainer, version: int, leads: bool) -> None:
        self.version, self._leads = version, leads
        self.blocked = False  # what is learned cannot be stored, so learning must wait
        self.failure = ""
        self._service, self._trainer = service, trainer
        self._metrics: defaultdict[str, list[float]] = defaultdict(list)
        self._published = self._saved = self._counted = self._counters()
        self._published_at = self._saved_at = time.monotonic()
        self._quiet_until = 0.0

    def _counters(self) -> dict[str, int]:
        progress = dataclasses.asdict(self._trainer.progress)
        return {name: progress[name] for name in _COUNTERS}

    @property
    def outdated(self) -> bool:
        """Another has published, as in a rollback."""
        return self._service.state.version > self.version

    @property
    def finished(self) -> bool:
        limit = self._service.settings.run.games
        return bool(self.failure) or 0 < limit <= self._trainer.progress.games

    def note(self, metrics: dict[str, float]) -> None:
        if not self._leads:  # the leader's counts are already those of all ranks
            return
        for name, value in metrics.items():
            self._metrics[name].append(value)
        before, self._counted = self._counted, self._counters()
        for name, count in self._counted.items():
            self._service.meter.add(name, count - before[name])

    def _row(self) -> dict[str, float]:
        progress, meter = self._trainer.progress, self._service.meter
        rates = meter.read()[1]
        row = {name: statistics.fmean(values) for name, values in self._metrics.items()}
        row |= {f"{name}_per_second": rates.get(name, 0) for name in ("games", "samples")}
        row |= {"alpha": progress.alpha, "gamma": self._trainer.gamma, **self._counters()}
        if progress.entropy_target is not None:
            row["entropy_target"] = progress.entropy_target
        row["buffer_fill"] = meter.gauges.get("buffer_fill", 0)
        meter.gauges |= row
        return row

    def _record_settings(self) -> None:
        trainer, ordered = self._trainer, {"learner.learning_rate": self._trainer.learning_rate}
        if self._service.state.HasField("entropy_target") and trainer.progress.entropy_target:
            ordered["entropy.target"] = trainer.progress.entropy_target
        provenance = trainer.average.policy.about.provenance
        record_settings(provenance, self._service.settings, ordered, self.version + 1)

    def _publish(self) -> None:
        if self._published != self._counters():
            self._record_settings()
            header = FileHeader(kind="VERSION", number=self.version, metrics=self._row())
            self.version = self._service.control.upload(header, version_of(self._trainer)).version
            self._service.meter.gauges["version"] = self.version
            self._published = self._counters()
            self._metrics.clear()
        self._published_at = time.monotonic()

    def _save(self) -> None:
        self._publish()
        self._service.control.upload(FileHeader(kind="CHECKPOINT"), checkpoint_of(self._trainer))
        self._saved, self._saved_at = self._counters(), time.monotonic()
        self._quiet_until = self._saved_at + _SETTLING_SECONDS

    def _do_what_is_due(self, leaving: bool) -> None:
        state, settings, now = self._service.state, self._service.settings.learner, time.monotonic()
        ordered = now >= self._quiet_until
        ending = state.phase == RunState.STOPPING or (self.finished and self._service.running)
        unsaved = self._saved != self._counters() and not self.failure
        overdue = now - self._saved_at >= settings.checkpoint_seconds
        if (unsaved and (leaving or ending or overdue)) or (state.checkpoint_wanted and ordered):
            self._save()
        elif now - self._published_at >= settings.publish_seconds and not self.failure:
            self._publish()
        if ending and ordered:
            self._service.control.order("FINISH", failure=self.failure)
            self._quiet_until = time.monotonic() + _SETTLING_SECONDS

    def tend(self, leaving: bool = False) -> None:
        """Publish, save and stop as the clock and the operator say."""
        if self.blocked and time.monotonic() < self._quiet_until:
            return
        try:
            with self._service.meter.timing("publish"):
                self._do_what_is_due(leaving)
        except grpc.RpcError as error:
            self.blocked, self._quiet_until = True, time.monotonic() + _SETTLING_SECONDS
            if error.code() == grpc.StatusCode.INVALID_ARGUMENT:
                self.give_up(str(error.details()))
            elif error.code() != grpc.StatusCode.ABORTED:  # that one is about to be `outdated`
                self._service.report_problem("publish", f"cannot publish: {cause_of(error)}")
        else:
            self.blocked = False
            self._service.clear_problem("publish")

    def give_up(self, cause: str) -> None:
        checkpoints = self._service.state.checkpoints
        saved = f" and checkpoint {checkpoints[-1]}" if checkpoints else ""
        self.failure = (
            f"{cause}. The run is kept as of version {self.version}{saved}: "
            "roll back if need be, and go on with a lower learner.learning_rate"
        )
        if self._leads:
            self._service.log.error("%s", self.failure)
