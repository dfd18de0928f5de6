"""Writing files so that a reader never sees half of one, and nothing of the user's is lost.

The rule for every output: a name that the user gave goes through `check_output` before the work,
and `write_output` after it. A name that we choose goes through `free_name`.
"""

import contextlib
import errno
import itertools
import os
import re
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

from suphx.errors import InputError, RunError

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_TEMPORARY = re.compile(r"\.[0-9a-f]{32}\.tmp")


@contextlib.contextmanager
def writing_atomically(path: Path, durable: bool = True, mode: int = 0o666) -> Iterator[BinaryIO]:
    """Write under a temporary name, then rename. `durable` also waits for the disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with open(temporary, "wb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            yield file
            if durable:
                file.flush()
                os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        if error.errno in NO_ROOM or error.filename == str(temporary):
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise
    finally:
        temporary.unlink(missing_ok=True)


def write_atomically(path: Path, data: bytes, durable: bool = True) -> None:
    with writing_atomically(path, durable) as file:
        file.write(data)


def remove_temporaries(folder: Path) -> None:
    """Those that a killed write left in it. Nobody may be writing there now."""
    for path in folder.glob(".*.tmp"):
        if _TEMPORARY.fullmatch(path.name):
            path.unlink(missing_ok=True)


def check_writable(path: Path) -> None:
    """Refuse an output file before long work starts, not after it."""
    try:
        with contextlib.suppress(FileNotFoundError):
            path.stat()  # from Python 3.14 on, `exists` hides an error such as too long a name
        if path.exists() and not path.is_file():
            kind = "a folder" if path.is_dir() else "a device or a pipe"
            raise InputError(f"cannot write {path}: it is {kind}")
        probe = path.with_name(f".{uuid.uuid4().hex}.probe")
        write_atomically(probe, b"")
        probe.unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


class TakenError(InputError):
    def __init__(self, path: Path, remedy: str = "choose another name") -> None:
        super().__init__(f"{path} exists, and would be lost: {remedy}, or give --force")


def is_taken(path: Path) -> bool:
    """An empty file, such as `mktemp` makes, holds nothing to lose."""
    return os.path.exists(path) and (not path.is_file() or path.stat().st_size > 0)


def holds(path: Path, data: bytes) -> bool:
    return path.is_file() and path.stat().st_size == len(data) and path.read_bytes() == data


def check_output(path: Path, force: bool, is_ours: Callable[[Path], bool] | None = None) -> None:
    """`is_ours` knows a file that the same inputs made, which may be made again."""
    check_writable(path)
    if is_taken(path) and not force and not (is_ours and is_ours(path)):
        raise TakenError(path)


def write_output(path: Path, data: bytes, force: bool) -> None:
    """The result of long work, which is kept even if its name has been taken since the check."""
    if force or not is_taken(path):
        write_atomically(path, data)
    elif (other := write_under_free_name(path, data)) != path:
        raise RunError(f"{path} was written meanwhile, and is kept: the result is in {other}")


def free_name(path: Path, is_ours: Callable[[Path], bool], suffix: str = "") -> Path:
    """The first of NAME, NAME-2, NAME-3 and so on that is new, or that the same inputs made."""
    suffix = suffix or path.suffix
    stem = path.name.removesuffix(suffix)
    others = (path.with_name(f"{stem}-{number}{suffix}") for number in itertools.count(2))
    names = itertools.chain([path], others)
    return next(name for name in names if not os.path.lexists(name) or is_ours(name))


def write_under_free_name(path: Path, data: bytes, durable: bool = True, suffix: str = "") -> Path:
    path = free_name(path, lambda name: holds(name, data), suffix)
    write_atomically(path, data, durable)
    return path
