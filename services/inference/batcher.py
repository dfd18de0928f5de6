"""Answering whatever requests have arrived as one batch, without waiting for more."""

import queue
from concurrent.futures import CancelledError, Future
from dataclasses import dataclass, field
from typing import Any

import grpc

from suphx.training.acting import Actor, answer_together
from suphx.training.self_play import NOT_PAST, Asked
from suphx.v1.inference_pb2 import ActRequest, ActResponse

from ..common.meter import Meter
from ..common.wire import MalformedError, arrays_of_request, response_of
from .past_versions import PastVersions

_MOST_ROWS = 16_384


@dataclass(frozen=True)
class _Job:
    arrays: Asked
    past: dict[int, Actor]
    response: Future[ActResponse] = field(default_factory=Future)

    @property
    def rows(self) -> int:
        return len(self.arrays[0])


class Batcher:
    """Swapping `current` is one assignment, so no request waits for it or is dropped."""

    def __init__(self, meter: Meter, past: PastVersions) -> None:
        self.current: tuple[int, Actor] | None = None  # with its version
        self._meter, self._past = meter, past
        self._jobs: queue.SimpleQueue[_Job] = queue.SimpleQueue()

    def Act(self, request: ActRequest, context: Any) -> ActResponse:  # noqa: N802
        if self.current is None:
            return context.abort(grpc.StatusCode.UNAVAILABLE, "it has no weights yet")
        if request.feature_version != (version := self.current[1].features.version):
            context.abort(
                grpc.StatusCode.FAILED_PRECONDITION,
                f"its feature version is {version}, not {request.feature_version}",
            )
        try:
            arrays = arrays_of_request(request, self._past.of_new_games())
        except MalformedError as error:
            context.abort(grpc.StatusCode.INVALID_ARGUMENT, str(error))
        versions = set(arrays[0][arrays[0] != NOT_PAST].tolist())
        job = _Job(arrays, self._past.actors(versions) if versions else {})
        # A caller that gives up must not hold this thread, nor be worked for.
        if context.add_callback(job.response.cancel):
            self._jobs.put(job)
        else:
            job.response.cancel()
        try:
            return job.response.result()
        except CancelledError:
            return context.abort(grpc.StatusCode.UNAVAILABLE, "the call was cancelled")

    def _drain(self, seconds: float) -> list[_Job]:
        jobs: list[_Job] = []
        try:
            jobs.append(self._jobs.get(timeout=seconds))
            while sum(job.rows for job in jobs) < _MOST_ROWS:
                jobs.append(self._jobs.get_nowait())
        except queue.Empty:
            pass
        return [job for job in jobs if job.response.set_running_or_notify_cancel()]

    def _answer(self, jobs: list[_Job]) -> None:
        assert self.current
        version, actor = self.current
        past = {number: each for job in jobs for number, each in job.past.items()}
        with self._meter.timing("network"):
            answered = answer_together([job.arrays for job in jobs], actor, past)
        self._meter.add("questions", sum(job.rows for job in jobs))
        self._meter.add("batches")
        for job, own in zip(jobs, answered, strict=True):
            job.response.set_result(response_of(*own, version))

    def work(self, seconds: float) -> None:
        """Answer one batch, if a request comes within this time."""
        jobs = self._drain(seconds)
        try:
            for with_oracle in (False, True):
                if alike := [job for job in jobs if (job.arrays[-1] is not None) == with_oracle]:
                    self._answer(alike)
        except Exception as error:
            for job in jobs:
                if not job.response.done():
                    job.response.set_exception(error)
            raise
