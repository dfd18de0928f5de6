"""Rows of results that are kept on disk as they come, so that long work can be resumed."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from suphx.engine.records import Array
from suphx.errors import InputError
from suphx.files import TakenError, check_writable, is_taken, write_atomically
from suphx.models import container
from suphx.models.locations import model_path
from suphx.models.model_file import split_style

_KIND = "tally"


class ResultCache:
    """A file from other `models`, or under another `key`, is refused, or with `force` replaced.

    The key is hashed into the file, so a change in its wording refuses what users have stored.
    With no path, nothing is stored.
    """

    def __init__(
        self, path: Path | None, models: Iterable[str], key: str, force: bool = False
    ) -> None:
        digest = hashlib.sha256(key.encode())
        for name in models:
            file, style = split_style(name)
            digest.update(container.read_file("model", model_path(file)) + (style or "").encode())
        self._path, self._details = path, {"of": digest.hexdigest()}
        self.rows: Array = np.zeros(0)
        if path:
            check_writable(path)
        if path and is_taken(path):
            try:
                self.rows = self._read(path)
            except InputError:
                if not force:
                    raise

    def _read(self, path: Path) -> Array:
        try:
            tensors, details = container.unpack(_KIND, container.read_file(_KIND, path), "it")
        except InputError as error:
            raise TakenError(path, f"{error}. Move it away") from None
        if details.get("of") != self._details["of"]:
            raise TakenError(path, "it is of another model or other settings. Move it away")
        return tensors.get("rows", self.rows)

    def add(self, rows: Array) -> None:
        self.rows = np.concatenate([self.rows, rows]) if len(self.rows) else rows
        if self._path:
            write_atomically(self._path, container.pack(_KIND, {"rows": self.rows}, self._details))
