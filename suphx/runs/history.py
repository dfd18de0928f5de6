"""A run's curves, read as they grow and thinned for a page."""

import json
import math
import os
import sys
import threading
from array import array
from pathlib import Path
from typing import IO

import numpy as np

MOST_POINTS = 400
# Where a row stands in the run, and counts since its start: a mean of these would mislead.
_CUMULATIVE = {
    *("time", "version", "games", "rounds", "samples", "updates"),
    *("stale", "rejected", "skipped"),
}
Figures = dict[str, float]
Columns = dict[str, list[float | None]]


class Series:
    """Rows of numbers, held as columns. NaN is a gap."""

    def __init__(self) -> None:
        self._columns: dict[str, array[float]] = {}
        self._count = 0

    def append(self, row: Figures) -> None:
        for name in row.keys() - self._columns.keys():
            self._columns[name] = array("d", [math.nan]) * self._count
        for name, column in self._columns.items():
            column.append(row.get(name, math.nan))
        self._count += 1

    def row(self, index: int) -> Figures:
        return {name: c[index] for name, c in self._columns.items() if not math.isnan(c[index])}

    def pairs(self, key: str, name: str) -> dict[float, float]:
        return dict(zip(self._columns.get(key, ()), self._columns.get(name, ()), strict=False))

    def thinned(self, average: bool) -> Columns:
        # A power of two, so that old points stay where they are as the run grows.
        width = 2 ** math.ceil(math.log2(max(1, self._count / (MOST_POINTS - 1))))
        starts = np.array([0, *range(1, self._count, width)])  # the first row stands alone
        ends = np.append(starts[1:], self._count) - 1
        points: Columns = {}
        for name, column in sorted(self._columns.items()):
            values = np.array(column)
            if average and name not in _CUMULATIVE:
                with np.errstate(invalid="ignore", over="ignore"):
                    known = np.add.reduceat(~np.isnan(values), starts, dtype=float)
                    values = np.add.reduceat(np.nan_to_num(values), starts) / known
            else:
                values = values[ends]
            points[name] = [value if math.isfinite(value) else None for value in values.tolist()]
        return points


class History:
    """A file of JSON lines, as a series for each opponent. Training rows are under ''."""

    def __init__(self, path: Path) -> None:
        self._path, self._lock = path, threading.Lock()
        self._forget()

    def _forget(self, inode: int = 0) -> None:
        self._series: dict[str, Series] = {}
        self._inode, self._offset, self._last_line = inode, 0, b""

    def _add(self, line: bytes) -> None:
        try:
            row = json.loads(line)
        except (ValueError, RecursionError):
            return
        if isinstance(row, dict):
            figures = {
                name: value
                for name, value in row.items()
                if isinstance(value, int | float) and abs(value) <= sys.float_info.max
            }
            if "version" in figures:
                self._series.setdefault(str(row.get("opponent", "")), Series()).append(figures)

    def _read_on(self, file: IO[bytes], inode: int) -> None:
        file.seek(self._offset - len(self._last_line))
        if inode != self._inode or file.read(len(self._last_line)) != self._last_line:
            self._forget(inode)  # it was thinned, or is another run's
            file.seek(0)
        for line in file:
            if line.endswith(b"\n"):  # or it is still being written
                self._add(line)
                self._offset, self._last_line = self._offset + len(line), line

    def _current(self) -> dict[str, Series]:
        try:
            with self._path.open("rb") as file:
                self._read_on(file, os.fstat(file.fileno()).st_ino)
        except OSError:
            self._forget()
        return self._series

    def rows_at(self, index: int) -> dict[str, Figures]:
        """Of each series, the first row (0) or the last (-1)."""
        with self._lock:
            return {name: series.row(index) for name, series in self._current().items()}

    def by_version(self, name: str) -> list[dict[float, float]]:
        with self._lock:
            return [series.pairs("version", name) for series in self._current().values()]

    def thinned(self, average: bool) -> dict[str, Columns]:
        with self._lock:
            return {name: series.thinned(average) for name, series in self._current().items()}
