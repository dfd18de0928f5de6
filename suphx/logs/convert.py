"""Writing games in another format, to one file or to a file each. No other file is lost."""

import gzip
import itertools
import re
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from suphx.errors import InputError
from suphx.files import TakenError, holds, write_atomically
from suphx.logs.formats import LARGEST_LOG, MOST_GAMES
from suphx.logs.game_log import GameLog
from suphx.logs.mjai import Message
from suphx.logs.mjai_writer import mjai_messages, mjai_text
from suphx.logs.tenhou6_writer import tenhou6_object, tenhou6_text

_SUFFIXES = re.compile(r"(\.(gz|bz2|xz|xml|mjlog|mjson|jsonl?|txt))+(?=$|#)", re.IGNORECASE)


@dataclass(frozen=True)
class Format:
    text: Callable[[GameLog], str]
    as_object: Callable[[GameLog], Message]
    suffix: str


FORMATS = {
    "mjai": Format(mjai_text, lambda game: {"mjai_log": list(mjai_messages(game))}, ".jsonl"),
    "tenhou6": Format(tenhou6_text, tenhou6_object, ".json"),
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
    data, count = bytearray(), 0
    for count, game in enumerate(games, 1):
        data += form.text(game).encode()
        if len(data) > LARGEST_LOG or count > MOST_GAMES:
            raise InputError(
                f"too many games for one file: give a folder, as in --out {path.stem}/"
            )
    if count:
        write_atomically(path, gzip.compress(data, mtime=0) if _is_gzipped(path) else bytes(data))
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
