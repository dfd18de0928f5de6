"""The run's files: versions, checkpoints, the exported and the best model, curves and games."""

import bisect
import contextlib
import logging
import math
import statistics
import time
from collections.abc import Mapping, Sequence
from typing import Any

from suphx.errors import InputError
from suphx.files import write_atomically, write_under_free_name
from suphx.models import container
from suphx.models.model_file import Model, export_of, model_from_bytes
from suphx.runs.curves import Curve, write_hyperparameters
from suphx.runs.directory import NumberedFiles, Row, RunDirectory
from suphx.settings.tree import EVALUATION_SEED, Settings
from suphx.v1.param_server_pb2 import FileHeader

from ..common.control import NO_VERSION

_log = logging.getLogger("suphx.param_server")
_DAMAGED = ".damaged"
_HELD_VERSIONS = 3  # in memory, as a pull that has queued is for one that is no longer the newest


class OutdatedError(Exception):
    """A version was offered on top of one that is no longer the newest."""


def kept_versions(versions: Sequence[int], newest: int) -> set[int]:
    """The `newest`, and older ones at a stride that doubles as the run grows. 0 is among them."""
    stride = 2 ** math.ceil(math.log2(max(1, (versions[-1] + 1) / newest)))
    return {*versions[-newest:], *(version for version in versions if version % stride == 0)}


def _finite(figures: Mapping[str, float]) -> Row:
    return {name: value for name, value in sorted(figures.items()) if math.isfinite(value)}


class Store:
    """Not safe between threads: the servicer holds a lock. A full disk raises `OSError`."""

    def __init__(self, directory: RunDirectory, settings: Settings) -> None:
        self.directory, self._settings = directory, settings
        self.state = directory.adopt(settings)
        evaluator = settings.evaluator
        self._test = [
            *evaluator.opponents,
            evaluator.games,
            EVALUATION_SEED,
            settings.run.east_only,
        ]
        directory.remove_temporaries()
        self.versions, self.checkpoints = (
            directory.versions.numbers(),
            directory.checkpoints.numbers(),
        )
        rows = settings.retention.curve_rows
        self.metrics = Curve(directory.metrics, directory.tensorboard, rows)
        self.evaluations = Curve(directory.evaluations, directory.tensorboard, rows)
        with contextlib.suppress(OSError):  # a run on a full disk still starts
            write_hyperparameters(directory.tensorboard, settings, self.state.run_id)
        self.version = max(directory.versions.numbers(_DAMAGED), default=NO_VERSION)
        self.provenance: dict[str, Any] = {}  # of the newest version
        self.feature_version = 0
        self._held: dict[int, bytes] = {}  # the newest versions, which all servers ask for
        self._recover()

    def _note_newest(self, version: int, model: Model, data: bytes) -> None:
        self.provenance, self.feature_version = model.provenance, model.features.version
        self._held = {n: held for n, held in self._held.items() if n > version - _HELD_VERSIONS}
        self._held[version] = data

    def _recover(self) -> None:
        """If the newest version is damaged, the one before is published again, as a newer one."""
        for version in reversed(self.versions.copy()):
            if data := self.read("VERSION", version):
                self._note_newest(version, model_from_bytes(data, f"version {version}"), data)
                if version != self.version:
                    self.publish(data, self.version, {})
                return

    def _files(self, kind: str) -> tuple[NumberedFiles, list[int], str]:
        if kind == "VERSION":
            return self.directory.versions, self.versions, "model"
        return self.directory.checkpoints, self.checkpoints, "checkpoint"

    def read(self, kind: str, number: int) -> bytes | None:
        """A file that turns out damaged is set aside, so that those who ask take the one before."""
        files, numbers, form = self._files(kind)
        if number not in numbers:
            return None
        if kind == "VERSION" and number in self._held:
            return self._held[number]
        path = files.path(number)
        try:
            data = container.read_file(form, path)
            container.unpack(form, data, str(path))
        except InputError as error:
            _log.warning("%s; falling back to the one before", error)
            numbers.remove(number)
            with contextlib.suppress(OSError):
                path.rename(path.with_name(path.name + _DAMAGED))
            return None
        return data

    def _prune(self, kind: str, kept: set[int]) -> None:
        files, numbers, _ = self._files(kind)
        for number in set(numbers) - kept:
            numbers.remove(number)
            files.path(number).unlink(missing_ok=True)

    def publish(self, data: bytes, parent: int, metrics: Mapping[str, float]) -> None:
        if parent != self.version:
            raise OutdatedError(f"version {parent} is no longer the newest: {self.version} is")
        model = model_from_bytes(data, "the new version")
        write_atomically(self.directory.versions.path(parent + 1), data)
        self.version = parent + 1
        self._note_newest(self.version, model, data)
        self.versions.append(self.version)
        kept = kept_versions(self.versions, self._settings.retention.versions)
        self._prune("VERSION", kept | {self.state.best["version"]} if self.state.best else kept)
        if metrics:
            with contextlib.suppress(OSError):  # the version stands, and the next will say it
                self.metrics.append(
                    {"time": time.time(), "version": self.version} | _finite(metrics)
                )

    def roll_back(self, version: int) -> None:
        """Old weights under a new number, with the counters of now: nothing goes backwards."""
        data = self.read("VERSION", version)
        if not data:
            raise InputError(f"version {version} is not kept; these are: {self.versions}")
        model = model_from_bytes(data, f"version {version}")
        # These weights lean on the oracle as they did, which their export must say.
        own = {"gamma": model.provenance.get("gamma", 0)}
        model.provenance = self.provenance | own | {"rolled_back": [self.version + 1, version]}
        model.latest = {}  # the run goes on from the average, which is what was evaluated
        self.publish(model.to_bytes(), self.version, {})
        self.export()

    def add_checkpoint(self, data: bytes) -> None:
        container.unpack("checkpoint", data, "the new checkpoint")
        number = max(self.directory.checkpoints.numbers(_DAMAGED), default=-1) + 1
        write_atomically(self.directory.checkpoints.path(number), data)
        self.checkpoints.append(number)
        self._prune("CHECKPOINT", set(self.checkpoints[-self._settings.retention.checkpoints :]))
        self.export()

    def export(self) -> None:
        """The newest version as the run's model."""
        if data := self.read("VERSION", self.version):
            write_atomically(self.directory.model, export_of(data, ""))

    @property
    def best_to_evaluate(self) -> int | None:
        """A best that was chosen by other matches keeps its place until it has played these."""
        best = self.state.best
        if best and best["test"] != self._test and best["version"] in self.versions:
            return best["version"]
        return None

    def _keep_as_best(self, version: int, mean_rank: float, data: bytes, exported: bytes) -> None:
        if version not in self.versions:  # pruned during its matches
            write_atomically(self.directory.versions.path(version), data)
            bisect.insort(self.versions, version)
        write_atomically(self.directory.best, exported)
        self.state.best = {"version": version, "mean_rank": mean_rank, "test": self._test}
        self.directory.write_state(self.state)

    def add_evaluation(self, header: FileHeader, data: bytes) -> None:
        if not 0 <= header.number <= self.version:
            raise InputError(f"there is no version {header.number}")
        exported = export_of(data, "the evaluated version")
        games = container.unpack("model", data, "")[1]["provenance"].get("games", 0)
        mean_rank = statistics.fmean(match.figures["mean_rank"] for match in header.matches)
        best, path = self.state.best, self.directory.best
        if header.number == self.best_to_evaluate:  # which adds nothing to the curves
            self._keep_as_best(header.number, mean_rank, data, exported)
            return
        full = self._settings.evaluator.games
        if any(match.figures.get("match_games", full) < full for match in header.matches):
            is_best = False  # a run's first verdict, whose matches are too short to compare
        elif best and best["test"] == self._test:
            is_best = mean_rank < best["mean_rank"]
        elif (is_best := self.best_to_evaluate is None) and path.exists():
            write_under_free_name(path.with_stem("best-earlier"), path.read_bytes())  # unbeaten
        if is_best:
            self._keep_as_best(header.number, mean_rank, data, exported)
        for match in header.matches:
            about = {"time": time.time(), "version": header.number, "games": games}
            self.evaluations.append(about | {"opponent": match.opponent} | _finite(match.figures))

    def add_game(self, data: bytes) -> None:
        files = self.directory.games
        numbers = files.numbers()
        write_atomically(files.path(max(numbers, default=-1) + 1), data, durable=False)
        for number in numbers[::-1][self._settings.retention.games - 1 :]:
            files.path(number).unlink(missing_ok=True)
