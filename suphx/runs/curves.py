"""A run's curves: JSON lines for the dashboard, and the same as TensorBoard events."""

import io
import json
import re
import time
from collections.abc import Iterator
from pathlib import Path

from tensorboard.compat.proto.event_pb2 import Event, SessionLog
from tensorboard.plugins.hparams.summary_v2 import hparams_pb
from tensorboard.summary.writer.record_writer import RecordWriter

from suphx.files import write_atomically
from suphx.runs.directory import Row, read_rows
from suphx.settings.layers import run_tree
from suphx.settings.tree import RANDOM_WEIGHTS, Settings

_EVENTS = "events.out.tfevents.suphx"
_EMPTY_FILES = 4


def scalars(row: Row) -> dict[str, float]:
    """A row's figures, by the names that a tracker shows."""
    group = f"against {row['opponent']}" if "opponent" in row else "training"
    return {
        f"{group}/{name}": value
        for name, value in row.items()
        if isinstance(value, int | float) and name not in ("time", "games")
    }


def hyperparameters(settings: Settings) -> dict[str, float | str]:
    values = {
        f"{section}.{key}": value if isinstance(value, int | float | str) else json.dumps(value)
        for section, keys in run_tree(settings).items()
        for key, value in keys.items()
    }
    if settings.run.model != RANDOM_WEIGHTS:  # then the network is that model's
        del values["run.preset"]
    return values


def _events(rows: list[Row]) -> Iterator[Event]:
    for row in rows:
        event = Event(wall_time=row.get("time", 0), step=int(row.get("games", 0)))
        for tag, value in scalars(row).items():
            event.summary.value.add(tag=tag, simple_value=value)
        yield event


def _records(events: list[Event]) -> bytes:
    buffer = io.BytesIO()
    writer = RecordWriter(buffer)
    for event in events:
        writer.write(event.SerializeToString())
    return buffer.getvalue()


def _replace_events(folder: Path, events: list[Event]) -> Path:
    """TensorBoard follows a file by its offset, so these go in a new one, whose name sorts last.

    The file before is emptied and stays for a while, as a reader whose file is gone reads no more.
    """
    named = (re.fullmatch(rf"{_EVENTS}(?:\.(\d{{8}}))?", path.name) for path in folder.glob("*"))
    numbers = {folder / found[0]: int(found[1] or 0) for found in named if found}
    path = folder / f"{_EVENTS}.{max(numbers.values(), default=0) + 1:08}"
    # At a START, a reader that is running drops what it has from that step on.
    start = Event(wall_time=time.time(), session_log=SessionLog(status=SessionLog.START))
    head = [Event(wall_time=time.time(), file_version="brain.Event:2"), start]
    write_atomically(path, _records(head + events), durable=False)
    for age, old in enumerate(sorted(numbers, reverse=True)):
        if age >= _EMPTY_FILES:
            old.unlink()
        elif old.lstat().st_size:
            write_atomically(old, b"", durable=False)
    return path


def write_hyperparameters(tensorboard: Path, settings: Settings, run_id: str) -> None:
    """TensorBoard takes the curves in the folders below for their metrics."""
    summary = hparams_pb(hyperparameters(settings), run_id)
    _replace_events(tensorboard, [Event(wall_time=time.time(), summary=summary)])


def _lines(rows: list[Row]) -> bytes:
    return "".join(json.dumps(row) + "\n" for row in rows).encode()


class Curve:
    def __init__(self, path: Path, tensorboard: Path, most_rows: int) -> None:
        self._path, self._most = path, most_rows
        self._events = tensorboard / path.stem / _EVENTS  # until the first row chooses a file
        rows = read_rows(path)
        self._count, self.last = len(rows), rows[-1] if rows else {}
        self._whole = False  # a crash or a full disk may have cut the files' ends

    def _rewrite(self, rows: list[Row]) -> None:
        write_atomically(self._path, _lines(rows))
        self._events = _replace_events(self._events.parent, [*_events(rows)])
        self._count = len(rows)

    def append(self, row: Row) -> None:
        whole, self._whole, self.last = self._whole, False, row
        if whole and self._count < self._most:
            for path, data in (
                (self._path, _lines([row])),
                (self._events, _records([*_events([row])])),
            ):
                with path.open("ab") as file:
                    file.write(data)
            self._count += 1
        else:
            rows = read_rows(self._path)
            self._rewrite([*(_thinned(rows, self._most) if len(rows) >= self._most else rows), row])
        self._whole = True


def _thinned(rows: list[Row], most: int) -> list[Row]:
    """The newest half of `most` rows, and a quarter spread evenly over the versions before."""
    older, newer = rows[: -(most // 2)], rows[-(most // 2) :]
    opponents = len({row.get("opponent") for row in older})
    width = (older[-1]["version"] + 1) / max(1, most // 4 // opponents)
    firsts = {(row["version"] // width, row.get("opponent")): row for row in reversed(older)}
    return sorted(firsts.values(), key=lambda row: row["time"]) + newer
