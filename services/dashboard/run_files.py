"""The versions and the games in a run directory. Any file may be pruned at any moment."""

import functools
import gzip
import json
import zlib
from pathlib import Path
from typing import NamedTuple

import safetensors

from suphx.models import container
from suphx.models.model_file import export_of
from suphx.runs.directory import RunDirectory

from .schema import SavedGame, Version

LISTED_GAMES = 50
_LARGEST_GAME = 4 * 2**20
_DAMAGE = (OSError, EOFError, ValueError, LookupError, TypeError, AttributeError, zlib.error)


class NotKeptError(Exception):
    """There is no such version, game or upload, or no longer."""


class _VersionHeader(NamedTuple):
    games: int | None = None
    updates: int | None = None
    rolled_back_at: int = 0
    source: int | None = None  # of that rollback, until the learner publishes


@functools.lru_cache(2**15)  # more than retention.versions can keep
def _read_header(path: Path, _written: int) -> _VersionHeader:
    with safetensors.safe_open(path, "np") as file:
        provenance = json.loads(file.metadata()["suphx"])["provenance"]
    carried = provenance.get("progress", {}).get("rolled_back_at", 0)
    rolled_at, source = provenance.get("rolled_back", (carried, None))
    games, updates = (int(provenance.get(name, 0)) for name in ("games", "updates"))
    return _VersionHeader(games, updates, int(rolled_at), None if source is None else int(source))


def _header(path: Path) -> _VersionHeader:
    try:
        return _read_header(path, path.stat().st_mtime_ns)
    except (*_DAMAGE, safetensors.SafetensorError):
        return _VersionHeader()


def version_at(directory: RunDirectory, number: int, mean_rank: float | None) -> Version:
    games, updates, rolled_back_at, source = _header(directory.versions.path(number))
    restores = source if rolled_back_at == number else None
    return Version(
        number=number, games=games, updates=updates, restores=restores, mean_rank=mean_rank
    )


def last_rollback(directory: RunDirectory, newest: int) -> int:
    """The version that it published, or 0."""
    return _header(directory.versions.path(newest)).rolled_back_at


def model_is_version(directory: RunDirectory, number: int) -> bool:
    """Weights change only by an update or a rollback, and a file's header tells of both."""
    return _header(directory.model) == _header(directory.versions.path(number)) != _VersionHeader()


def exported(directory: RunDirectory, name: str) -> tuple[int, bytes]:
    """The version behind `newest`, `best` or a number, and its model without oracle inputs."""
    if name == "best":
        number, path = (directory.read_state().best or {}).get("version"), directory.best
    else:
        number = max(directory.versions.numbers(), default=None) if name == "newest" else int(name)
        path = directory.versions.path(number or 0)
    if number is None or not path.is_file():
        raise NotKeptError(
            f"version {name} is not kept" if name.isdigit() else f"there is no {name} version yet"
        )
    return number, export_of(container.read_file("model", path), f"version {number}")


@functools.lru_cache(2 * LISTED_GAMES)
def _game(path: Path, number: int, written: float) -> SavedGame:
    with gzip.open(path) as file:
        text = file.read(_LARGEST_GAME)
    scores = json.loads(text.splitlines()[-1])["scores"]
    return SavedGame(
        number=number, time=written, rounds=text.count(b'"start_kyoku"'), scores=scores
    )


def recent_games(directory: RunDirectory) -> list[SavedGame]:
    games = []
    for number in directory.games.numbers()[::-1][:LISTED_GAMES]:
        path = directory.games.path(number)
        try:
            games.append(_game(path, number, path.stat().st_mtime))
        except _DAMAGE:
            continue
    return games


def game_bytes(directory: RunDirectory, number: int) -> bytes:
    try:
        return directory.games.path(number).read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        raise NotKeptError(f"game {number} is not kept (retention.games)") from None
