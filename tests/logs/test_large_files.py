"""The limits are on one game and on memory, and not on a file."""

import io
import json
import lzma
import struct
import subprocess
import sys
import zlib

import pytest

from suphx.logs.formats import read_content
from suphx.logs.game_log import LARGEST_LOG, TOO_LARGE, Skipped
from tests.cli.running import run, run_json
from tests.logs.made_up import LOG, changed
from tests.logs.made_up_mjai import MJAI_LOG, with_line
from tests.logs.made_up_tenhou6 import GAME, STANDINGS, dumps
from tests.logs.reading import essence, read_all, read_one

FILLER = "x" * (LARGEST_LOG // 8)  # so that a few games make a large file
GAMES = 20


def mjai(filler):
    return with_line(1, note=filler)


def mjlog(filler):
    return changed("<TAIKYOKU", f'<SHUFFLE seed="{filler}"/><TAIKYOKU') + "\n"


def tenhou6(filler):
    return dumps(GAME | {"title": [filler, ""], "sc": STANDINGS}) + "\n"


FILES = {
    "mjai": lambda: (mjai(FILLER) * GAMES).encode(),
    "mjai as PowerShell saves it": lambda: (mjai(FILLER[::2]) * GAMES).encode("utf-16"),
    "mjlog": lambda: (mjlog(FILLER) * GAMES).encode(),
    "tenhou6": lambda: (tenhou6(FILLER) * GAMES).encode(),
    "one list": lambda: f"[{','.join([tenhou6('東' * len(FILLER[::3]))[:-1]] * GAMES)}]".encode(),
}


@pytest.mark.parametrize("form", FILES)
def test_a_file_of_many_games_may_pass_the_limit_of_one(form):
    content = FILES[form]()
    assert len(content) > 2 * LARGEST_LOG
    games = read_all(content)
    assert [essence(game) for game in games] == [essence(read_one(LOG))] * GAMES
    assert {game.names for game in games} == {("東", "b", "c", "d")}


@pytest.mark.parametrize("written", [mjai, mjlog, tenhou6])
def test_the_first_game_comes_before_the_file_has_been_read(written):
    file = io.BytesIO((written(FILLER) * 2 * GAMES).encode())
    games = read_content(io.BufferedReader(file), "log")
    assert next(games).whole
    assert file.tell() < 3 * LARGEST_LOG < len(file.getvalue())


@pytest.mark.parametrize("written", [mjai, mjlog, tenhou6])
def test_a_game_past_the_limit_is_skipped_and_the_next_is_read(written):
    before, large, after = read_all(written("") + written(FILLER * 8) + written(""))
    assert large == Skipped("log#2", TOO_LARGE)
    assert essence(before) == essence(after)


def test_what_convert_writes_to_one_file_is_read_back_however_large(tmp_path):
    (tmp_path / "games").write_text(with_line(1, names=[FILLER, "b", "c", "d"]) * 9, "utf-8")
    printed = run("logs", "convert", tmp_path / "games", "--to", "mjai").stdout
    run_json("logs", "convert", tmp_path / "games", "--to", "mjai", "--out", tmp_path / "all.jsonl")
    assert (tmp_path / "all.jsonl").read_text() == printed
    assert len(printed) > LARGEST_LOG
    fields = run_json("logs", "check", tmp_path / "all.jsonl")
    assert (fields["games"], fields["skipped"]) == (9, [])


def asking_for_4_gib(content):
    """By the xz format: the first block's header has the dictionary's size, and then a CRC."""
    packed = bytearray(lzma.compress(content))
    assert packed[12:16] == b"\x02\x00\x21\x01"
    packed[16] = 40
    packed[20:24] = struct.pack("<I", zlib.crc32(packed[12:20]))
    return bytes(packed)


@pytest.mark.parametrize("before", [b"", lzma.compress(b"\n")], ids=["first", "second"])
def test_an_xz_stream_that_asks_for_a_huge_dictionary_is_refused(before):
    assert "xz dictionary needs more" in read_one(before + asking_for_4_gib(LOG.encode())).reason


def test_xz_of_the_highest_preset_and_in_several_streams_is_read():
    half = LOG[: len(LOG) // 2], LOG[len(LOG) // 2 :]
    filters = [{"id": lzma.FILTER_LZMA2, "preset": 0, "dict_size": 64 * 2**20}]  # as `xz -9`
    packed = bytes(4).join(lzma.compress(text.encode(), filters=filters) for text in half)
    assert essence(read_one(packed)) == essence(read_one(LOG))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces `ulimit -v`")
def test_under_a_memory_cap_the_files_beside_such_an_xz_are_read(tmp_path):
    (tmp_path / "a.xz").write_bytes(asking_for_4_gib(LOG.encode()))
    (tmp_path / "b.jsonl").write_text(MJAI_LOG, "utf-8")
    script = 'ulimit -v 3500000; OMP_NUM_THREADS=1 exec "$0" -m suphx logs check "$1" --json'
    done = subprocess.run(["sh", "-c", script, sys.executable, tmp_path], capture_output=True)
    assert (done.returncode, b"Traceback" in done.stderr) == (0, False)
    fields = json.loads(done.stdout)
    assert (fields["games"], fields["skipped"][0]["source"]) == (1, str(tmp_path / "a.xz"))
