"""Finding logs in files, folders, archives and databases, one at a time."""

import bz2
import contextlib
import copy
import gzip
import io
import lzma
import os
import re
import shutil
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import IO, Any

from suphx.errors import InputError
from suphx.logs import database
from suphx.logs.encoding import NAME_ENCODINGS, encoding_of
from suphx.logs.formats import read_content
from suphx.logs.game_log import GameLog, Skipped, UnreadableLogError
from suphx.logs.pack import is_pack
from suphx.logs.xz import open_xz
from suphx.temporary import TemporaryFileError, temporary_folder

DEEPEST_NESTING = 4  # a gzipped log in a compressed tar is three deep
# A file may unpack to this much, and so many times its own size. Every level counts.
FREE_BYTES, MOST_EXPANSION = 64 * 2**20, 500
_MEMBER_BYTES = 8192  # what a member of an archive counts for, besides its content

_COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": open_xz,
}
_OTHER_PACKINGS = {b"7z\xbc\xaf": "7-Zip", b"Rar!\x1a": "RAR", b"\x28\xb5\x2f\xfd": "Zstandard"}
_ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
_ZIP_PASSWORD, _ZIP_UTF8 = 0x01, 0x800
# A link, perhaps with words before it; a game's id; or JSON.
_PASTED = re.compile(
    r'.{0,100}?(https?:/|tenhou\.net/|[?&]paipu=)|\s*(\{\s*"|\d{10}gm-[\w-]+(&tw=\d)?$)', re.DOTALL
)
_DAMAGE = (
    OSError,
    EOFError,
    zlib.error,
    lzma.LZMAError,
    tarfile.TarError,
    zipfile.BadZipFile,
    ValueError,  # a damaged name or offset in an archive
    OverflowError,
    RuntimeError,  # how zipfile refuses a password or a method of compression
)

Found = Iterator[GameLog | Skipped]


class _BombError(Exception):
    """Ends the reading of the whole file, not just of one member."""


class _Stream(io.RawIOBase):
    """Counts what is read, and puts back the bytes that were read to recognise it."""

    def __init__(self, rest: IO[bytes], count: Callable[[int], None], head: bytes = b"") -> None:
        self._head, self._rest, self._count = io.BytesIO(head), rest, count

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        size = min(len(buffer), io.DEFAULT_BUFFER_SIZE)  # zipfile unpacks all that it is asked for
        data = self._head.read(size) or self._rest.read(size)
        self._count(len(data))
        buffer[: len(data)] = data
        return len(data)


def _is_hidden(name: str) -> bool:
    """Such as .git, .DS_Store and what macOS adds to archives."""
    return any(part[0] == "." != part[1:] or part == "__MACOSX" for part in Path(name).parts)


def _member_names(members: list[zipfile.ZipInfo]) -> list[str]:
    """A name without the flag for UTF-8 is in the code page of whoever made the archive."""
    names = [member.filename for member in members]
    stored = {
        number: member.orig_filename.encode("cp437")  # as zipfile read it
        for number, member in enumerate(members)
        if not member.flag_bits & _ZIP_UTF8 and not member.orig_filename.isascii()
    }
    with contextlib.suppress(UnreadableLogError):
        encoding = encoding_of(b"\n".join(stored.values()), NAME_ENCODINGS)
        for number, name in stored.items():
            names[number] = name.decode(encoding, "replace")
    return names


def _open_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    if member.compress_type == zipfile.ZIP_BZIP2:
        # zipfile would unpack gigabytes of it in one read, so it is taken as it is stored.
        member = copy.copy(member)
        member.compress_type, member.file_size = zipfile.ZIP_STORED, member.compress_size
        del member.CRC
    return archive.open(member)


class _Unpacker:
    """Of one file, with an account of the bytes that it may still unpack to."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path
        self.allowance = FREE_BYTES

    def earn(self, size: int) -> None:
        self.allowance += MOST_EXPANSION * size

    def spend(self, size: int) -> None:
        self.allowance -= size
        if self.allowance < 0:
            raise _BombError

    def from_tar(self, stream: IO[bytes], source: str, depth: int) -> Found:
        with tarfile.open(fileobj=stream, mode="r|") as archive:
            while member := archive.next():
                archive.members.clear()  # type: ignore[attr-defined]  # or it grows without end
                self.spend(_MEMBER_BYTES)
                if member.isfile() and not _is_hidden(member.name):
                    content = archive.extractfile(member)
                    assert content is not None
                    yield from self.from_stream(content, f"{source}:{member.name}", depth)

    def from_zip(self, path: Path, source: str, depth: int) -> Found:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            for member, filename in zip(members, _member_names(members), strict=True):
                self.spend(_MEMBER_BYTES)
                # Not `is_dir`, which fails on a damaged, empty name.
                if filename.endswith("/") or _is_hidden(filename):
                    continue
                name = f"{source}:{filename}"
                try:
                    content = _open_member(archive, member)
                except _DAMAGE as error:
                    cause = "it needs a password" if member.flag_bits & _ZIP_PASSWORD else error
                    yield Skipped(name, f"cannot be unpacked: {cause}")
                    continue
                with content:
                    yield from self.from_stream(content, name, depth)

    def from_database(self, path: Path, source: str, depth: int) -> Found:
        for row in database.stored_logs(path, source):
            if isinstance(row, Skipped):
                yield row
            else:
                self.spend(_MEMBER_BYTES)
                yield from self.from_stream(io.BytesIO(row[1]), row[0], depth)

    def from_disk(
        self, read: Callable[[Path, str, int], Found], stream: IO[bytes], source: str, depth: int
    ) -> Found:
        """A zip and a database are not read from start to end, so they must be files."""
        if self.path and not depth:
            self.earn(self.path.stat().st_size)
            yield from read(self.path, source, 1)
            return
        with temporary_folder("unpacked") as folder:
            path = folder / "unpacked"
            with path.open("wb") as file:
                shutil.copyfileobj(stream, file)
            yield from read(path, source, depth + 1)

    def from_stream(self, stream: IO[bytes], source: str, depth: int) -> Found:
        try:
            if depth > DEEPEST_NESTING:
                raise UnreadableLogError(f"packed more than {DEEPEST_NESTING} levels deep")
            head = stream.read(tarfile.BLOCKSIZE)
            counted = _Stream(stream, self.spend if depth else self.earn, head)
            whole: io.BufferedReader = io.BufferedReader(counted)
            if unpack := next((f for m, f in _COMPRESSIONS.items() if head.startswith(m)), None):
                yield from self.from_stream(unpack(whole), source, depth + 1)
            elif head[257:262] == b"ustar":
                yield from self.from_tar(whole, source, depth + 1)
            elif head.startswith(_ZIP_MAGIC):
                yield from self.from_disk(self.from_zip, whole, source, depth)
            elif head.startswith(database.MAGIC):
                yield from self.from_disk(self.from_database, whole, source, depth)
            elif other := next((n for m, n in _OTHER_PACKINGS.items() if head.startswith(m)), None):
                raise UnreadableLogError(f"packed with {other}, which we do not read: unpack it")
            else:
                yield from read_content(whole, source)
        except UnreadableLogError as error:
            yield Skipped(source, str(error))
        except TemporaryFileError:  # no fault of the file's
            raise
        except _DAMAGE as error:
            yield Skipped(source, f"damaged or cut off: {error}")
        except MemoryError:
            yield Skipped(source, "there is not enough memory to unpack it")


def _from_file(stream: IO[bytes], source: str, path: Path | None = None) -> Found:
    empty = True
    try:
        for found in _Unpacker(path).from_stream(stream, source, 0):
            empty = False
            yield found
        if empty:
            yield Skipped(source, "the archive holds no file")
    except _BombError:
        limit = f"{FREE_BYTES >> 20} MiB and {MOST_EXPANSION} times its size"
        yield Skipped(source, f"it unpacks to more than the limit of {limit}; the rest is not read")


def _from_path(path: Path, above: frozenset[Path]) -> Found:
    try:
        if not path.is_dir():
            if above and not path.is_file():
                yield Skipped(str(path), "not a regular file")
                return
            if is_pack(path):
                yield Skipped(str(path), "a pack, which only `sl` and `reward` read, by its name")
                return
            with path.open("rb") as stream:
                yield from _from_file(stream, str(path), path if path.is_file() else None)
        elif (real := path.resolve()) not in above:  # a link may lead back up
            for name in sorted(os.listdir(path)):
                if not _is_hidden(name):
                    yield from _from_path(path / name, above | {real})
    except OSError as error:
        yield Skipped(str(path), f"cannot be opened: {error.strerror}")


def _is_pasted(path: str) -> bool:
    return bool(_PASTED.match(path)) and not os.path.exists(path)


def name_of(path: str | Path) -> str:
    """For messages, where a pasted link would fill the screen."""
    return "stdin" if str(path) == "-" else "link" if _is_pasted(str(path)) else str(path)


def read_bytes(data: bytes, source: str) -> Found:
    """As `read_logs`, of a file's content, such as an upload. `source` is only its name."""
    return _from_file(io.BytesIO(data), source)


def read_logs(paths: Iterable[str | Path]) -> Found:
    """Every game under the paths, and for each file that gave none, the reason.

    A path may also be `-` for stdin, or a tenhou.net/6 link that holds its JSON.
    """
    named = [str(path) for path in paths]
    if not any(path == "-" or _is_pasted(path) or os.path.exists(path) for path in named):
        raise InputError(f"no such file or folder: {', '.join(named)}")
    for path in named:
        if path == "-":
            if sys.stdin is None:
                raise InputError("cannot read stdin: it is closed")
            yield from _from_file(sys.stdin.buffer, name_of(path))
        elif _is_pasted(path):
            yield from read_bytes(path.encode(errors="surrogateescape"), name_of(path))
        else:
            yield from _from_path(Path(path), frozenset())
