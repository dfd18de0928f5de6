"""The SQLite databases that downloaders fill. They are only read, a few rows at a time."""

import contextlib
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from suphx.logs.game_log import LARGEST_LOG, TOO_LARGE, Skipped, UnreadableLogError

MAGIC = b"SQLite format 3\0"
_COLUMNS = (("id", "log"), ("log_id", "log_content"))  # of houou-logs, and of phoenix-logs
_WRITE_AHEAD = 2  # at byte 18 of the header
_ROWS_AT_ONCE = 16  # no lock is held in between, so a downloader can go on writing


def _connect(path: Path) -> sqlite3.Connection:
    path = path.resolve()
    with path.open("rb") as file:
        write_ahead = file.read(19)[18:] == bytes([_WRITE_AHEAD])
    # Even a reader would leave two files beside such a database, or fail where it cannot.
    at_rest = write_ahead and not Path(f"{path}-wal").exists()
    uri = f"{path.as_uri()}?mode=ro&immutable={at_rest:d}"
    connection = sqlite3.connect(uri, uri=True, check_same_thread=False)
    connection.text_factory = lambda data: data.decode(errors="replace")
    connection.execute("PRAGMA trusted_schema = OFF")
    return connection


def _columns(connection: sqlite3.Connection) -> tuple[str, str]:
    # A view, a virtual table or a generated column would run the file's own SQL.
    stored = "SELECT 1 FROM sqlite_master WHERE name = 'logs' AND type = 'table' AND rootpage > 0"
    if connection.execute(stored).fetchone():
        names = {column[1] for column in connection.execute("PRAGMA table_info(logs)")}
        for pair in _COLUMNS:
            if names.issuperset(pair):
                return pair
    raise UnreadableLogError(
        "an SQLite database with no table `logs` that has `id` and `log`, "
        "or `log_id` and `log_content`"
    )


def _order(connection: sqlite3.Connection) -> list[str]:
    """The columns that the rows are stored by: the primary key, in a table WITHOUT ROWID."""
    try:
        connection.execute("SELECT rowid FROM logs LIMIT 0")
    except sqlite3.OperationalError:
        keys = "SELECT name FROM pragma_table_info('logs') WHERE pk ORDER BY pk"
        if names := [name.replace('"', '""') for (name,) in connection.execute(keys)]:
            return [f'"{name}"' for name in names]
        raise
    return ["rowid"]


def _rows(connection: sqlite3.Connection) -> Iterator[tuple[str | None, int | None, bytes | None]]:
    key, log = _columns(connection)
    order = ", ".join(columns := _order(connection))
    query = (
        f"SELECT substr({key}, 1, 100), length({log}), "
        f"CASE WHEN length({log}) <= {LARGEST_LOG} THEN CAST({log} AS BLOB) END, {order} FROM logs"
    )
    later = f"WHERE ({order}) > ({', '.join('?' * len(columns))})"
    last: tuple[object, ...] = ()
    ends = set()
    while rows := connection.execute(
        f"{query} {later if last else ''} ORDER BY {order} LIMIT {_ROWS_AT_ONCE}", last
    ).fetchall():
        last = rows[-1][3:]
        if last in ends:  # it would go round for ever
            raise UnreadableLogError("damaged: its rows are out of order")
        ends.add(last)
        yield from (row[:3] for row in rows)


def stored_logs(path: Path, source: str) -> Iterator[tuple[str, bytes] | Skipped]:
    """Each log's name and content. The rows that have none yet are counted in one `Skipped`."""
    rows = unfetched = 0
    try:
        with contextlib.closing(_connect(path)) as connection:
            for key, size, content in _rows(connection):
                rows += 1
                if not size:
                    unfetched += 1
                elif content is None:
                    yield Skipped(f"{source}:{key}", TOO_LARGE)
                else:
                    yield f"{source}:{key}", content
    except sqlite3.Error as error:
        cause = "in use" if "locked" in str(error) else "damaged or cut off"
        raise UnreadableLogError(f"{cause}: {error}") from None
    if unfetched or not rows:
        yield Skipped(source, f"{unfetched:,} of its {rows:,} rows hold no log yet")
