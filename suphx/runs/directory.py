"""A run directory's layout, and reading it. docs/operations.md describes each file."""

import contextlib
import dataclasses
import json
import logging
import os
import re
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import filelock

from suphx.errors import InputError
from suphx.files import check_writable, remove_temporaries, write_atomically
from suphx.models.locations import RUN_MODEL
from suphx.platforms import require_posix
from suphx.settings.layers import (
    RUN_CONFIG,
    RUN_STATE,
    Layer,
    from_file,
    from_values,
    of_the_run,
    resolve,
    run_toml,
    run_tree,
)
from suphx.settings.tree import Settings

FORMAT_VERSION = 1  # of the whole directory; state.json carries it
# A run whose config lacks these goes on as it was trained.
_BEFORE_THEY_WERE_SETTINGS = {
    "learner.temperature": 1,
    "learner.style_speed": 1,
    "learner.kl_hold_games": 0,
    "critic.subtract_luck": False,
    "critic.trunk": False,
}
Row = dict[str, Any]
_log = logging.getLogger(__name__)


@dataclasses.dataclass
class StoredState:
    run_id: str = dataclasses.field(default_factory=lambda: uuid.uuid4().hex)
    phase: str = "RUNNING"  # a name from `RunState.Phase`
    failure: str = ""
    was: str = ""  # the phase to go on in, if the run stopped only because its launcher did
    learning_rate: float | None = None  # this and the next are an operator's changes
    entropy_target: float | None = None
    best: Row | None = None  # the `version` in best.safetensors, its `mean_rank`, and the `test`
    # Of config.toml: what `changed`, and the first `version` to be published after that.
    settings_changes: list[Row] = dataclasses.field(default_factory=list)


class NumberedFiles:
    """A folder of numbered files."""

    def __init__(self, folder: Path, suffix: str) -> None:
        self.folder, self._suffix = folder, suffix

    def path(self, number: int) -> Path:
        return self.folder / f"{number:08}{self._suffix}"

    def numbers(self, also: str = "") -> list[int]:
        """Oldest first. `also` is a further suffix whose files count."""
        names = os.listdir(self.folder) if self.folder.is_dir() else []
        pattern = re.compile(rf"(\d{{8,18}}){re.escape(self._suffix)}({re.escape(also)})?")
        return sorted(int(found[1]) for name in names if (found := pattern.fullmatch(name)))


def read_rows(path: Path) -> list[Row]:
    """Of a file of JSON lines. A line that a crash cut short is passed over."""
    rows = []
    with contextlib.suppress(FileNotFoundError), path.open("rb") as file:
        for line in file:
            with contextlib.suppress(ValueError):
                if isinstance(row := json.loads(line), dict):
                    rows.append(row)
    return rows


def _changes(before: Settings, now: Settings) -> dict[str, list[Any]]:
    """The old and the new value of each of the run's settings that differs."""
    old, new = (
        {
            f"{name}.{key}": value
            for name, keys in run_tree(each).items()
            for key, value in keys.items()
        }
        for each in (before, now)
    )
    keys = (old.keys() | new.keys()) - {"run.preset"}  # which is not always stored
    return {k: [old.get(k), new.get(k)] for k in sorted(keys) if old.get(k) != new.get(k)}


class RunDirectory:
    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self.config = self.path / RUN_CONFIG
        self.state = self.path / RUN_STATE
        self.address = self.path / "address"  # of the parameter server, while it runs
        self.token = self.path / "run.token"  # a generated one, for as long
        self.model = self.path / RUN_MODEL
        self.best = self.path / "best.safetensors"
        self.metrics = self.path / "metrics.jsonl"
        self.evaluations = self.path / "evaluations.jsonl"
        self.tensorboard = self.path / "tensorboard"
        self.log = self.path / "logs" / "cluster.jsonl"
        self.versions = NumberedFiles(self.path / "versions", ".safetensors")
        self.checkpoints = NumberedFiles(self.path / "checkpoints", ".safetensors")
        self.games = NumberedFiles(self.path / "games", ".mjai.gz")

    @contextlib.contextmanager
    def locked(self, holder: str, seconds: float = 0) -> Iterator[None]:
        """The lock dies with its process, so a crash leaves none behind."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is a file, where a run directory is needed")
        if not self.state.exists():
            check_writable(self.state)
            if taken := self._files():
                raise InputError(
                    f"{self.path} has a {taken[0].relative_to(self.path)} but no state.json, so it "
                    "is not a run: choose another directory, as a run would replace that file"
                )
        # These are written in place. In a stranger's run, a link could lead to any file of ours.
        in_place = self.log, self.metrics, self.evaluations, self._lock_path(holder)
        for path in (self.log.parent, *in_place):
            if path.is_symlink() and (path.is_file() or not path.exists()):
                raise InputError(f"{path} is a link, which a run does not write through: remove it")
        lock = filelock.FileLock(self._lock_path(holder))
        try:
            lock.acquire(seconds)
        except filelock.Timeout:
            raise InputError(
                f"{self.path} is in use by another run: stop that one, or choose another directory"
            ) from None
        try:
            yield
        finally:
            lock.release()

    def _files(self) -> list[Path]:
        """Those that a run would replace or delete."""
        paths = [self.config, self.model, self.best, self.metrics, self.evaluations]
        paths += [self.address, self.log]
        for files in (self.versions, self.checkpoints, self.games):
            paths += map(files.path, files.numbers())
        return [path for path in paths if path.exists()]

    def remove_temporaries(self) -> None:
        """The caller holds the server's lock."""
        numbered = [files.folder for files in (self.versions, self.checkpoints, self.games)]
        for folder in (self.path, *numbered, self.tensorboard, *self.tensorboard.glob("*/")):
            remove_temporaries(folder)

    def served_at(self) -> str | None:
        """The parameter server's address. That file outlives a crash and is copied with its
        directory, so it counts only while the server's lock is held."""
        require_posix("finding a run by its directory")
        import fcntl

        with contextlib.suppress(OSError), self._lock_path("param_server").open("rb") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                return self.address.read_text(errors="replace").strip()
        return None

    def _lock_path(self, holder: str) -> Path:
        return self.path / f".{holder}.lock"

    def read_state(self) -> StoredState:
        """A new run's, if there is none."""
        try:
            fields = json.loads(self.state.read_bytes())
            if fields.pop("format_version") > FORMAT_VERSION:
                raise InputError(f"{self.path} is of a later release: upgrade open-suphx")
            return StoredState(**fields)
        except FileNotFoundError:
            return StoredState()
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise InputError(
                f'{self.state} is damaged ({error}): to go on, write {{"format_version": 1}} in it'
            ) from None

    def write_state(self, state: StoredState) -> None:
        fields = {"format_version": FORMAT_VERSION} | dataclasses.asdict(state)
        write_atomically(self.state, json.dumps(fields, indent=2).encode() + b"\n")

    def stored_settings(self) -> Layer:
        stored = from_file(self.config) if self.state.exists() and self.config.exists() else {}
        earlier = from_values(_BEFORE_THEY_WERE_SETTINGS, str(self.config)) if stored else {}
        return earlier | of_the_run(stored)

    def adopt(self, settings: Settings) -> StoredState:
        """Store the settings that the run goes on with. The caller holds the server's lock."""
        state, before = self.read_state(), resolve(self.stored_settings())
        state.phase, state.was = state.was or state.phase, ""
        # A change of the settings is newer than an operator's.
        if settings.learner.learning_rate != before.learner.learning_rate:
            state.learning_rate = None
        if settings.entropy.target != before.entropy.target:
            state.entropy_target = None
        if self.stored_settings() and (changed := _changes(before, settings)):
            version = max(self.versions.numbers(), default=-1) + 1
            state.settings_changes.append({"version": version, "changed": changed})
            for key, (old, new) in changed.items():
                _log.info("From version %d on, %s is %r and not %r.", version, key, new, old)
        # Written only if they differ, so that a run on a full disk still starts.
        if not self.state.exists() or state != self.read_state():
            self.write_state(state)
        if not self.config.exists() or self.config.read_bytes() != run_toml(settings):
            write_atomically(self.config, run_toml(settings))
        return state
