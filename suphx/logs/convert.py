"""Writing games in another format, to one file or to a file each. No other file is lost."""

import contextlib
import gzip
import itertools
import re
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from suphx.engine.actions import DRAW_EVENT
from suphx.files import TakenError, holds, write_atomically, writing_atomically
from suphx.logs.game_log import FOR_CHIPS, GameLog, RoundLog
from suphx.logs.mjai import Message
from suphx.logs.mjai_writer import mjai_messages, mjai_text
from suphx.logs.tenhou6_writer import tenhou6_object, tenhou6_text

_SUFFIXES = re.compile(r"(\.(gz|bz2|xz|xml|mjlog|mjson|jsonl?|txt))+(?=$|#)", re.IGNORECASE)


@dataclass(frozen=True)
class Format:
    text: Callable[[GameLog], str]
    as_object: Callable[[GameLog], Message]
    suffix: str
    losses: Callable[[GameLog, bool], Iterator[str]]  # of a game, and whether the check has notes


def _lost_in_mjai(game: GameLog, has_notes: bool) -> Iterator[str]:
    if game.venue == FOR_CHIPS:
        yield "the chips are left out"
    if any(log.absent.any() for log in game.rounds):
        yield "mjai cannot say that a player was disconnected, so that is left out"
    if has_notes and any(win.score.yaku for log in game.rounds for win in log.result.wins):
        yield "mjai names no yaku, so those of other rules than Tenhou's are left out"


def _lost_in_tenhou6(game: GameLog, _has_notes: bool) -> Iterator[str]:
    if game.venue == FOR_CHIPS:
        yield "the chips are left out"
    if game.first_dealer:
        yield "in tenhou.net/6 seat 0 deals first, so the seats are numbered anew"
    if any(_shows_indicator_sooner(log) for log in game.rounds):
        yield "tenhou.net/6 cannot say that a kong's indicator turned early, so that is left out"


def _shows_indicator_sooner(log: RoundLog) -> bool:
    """An extra indicator after the last kong is no loss: the reader puts it back in its place."""
    if log.retold is None or len(log.retold) == len(log.events):
        return log.retold is not None
    last_draw = np.flatnonzero(log.events["type"] == DRAW_EVENT)[-1]
    return not np.array_equal(log.told[:last_draw], log.events[:last_draw])


FORMATS = {
    "mjai": Format(
        mjai_text, lambda game: {"mjai_log": list(mjai_messages(game))}, ".jsonl", _lost_in_mjai
    ),
    "tenhou6": Format(tenhou6_text, tenhou6_object, ".json", _lost_in_tenhou6),
}


def _is_gzipped(path: Path) -> bool:
    return path.suffix in (".gz", ".mjson")


def compare_file(games: Iterable[GameLog], form: Format, path: Path) -> int:
    """Refuse the file at the first game that it does not hold. Returns the number of games."""
    count = 0
    try:
        with gzip.open(path) if _is_gzipped(path) else path.open("rb") as file:
            for game in games:
                data, count = form.text(game).encode(), count + 1
                if file.read(len(data)) != data:
                    raise TakenError(path)
            if file.read(1):
                raise TakenError(path)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise TakenError(path) from None
    return count


def write_file(games: Iterable[GameLog], form: Format, path: Path) -> int:
    """Gzipped if its name says so. Returns the number of games."""
    texts, count = (form.text(game).encode() for game in games), 0
    if (first := next(texts, None)) is None:
        return 0
    with writing_atomically(path) as file, contextlib.ExitStack() as packing:
        write = file.write
        if _is_gzipped(path):
            write = packing.enter_context(gzip.GzipFile("", "wb", fileobj=file, mtime=0)).write
        for text in itertools.chain([first], texts):
            write(text)
            count += 1
    return count


def _stem(source: str) -> str:
    """A name from an archive or a database may hold anything."""
    name = _SUFFIXES.sub("", re.split(r"[/\\:]", source)[-1])
    return re.sub(r"[^\w.-]", "_", name).lstrip(".-")[:50] or "game"


def write_folder(games: Iterable[GameLog], form: Format, folder: Path) -> int:
    """Each game under its source's name; with part of its hash, if another file has that name."""
    count = 0
    for game in games:
        data, stem = form.text(game).encode(), _stem(game.source)
        hashed = f"{stem}-{game.content_hash().hex()[:8]}"
        for name in itertools.chain((stem, hashed), (f"{hashed}-{n}" for n in itertools.count(2))):
            path = folder / (name + form.suffix)
            if not path.exists():
                write_atomically(path, data, durable=False)
                break
            if holds(path, data):
                break
        count += 1
    return count
