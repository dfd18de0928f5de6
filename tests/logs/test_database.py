import bz2
import contextlib
import gzip
import sqlite3

import pytest

from suphx.logs.game_log import LARGEST_LOG, Skipped
from suphx.logs.sources import read_logs
from tests.logs.made_up import LOG, database, zip_of
from tests.logs.reading import essence, read_all, read_one

PACKED = gzip.compress(LOG.encode())


@pytest.mark.parametrize("columns", [("id", "log"), ("log_id", "log_content")])
def test_a_downloaders_database_gives_its_games_and_counts_the_unfetched(tmp_path, columns):
    logs = [PACKED, None, bz2.compress(LOG.encode()), "", LOG, b""] * 7
    path = database(tmp_path / "a #1?.db", logs, *columns)
    *games, rest = read_logs([path])
    assert [game.source for game in games] == [f"{path}:{n}" for n in range(0, 42, 2)]
    assert all(essence(game) == essence(read_one(LOG)) for game in games)
    assert rest == Skipped(str(path), "21 of its 42 rows hold no log yet")


@pytest.mark.parametrize("key", ["id", "date, id"])
def test_a_table_without_rowid_is_read_to_its_end(tmp_path, key):
    with contextlib.closing(sqlite3.connect(tmp_path / "db")) as db, db:
        db.execute(f"CREATE TABLE logs (id TEXT, date, log, PRIMARY KEY ({key})) WITHOUT ROWID")
        rows = [(f"{n:02}", n // 20, PACKED if n else None) for n in range(40)]
        db.executemany("INSERT INTO logs VALUES (?, ?, ?)", rows[::-1])
    *games, rest = read_logs([tmp_path / "db"])
    assert [game.source[-2:] for game in games] == [f"{n:02}" for n in range(1, 40)]
    assert rest.reason == "1 of its 40 rows hold no log yet"


def test_a_bad_row_is_named_and_the_others_go_on(tmp_path):
    path = database(tmp_path / "db", [PACKED[:-30], bytes(LARGEST_LOG + 1), 7, PACKED])
    cut, large, number, game = read_logs([path])
    assert "cut off" in cut.reason
    assert "larger than the limit" in large.reason
    assert "it starts '7'" in number.reason
    assert game.whole


@pytest.mark.parametrize("mode", ["DELETE", "WAL"])
def test_reading_changes_and_leaves_nothing(tmp_path, mode):
    path = database(tmp_path / "db", [PACKED], before=f"PRAGMA journal_mode = {mode}")
    before = path.read_bytes()
    (game,) = read_logs([path])
    assert game.whole
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)


@pytest.mark.parametrize("mode", ["DELETE", "WAL"])
def test_a_downloader_can_write_while_rows_are_streamed(tmp_path, mode):
    path = database(tmp_path / "db", [PACKED] * 20, before=f"PRAGMA journal_mode = {mode}")
    with contextlib.closing(sqlite3.connect(path, timeout=0, isolation_level=None)) as writer:
        writer.execute("INSERT INTO logs VALUES ('early', '', ?)", (PACKED,))
        games = read_logs([path])
        next(games)
        writer.execute("INSERT INTO logs VALUES ('late', '', ?)", (PACKED,))
        assert [game.source for game in games][-2:] == [f"{path}:early", f"{path}:late"]


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda content: zip_of({"db": content})])
def test_a_database_may_be_packed_or_uploaded(tmp_path, pack):
    content = database(tmp_path / "db", [PACKED]).read_bytes()
    assert essence(read_one(pack(content))) == essence(read_one(LOG))


@pytest.mark.parametrize(
    "schema",
    [
        "CREATE TABLE other (id, log)",
        "CREATE TABLE logs (id, message)",
        "CREATE TABLE logs (id, log AS (zeroblob(1e9)))",
        "CREATE VIEW logs AS WITH RECURSIVE r(id, log) AS (SELECT 1, 2 UNION ALL SELECT * FROM r) "
        "SELECT * FROM r",
    ],
)
def test_another_database_is_named_and_its_sql_is_not_run(tmp_path, schema):
    with contextlib.closing(sqlite3.connect(tmp_path / "db")) as db:
        db.execute(schema)
    (found,) = read_logs([tmp_path])
    assert "no table `logs`" in found.reason


def test_a_database_that_is_cut_off_is_named(tmp_path):
    content = database(tmp_path / "db", [PACKED] * 50).read_bytes()
    assert "damaged or cut off" in read_all(content[:10_000])[-1].reason
