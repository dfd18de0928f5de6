"""Writing files so that a reader never sees half of one."""

import contextlib
import os
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from suphx.errors import InputError


@contextlib.contextmanager
def writing_atomically(path: Path, durable: bool = True) -> Iterator[BinaryIO]:
    """Write under a temporary name, then rename. `durable` also waits for the disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with temporary.open("wb") as file:
            yield file
            if durable:
                file.flush()
                os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write_atomically(path: Path, data: bytes, durable: bool = True) -> None:
    with writing_atomically(path, durable) as file:
        file.write(data)


def check_writable(path: Path) -> None:
    """Refuse an output file before long work starts, not after it."""
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    probe = path.with_name(f".{uuid.uuid4().hex}.probe")
    try:
        write_atomically(probe, b"")
        probe.unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
