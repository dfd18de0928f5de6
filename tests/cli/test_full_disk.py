"""With no room for a temporary file or for the result, a command names the place and the cause.

A limit on the size of files stands in for a full disk, which only root could make.
"""

import errno
import os
import subprocess
import sys
import zipfile

import pytest

from suphx.services.common.rpc import free_port
from suphx.services.param_server import main as param_server
from suphx.v1.param_server_pb2 import FileHeader
from tests.logs.made_up import LOG, tar_of, zip_of
from tests.services.harness import HOST, Watcher, in_thread, token_model
from tests.training.games import baseline_games, saved

SUPHX = "import sys; from suphx.cli.main import main; sys.exit(main())"
TOO_LARGE = os.strerror(errno.EFBIG)


def without_room(folder, *args, code=SUPHX, room=1000, stdout=subprocess.PIPE):
    """The last line of a process that fails, in which no file can grow past `room` bytes."""
    (temporary := folder / "tmp").mkdir()
    limit = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))\n"
    done = subprocess.run(
        [sys.executable, "-B", "-c", limit + code, *map(str, args)],
        cwd=folder,
        env=os.environ | {"TMPDIR": str(temporary), "SQLITE_TMPDIR": ""},
        stdout=stdout,
        stderr=subprocess.PIPE,
        text=True,
    )
    assert done.returncode == 1, done.stderr
    assert "Traceback" not in done.stderr
    assert not list(temporary.glob("suphx-*"))
    return done.stderr.splitlines()[-1]


def blames_tmpdir(said, folder, cause=TOO_LARGE):
    return f"a temporary file in {folder / 'tmp'}: {cause}" in said and "set TMPDIR" in said


@pytest.mark.parametrize(
    "command",
    [
        "logs check nested.tar",  # and does not call the archive damaged
        "logs pack nested.tar --out out",  # and does not blame its output
        "sl train games --preset mixer-tiny --workers 1 --out out",
        "eval shipped random --games 4",
        "ladder shipped random --games 4",
        "bench logs games --seconds 0.1",
    ],
)
def test_a_command_names_the_temporary_folder(tmp_path, command):
    inner = zip_of({f"{number}.xml": LOG for number in range(9)}, zipfile.ZIP_STORED)
    (tmp_path / "nested.tar").write_bytes(tar_of({"inner.zip": inner}))
    saved(tmp_path / "games", baseline_games()[:4])
    said = without_room(tmp_path, *command.split())
    assert blames_tmpdir(said, tmp_path), said


def test_the_evaluator_names_the_temporary_folder(tmp_path):
    port = free_port(HOST)
    settings = {"machine.run_dir": str(tmp_path / "run"), "param_server.port": port}
    with in_thread("param_server", param_server.run, settings):
        first = FileHeader(kind="VERSION", number=-1)
        Watcher(port).control.upload(first, token_model(0, {}, size=1000))
        said = without_room(tmp_path, "service", "evaluator", "--param-server", f"{HOST}:{port}")
    assert blames_tmpdir(said, tmp_path), said


def test_an_index_of_games_that_outgrows_its_memory_names_the_temporary_folder(tmp_path):
    code = """
from suphx.temporary import TemporaryFileError, temporary_database
try:
    with temporary_database() as database:
        database.execute("CREATE TABLE keys (key)")
        database.executemany("INSERT INTO keys VALUES (?)", [(bytes(1000),)] * 10_000)
except TemporaryFileError as error:
    raise SystemExit(error)
"""
    said = without_room(tmp_path, code=code)
    assert blames_tmpdir(said, tmp_path, "disk I/O error"), said


def test_with_no_room_in_any_temporary_folder_they_are_listed(tmp_path):
    said = without_room(tmp_path, "eval", "random", "random", room=0)
    assert str(tmp_path / "tmp") in said
    assert "each is full" in said


def test_a_named_output_is_not_taken_for_a_temporary_file(tmp_path):
    said = without_room(tmp_path, "eval", "random", "random", "--games", 1, "--save-games", "tmp/a")
    assert said.endswith(f"{TOO_LARGE}: 'tmp/a/seed0-0000000.mjai.gz'")


def test_a_result_that_stdout_has_no_room_for_is_reported(tmp_path):
    with (tmp_path / "result").open("w") as file:
        said = without_room(tmp_path, "rank", 1, 2, 3, 4, "--json", room=10, stdout=file)
    assert said == f"suphx: cannot write the result to stdout: {TOO_LARGE}"
