"""Temporary files. When their disk is full, the error names their folder and the remedy."""

import contextlib
import os
import sqlite3
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from suphx.errors import RunError
from suphx.files import NO_ROOM

_PREFIX = "suphx-"
_SQLITE_NO_ROOM = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE)


class TemporaryFileError(RunError):
    """Not an `OSError`, which a caller would blame on the file that it reads or writes."""


def _refusal(folder: str, cause: object) -> TemporaryFileError:
    return TemporaryFileError(
        f"cannot write a temporary file in {folder}: {cause}. "
        "Free some space there, or set TMPDIR to another folder"
    )


@contextlib.contextmanager
def writing_temporaries() -> Iterator[None]:
    """A full disk is blamed on the temporary folder, unless the error names a file elsewhere."""
    try:
        folder = tempfile.gettempdir()
    except FileNotFoundError as error:  # it lists the folders that were tried
        raise TemporaryFileError(
            f"{error.strerror}: each is full, missing or read-only. Set TMPDIR to another folder"
        ) from None
    try:
        yield
    except OSError as error:
        if error.errno in NO_ROOM and _is_temporary(error.filename, folder):
            raise _refusal(folder, error.strerror) from None
        raise


def _is_temporary(name: str | None, folder: str) -> bool:
    """A failed write names no file. The user's own outputs may be in this folder too."""
    return name is None or str(name).startswith(os.path.join(folder, _PREFIX))


@contextlib.contextmanager
def temporary_folder(purpose: str) -> Iterator[Path]:
    with writing_temporaries(), tempfile.TemporaryDirectory(prefix=f"{_PREFIX}{purpose}-") as name:
        yield Path(name)


@contextlib.contextmanager
def temporary_file() -> Iterator[BinaryIO]:
    with writing_temporaries(), tempfile.TemporaryFile(prefix=_PREFIX) as file:
        yield file


def _sqlite_folder() -> str:
    """SQLite has its own order of preference."""
    folders = (*map(os.environ.get, ("SQLITE_TMPDIR", "TMPDIR")), "/var/tmp", "/usr/tmp", "/tmp")
    usable = (each for each in folders if each and os.access(each, os.W_OK | os.X_OK))
    return next(usable, "the system's temporary folder")


@contextlib.contextmanager
def temporary_database() -> Iterator[sqlite3.Connection]:
    """It is in memory until it outgrows its cache, and then on disk."""
    try:
        with contextlib.closing(sqlite3.connect("")) as database:
            yield database
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode in _SQLITE_NO_ROOM:
            raise _refusal(_sqlite_folder(), error) from None
        raise
