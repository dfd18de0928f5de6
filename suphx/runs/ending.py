"""The end of a run: its model is made the newest version, whatever its services managed."""

import contextlib
import dataclasses
from collections.abc import Iterator

from suphx.errors import InputError, RunError
from suphx.files import holds, write_atomically
from suphx.models.model_file import export_of
from suphx.runs.directory import RunDirectory


def _exports(directory: RunDirectory) -> Iterator[tuple[int, bytes]]:
    """Of the sound versions, newest first."""
    for number in reversed(directory.versions.numbers()):
        path = directory.versions.path(number)
        with contextlib.suppress(InputError, OSError):
            yield number, export_of(path.read_bytes(), str(path))


def save_newest(directory: RunDirectory, failure: str = "") -> int | None:
    """Returns that version's number, if there is one. No service of the run may be left."""
    with contextlib.suppress(OSError):
        state = directory.read_state()
        if failure:
            directory.write_state(dataclasses.replace(state, phase="STOPPED", failure=failure))
        elif state.phase != "STOPPED":
            directory.write_state(dataclasses.replace(state, phase="STOPPED", was=state.phase))
    exports = _exports(directory)
    number, data = next(exports, (None, b""))
    if number is not None and not holds(directory.model, data):
        try:
            write_atomically(directory.model, data)
        except OSError as error:
            older = next((n for n, data in exports if holds(directory.model, data)), None)
            there = "an earlier version" if older is None else f"version {older}"
            raise RunError(
                f"cannot write {directory.model}: {error.strerror}. It "
                f"{f'still holds {there}' if directory.model.is_file() else 'does not exist'}. "
                f"The newest model is {directory.versions.path(number)}"
            ) from None
    return number
