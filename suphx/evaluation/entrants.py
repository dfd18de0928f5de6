"""Who plays a match or a ladder: players known by what they are, and runs as their versions."""

import hashlib
import json
import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from suphx.errors import InputError
from suphx.evaluation.mjai_player import command_of, is_bot
from suphx.evaluation.players import (
    BUILT_IN,
    ORACLE,
    adapts,
    load_player,
    samples,
    sees_hidden_tiles,
)
from suphx.models.locations import BUILT_IN_MODELS
from suphx.models.model_file import STYLE_MARK, load_model, refusing_damage, split_style
from suphx.runs.directory import RunDirectory

# Settings that do not change what a run has learned after a given number of games, luck aside.
_NOT_OF_THE_RECIPE = ("run.seed", "run.games", "evaluator.", "retention.")


@dataclass(frozen=True)
class RunVersion:
    run: str
    recipe: str  # the same for runs that differ only in their seed
    number: int
    games: int  # of self-play


@dataclass(frozen=True)
class Entrant:
    name: str
    identity: str  # the same for all who play the same, whatever their names
    player: str  # as a match takes it
    hash: str | None = None  # of a model, as `suphx model info` gives it
    version: RunVersion | None = None


def _digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()


def _bot_identity(name: str) -> str:
    """Its command, and the files that it names. What else the bot reads cannot be known."""
    contents = []
    for word in filter(os.path.isfile, command_of(name, 0)):
        with open(word, "rb") as file:
            contents.append(hashlib.file_digest(file, "sha256").hexdigest())
    return _digest(name, contents)


def entrant_of(name: str, copies: Path) -> Entrant:
    """A model plays from a copy, since a run that is going replaces and deletes its files."""
    if name in BUILT_IN:
        return Entrant(name, name, name)
    if is_bot(name):
        return Entrant(name, _bot_identity(name), name)
    load_player(name, "cpu", 0)  # a bad one is refused here, by the name that the user knows
    prefix = ORACLE if sees_hidden_tiles(name) else ""
    prefix = "{}:{}:".format(*name.split(":")) if adapts(name) or samples(name) else prefix
    model = load_model(name.removeprefix(prefix))
    of_file = model.weights_hash()
    model = model if prefix == ORACLE else model.without_oracle()
    style = model.style_number
    shape = model.kind, model.sizes, model.features.version, sorted(model.without)
    identity = _digest(prefix, shape, model.weights_hash(), style)
    model.provenance.pop("gamma", None)  # or loading the copy would warn, under its made-up name
    (copies / identity).write_bytes(model.to_bytes())
    return Entrant(name, identity, f"{prefix}{copies / identity}", of_file)


def _spread(numbers: list[int], most: int | None) -> list[int]:
    """The nearest to `most` even steps from the first to the last."""
    if most is None or most >= len(numbers):
        return numbers
    steps = np.linspace(numbers[0], numbers[-1], most)
    return sorted({numbers[np.abs(np.array(numbers) - step).argmin()] for step in steps})


def entrants_of(name: str, copies: Path, most_versions: int | None = None) -> list[Entrant]:
    """A run's versions, oldest first. Any other name is one player."""
    folder, style = split_style(name)
    run = RunDirectory(folder)
    numbers = [] if folder in (*BUILT_IN, *BUILT_IN_MODELS) else run.versions.numbers()
    if not numbers:
        return [entrant_of(name, copies)]
    stored = run.stored_settings()
    settings = {key: stored[key].value for key in stored if not key.startswith(_NOT_OF_THE_RECIPE)}
    recipe, entrants = _digest(settings or name, style), []
    for number in _spread(numbers, most_versions):
        path = run.versions.path(number)
        try:
            one = entrant_of(f"{path}{STYLE_MARK}{style}" if style else str(path), copies)
        except InputError:
            if path.exists():
                raise
            continue  # the run pruned it just now
        with refusing_damage(one.name):
            games = int(load_model(one.player).provenance.get("games", 0))
        version = RunVersion(name, recipe, number, games)
        entrants.append(replace(one, version=version))
    return entrants
