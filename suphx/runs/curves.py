"""A run's curves: JSON lines for the dashboard, and the same as TensorBoard events."""

import io
import json
from collections.abc import Iterator
from pathlib import Path

from tensorboard.compat.proto.event_pb2 import Event
from tensorboard.summary.writer.record_writer import RecordWriter

from suphx.files import write_atomically
from suphx.runs.directory import Row, read_rows


def _events(rows: list[Row]) -> Iterator[Event]:
    for row in rows:
        event = Event(wall_time=row.get("time", 0), step=int(row.get("games", 0)))
        group = f"against {row['opponent']}" if "opponent" in row else "training"
        for name, value in row.items():
            if isinstance(value, int | float) and name not in ("time", "games"):
                event.summary.value.add(tag=f"{group}/{name}", simple_value=value)
        yield event


def _records(events: list[Event]) -> bytes:
    buffer = io.BytesIO()
    writer = RecordWriter(buffer)
    for event in events:
        writer.write(event.SerializeToString())
    return buffer.getvalue()


def _lines(rows: list[Row]) -> bytes:
    return "".join(json.dumps(row) + "\n" for row in rows).encode()


class Curve:
    def __init__(self, path: Path, tensorboard: Path, most_rows: int) -> None:
        self._path, self._most = path, most_rows
        self._events = tensorboard / path.stem / "events.out.tfevents.suphx"
        rows = read_rows(path)
        self._count, self.last = len(rows), rows[-1] if rows else {}
        self._whole = False  # a crash or a full disk may have cut the files' ends

    def _rewrite(self, rows: list[Row]) -> None:
        write_atomically(self._path, _lines(rows))
        events = [Event(file_version="brain.Event:2"), *_events(rows)]
        write_atomically(self._events, _records(events), durable=False)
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
