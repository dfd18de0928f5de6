"""`suphx logs convert`: the games under some paths, in the format `to` of `convert.FORMATS`."""

import itertools
import logging
import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from suphx.errors import InputError
from suphx.files import check_writable, is_taken
from suphx.logs.check import check_game
from suphx.logs.convert import FORMATS, Format, compare_file, write_file, write_folder
from suphx.logs.game_log import GameLog, Skipped
from suphx.logs.reader import LogReader, nothing_read
from suphx.progress import Progress, no_progress

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Converted:
    games: int
    games_read: int  # more than `games` if some failed the rule check
    skipped: list[Skipped]


def _sound_games(reader: LogReader, form: Format) -> Iterator[GameLog]:
    """A game that the engine cannot follow would be written with results that nobody stated."""
    losses: Counter[str] = Counter()
    for game in reader:
        checked = check_game(game)
        if found := checked.mismatches:
            reason = f"fails the rule check in {found[0].round}: {found[0].detail}"
            reader.skip(Skipped(game.source, reason))
        else:
            for loss in form.losses(game, bool(checked.notes)):
                losses[loss] += 1
                if losses[loss] == 1:
                    _log.warning("%s: %s", game.source, loss)
            yield game
    for loss, count in losses.items():
        if count > 1:
            _log.warning("%s games in all: %s", f"{count:,}", loss)
    if not reader.games:
        raise InputError(nothing_read(reader.paths))


def convert_to_path(
    paths: Sequence[str], to: str, out: str, force: bool = False, progress: Progress = no_progress
) -> Converted:
    """`out` is a folder if it is one, ends in a slash, or has no suffix and gets several games."""
    form, path, reader = FORMATS[to], Path(out), LogReader(paths, progress)
    if path.is_file() and any(os.path.exists(log) and path.samefile(log) for log in paths):
        raise InputError(f"--out {path} is also read, and would be lost")
    rest = _sound_games(reader, form)
    first = list(itertools.islice(rest, 2))
    games = itertools.chain(first, rest)
    several = first[1:] and not path.suffix and not path.exists()
    if path.is_dir() or out.endswith(("/", os.sep)) or several:
        check_writable(path / f"game{form.suffix}")
        count = write_folder(games, form, path)
    else:
        check_writable(path)
        count = (compare_file if is_taken(path) and not force else write_file)(games, form, path)
    return Converted(count, reader.games, reader.skipped)


def convert_to_stream(paths: Sequence[str], to: str, write: Callable[[str], None]) -> Converted:
    reader, count = LogReader(paths), 0
    for game in _sound_games(reader, FORMATS[to]):
        write(FORMATS[to].text(game))
        count += 1
    return Converted(count, reader.games, reader.skipped)


def convert_to_object(paths: Sequence[str], to: str) -> tuple[Converted, dict[str, Any] | None]:
    """With the only game as one JSON object, unless it failed the rule check."""
    reader = LogReader(paths)
    games = list(itertools.islice(_sound_games(reader, FORMATS[to]), 2))
    if len(games) > 1:
        raise InputError("--json prints one game, and there are several: give --out")
    converted = Converted(len(games), reader.games, reader.skipped)
    return converted, FORMATS[to].as_object(games[0]) if games else None
