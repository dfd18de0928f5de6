"""Reviews, one at a time, in a process that is there only while they are being asked for."""

import hashlib
import multiprocessing
import threading
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any, TypeVar

from suphx.errors import InputError, RunError
from suphx.workers import safe_path

from . import review_worker
from .run_files import NotKeptError
from .schema import Upload

IDLE_SECONDS = 60
MOST_WAITING = 4
KEPT_UPLOADS = 8
_LONGEST_SECONDS = 300  # the first review of an installation compiles kernels
UPLOAD = "the upload"
Result = TypeVar("Result")


class BusyError(Exception):
    """Too many reviews are waiting."""


class Reviews:
    def __init__(self, run: Path) -> None:
        self._run = run
        self._places, self._turn = threading.Semaphore(MOST_WAITING), threading.Lock()
        self._worker: tuple[BaseProcess, Connection] | None = None
        self._used, self._closed = 0.0, False
        self._uploads: dict[str, bytes] = {}
        self._keeping = threading.Lock()

    def _connection(self) -> Connection:
        if self._closed:
            raise RunError("the dashboard is stopping")
        worker = self._worker
        if not worker or not worker[0].is_alive():
            context = multiprocessing.get_context("spawn")
            ours, theirs = context.Pipe()
            process = context.Process(target=review_worker.work, args=(theirs,), daemon=True)
            with theirs, safe_path():
                process.start()
            worker = self._worker = process, ours
            if self._closed:  # just now
                self._end_worker()
        return worker[1]

    def _end_worker(self) -> None:
        worker, self._worker = self._worker, None
        if worker:
            worker[0].kill()
            worker[0].join()

    def _exchange(self, call: tuple[Callable[..., Any], tuple[Any, ...]]) -> tuple[Any, str]:
        connection = self._connection()
        try:
            connection.send(call)
            if connection.poll(_LONGEST_SECONDS):
                return connection.recv()
            cause = f"took more than {_LONGEST_SECONDS} s"
        except (EOFError, OSError):
            cause = "ended without a result, perhaps for lack of memory: see the dashboard's log"
        finally:
            self._used = time.monotonic()
        self._end_worker()
        raise RunError(f"the review {cause}")

    def _call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        if not self._places.acquire(blocking=False):
            raise BusyError(f"{MOST_WAITING} reviews are waiting already: try again in a moment")
        try:
            with self._turn:
                result, refusal = self._exchange((function, arguments))
        finally:
            self._places.release()
        if refusal:
            raise InputError(refusal)
        return result

    def page(self, data: bytes, source: str, seat: int) -> tuple[str, str]:
        return self._call(review_worker.reviewed, data, source, seat, self._run)

    def keep(self, data: bytes) -> Upload:
        """In memory, as the run directory is the parameter server's to write."""
        names, key = self._call(review_worker.names_in, data, UPLOAD), hashlib.sha256(data)
        upload = Upload(id=key.hexdigest()[:32], names=names)
        with self._keeping:
            others = [item for item in self._uploads.items() if item[0] != upload.id]
            self._uploads = dict([*others, (upload.id, data)][-KEPT_UPLOADS:])
        return upload

    def uploaded(self, key: str) -> bytes:
        try:
            return self._uploads[key]
        except KeyError:
            raise NotKeptError("that log is no longer held: upload it again") from None

    def end_idle_worker(self) -> None:
        """Give back an idle worker's memory."""
        if self._turn.acquire(blocking=False):
            try:
                if time.monotonic() - self._used > IDLE_SECONDS:
                    self._end_worker()
            finally:
                self._turn.release()

    def close(self) -> None:
        self._closed = True
        self._end_worker()
