"""Finding logs in files, folders and archives, one at a time. Content decides, not names."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from suphx.errors import InputError
from suphx.logs.game_log import GameLog, UnreadableLogError
from suphx.logs.mjai_reader import TENHOU6, read_mjai
from suphx.logs.mjlog import read_mjlog

LARGEST_LOG = 4 * 2**20  # bytes, unpacked; a long game has about 30,000 as mjlog, 100,000 as mjai
DEEPEST_NESTING = 4  # a gzipped log in a compressed tar is three deep

_COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_PADDING = "\ufeff\x00\x1a \t\r\n"
_ZIP_PASSWORD = 0x01
_DAMAGE = (
    OSError,
    EOFError,
    zlib.error,
    lzma.LZMAError,
    tarfile.TarError,
    zipfile.BadZipFile,
    UnicodeDecodeError,  # a damaged name in a zip
    RuntimeError,  # how zipfile refuses a password or a method of compression
)


@dataclass(frozen=True)
class Skipped:
    source: str
    reason: str


class _Rejoined(io.RawIOBase):
    """A stream with the bytes that were read to recognise it put back."""

    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._head.read(len(buffer)) or self._rest.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    # Only a name can hold a byte that this replaces.
    return data.decode(encoding, "replace")


def _parse(data: bytes, source: str) -> GameLog:
    if len(data) > LARGEST_LOG:
        raise UnreadableLogError(f"larger than the limit of {LARGEST_LOG >> 20} MiB for one log")
    whole = _decode(data).rstrip(_PADDING)
    text = whole.lstrip(_PADDING)
    if not text:
        raise UnreadableLogError("the file is empty")
    if text.startswith("<"):
        return read_mjlog(text, source)
    if text.startswith(("{", "[")):
        return read_mjai(whole, source)  # with its blank lines, which count in line numbers
    if "tenhou.net/6/" in text[:40]:
        raise UnreadableLogError(TENHOU6)
    raise UnreadableLogError(f"neither mjlog nor mjai: it starts {text[:20]!r}")


def _is_hidden(name: str) -> bool:
    """Such as .git, .DS_Store and what macOS adds to archives."""
    return any(part[0] == "." != part[1:] or part == "__MACOSX" for part in Path(name).parts)


def _from_tar(stream: IO[bytes], source: str, depth: int) -> Iterator[GameLog | Skipped]:
    with tarfile.open(fileobj=stream, mode="r|") as archive:
        while member := archive.next():
            archive.members.clear()  # type: ignore[attr-defined]  # or it grows with the archive
            if member.isfile() and not _is_hidden(member.name):
                content = archive.extractfile(member)
                assert content is not None
                yield from _from_stream(content, f"{source}:{member.name}", depth)


def _from_zip(stream: IO[bytes], source: str, depth: int) -> Iterator[GameLog | Skipped]:
    with zipfile.ZipFile(stream) as archive:
        for member in archive.infolist():
            # Not `is_dir`, which fails on a damaged, empty name.
            if member.filename.endswith("/") or _is_hidden(member.filename):
                continue
            name = f"{source}:{member.filename}"
            try:
                content = archive.open(member)
            except _DAMAGE as error:
                cause = "it needs a password" if member.flag_bits & _ZIP_PASSWORD else error
                yield Skipped(name, f"cannot be unpacked: {cause}")
                continue
            with content:
                yield from _from_stream(content, name, depth)


def _from_stream(stream: IO[bytes], source: str, depth: int) -> Iterator[GameLog | Skipped]:
    try:
        if depth > DEEPEST_NESTING:
            raise UnreadableLogError(f"packed more than {DEEPEST_NESTING} levels deep")
        head = stream.read(tarfile.BLOCKSIZE)
        whole = io.BufferedReader(_Rejoined(head, stream))
        unpack = next((f for magic, f in _COMPRESSIONS.items() if head.startswith(magic)), None)
        if unpack:
            yield from _from_stream(unpack(whole), source, depth + 1)
        elif head[257:262] == b"ustar":
            yield from _from_tar(whole, source, depth + 1)
        elif head.startswith(b"PK\x03\x04"):
            if depth or not stream.seekable():
                raise UnreadableLogError("a zip inside another archive or a pipe: unpack it first")
            yield from _from_zip(stream, source, depth + 1)
        else:
            yield _parse(whole.read(LARGEST_LOG + 1), source)
    except UnreadableLogError as error:
        yield Skipped(source, str(error))
    except _DAMAGE as error:
        yield Skipped(source, f"damaged or cut off: {error}")


def _from_path(path: Path, above: frozenset[Path]) -> Iterator[GameLog | Skipped]:
    try:
        if not path.is_dir():
            if above and not path.is_file():
                yield Skipped(str(path), "not a regular file")
                return
            with path.open("rb") as stream:
                yield from _from_stream(stream, str(path), 0)
        elif (real := path.resolve()) not in above:  # a link may lead back up
            for name in sorted(os.listdir(path)):
                if not _is_hidden(name):
                    yield from _from_path(path / name, above | {real})
    except OSError as error:
        yield Skipped(str(path), f"cannot be opened: {error.strerror}")


def read_logs(paths: Iterable[str | Path]) -> Iterator[GameLog | Skipped]:
    """Every game under the paths, and for each file that gave none, the reason."""
    named = [Path(path) for path in paths]
    missing = [path for path in named if not os.path.exists(path)]
    if len(missing) == len(named):
        raise InputError(f"no such file or folder: {', '.join(map(str, missing))}")
    for path in named:
        yield from _from_path(path, frozenset())


def read_bytes(data: bytes, source: str) -> Iterator[GameLog | Skipped]:
    """As `read_logs`, of a file's content, such as an upload. `source` is only its name."""
    return _from_stream(io.BytesIO(data), source, 0)
