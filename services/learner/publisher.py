"""The leading rank's dealings with the parameter server: versions, checkpoints and stopping.

The learner's thread only takes a snapshot. Another serialises and uploads it, one at a time.
"""

import dataclasses
import statistics
import time
from collections.abc import Callable
from concurrent import futures

import grpc

from suphx.training.checkpoint import checkpoint_snapshot, version_snapshot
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
        self._metrics: list[dict[str, float]] = []  # of the updates that are not published
        self._published = self._saved = self._counted = self._counters()
        self._published_at = self._saved_at = time.monotonic()
        self._quiet_until = 0.0
        self._uploader = futures.ThreadPoolExecutor(1)
        self._upload: futures.Future[None] | None = None

    def _counters(self) -> dict[str, int]:
        progress = dataclasses.asdict(self._trainer.progress)
        return {name: progress[name] for name in _COUNTERS}

    @property
    def outdated(self) -> bool:
        """Another has published, as in a rollback. A heartbeat may tell of our own upload first."""
        return not self._upload and self._service.state.version > self.version

    @property
    def finished(self) -> bool:
        limit = self._service.settings.run.games
        return bool(self.failure) or 0 < limit <= self._trainer.progress.games

    def note(self, metrics: dict[str, float]) -> None:
        if not self._leads:  # the leader's counts are already those of all ranks
            return
        self._metrics.append(metrics)
        before, self._counted = self._counted, self._counters()
        for name, count in self._counted.items():
            self._service.meter.add(name, count - before[name])

    def _row(self) -> dict[str, float]:
        progress, meter = self._trainer.progress, self._service.meter
        rates = meter.read()[1]
        row = {
            name: statistics.fmean(noted[name] for noted in self._metrics if name in noted)
            for name in set().union(*self._metrics)
        }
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

    def _version_upload(self) -> Callable[[], None]:
        self._record_settings()
        header = FileHeader(kind="VERSION", number=self.version, metrics=self._row())
        snapshot = version_snapshot(self._trainer)
        counters, noted = self._counters(), len(self._metrics)

        def upload() -> None:
            self.version = self._service.control.upload(header, snapshot()).version
            self._service.meter.gauges["version"] = self.version
            self._published, self._published_at = counters, time.monotonic()
            del self._metrics[:noted]

        return upload

    def _checkpoint_upload(self, periodic: bool) -> Callable[[], None]:
        header = FileHeader(kind="CHECKPOINT", periodic=periodic)
        snapshot, counters = checkpoint_snapshot(self._trainer), self._counters()

        def upload() -> None:
            self._service.control.upload(header, snapshot())
            self._saved, self._saved_at = counters, time.monotonic()
            self._quiet_until = self._saved_at + _SETTLING_SECONDS

        return upload

    def _start_uploads(self, uploads: list[Callable[[], None]]) -> None:
        def in_order() -> None:
            with self._service.meter.timing("upload"):
                for upload in uploads:
                    upload()

        self._upload = self._uploader.submit(in_order) if uploads else None

    def _finish_uploads(self) -> None:
        """Raises what they raised."""
        upload, self._upload = self._upload, None
        if upload:
            upload.result()

    def _do_what_is_due(self, leaving: bool) -> None:
        state, settings, now = self._service.state, self._service.settings.learner, time.monotonic()
        ordered = now >= self._quiet_until
        ending = state.phase == RunState.STOPPING or (self.finished and self._service.running)
        unsaved = self._saved != self._counters() and not self.failure
        overdue = now - self._saved_at >= settings.checkpoint_seconds
        wanted = state.checkpoint_wanted and ordered
        saving = wanted or (unsaved and (leaving or ending or overdue))
        publishing = now - self._published_at >= settings.publish_seconds and not self.failure
        uploads = []
        if self._published == self._counters():
            self._published_at = now if publishing else self._published_at
        elif saving or publishing:
            uploads.append(self._version_upload())
        if saving:
            uploads.append(self._checkpoint_upload(not (wanted or leaving or ending)))
        self._start_uploads(uploads)
        if leaving or ending or self.blocked:  # nothing is learned meanwhile
            self._finish_uploads()
        if ending and ordered:
            self._service.control.order("FINISH", failure=self.failure)
            self._quiet_until = time.monotonic() + _SETTLING_SECONDS

    def tend(self, leaving: bool = False) -> None:
        """Publish, save and stop as the clock and the operator say."""
        if self.blocked and time.monotonic() < self._quiet_until:
            return
        if self._upload and not (leaving or self._upload.done()):
            return
        try:
            with self._service.meter.timing("publish"):
                self._finish_uploads()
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
        futures.wait([self._upload] if self._upload else [])  # so as to name the last version
        checkpoints = self._service.state.checkpoints
        saved = f" and checkpoint {checkpoints[-1]}" if checkpoints else ""
        self.failure = (
            f"{cause}. The run is kept as of version {self.version}{saved}: "
            "roll back if need be, and go on with a lower learner.learning_rate"
        )
        if self._leads:
            self._service.log.error("%s", self.failure)
