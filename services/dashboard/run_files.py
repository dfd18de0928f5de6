"""The versions and the games in a run directory. Any file may be pruned at any moment."""

import functools
import gzip
import json
import zlib
from pathlib import Path

import safetensors

from suphx.models import container
from suphx.models.model_file import without_oracle
from suphx.runs.directory import RunDirectory

from .schema import SavedGame, Version

LISTED_GAMES = 50
_LARGEST_GAME = 4 * 2**20
_DAMAGE = (OSError, EOFError, ValueError, LookupError, TypeError, AttributeError, zlib.error)


class NotKeptError(Exception):
    """There is no such version, game or upload, or no longer."""


@functools.lru_cache(2**15)  # more than retention.versions can keep
def _origin(path: Path, number: int, _written: int) -> tuple[int, int, int | None]:
    with safetensors.safe_open(path, "np") as file:
        provenance = json.loads(file.metadata()["suphx"])["provenance"]
    rolled_at, source = provenance.get("rolled_back", (None, None))
    restores = int(source) if rolled_at == number else None
    return int(provenance.get("games", 0)), int(provenance.get("updates", 0)), restores


def version_at(directory: RunDirectory, number: int, mean_rank: float | None) -> Version:
    games: int | None
    updates: int | None
    path = directory.versions.path(number)
    try:
        games, updates, restores = _origin(path, number, path.stat().st_mtime_ns)
    except (*_DAMAGE, safetensors.SafetensorError):
        games = updates = restores = None
    return Version(
        number=number, games=games, updates=updates, restores=restores, mean_rank=mean_rank
    )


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
    return number, without_oracle(container.read_file("model", path), f"version {number}")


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
