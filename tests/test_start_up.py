"""Starting quickly, and the cache of compiled kernels. Each test starts real processes."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

import suphx

ANNOUNCEMENT = "Compiling kernels"
# A few small kernels that call each other, so that an empty cache costs little.
SCRIPT = """
import logging, sys
logging.basicConfig(level=logging.INFO)
{before}
from suphx.engine.tiles import kind_of
print(kind_of(34))
"""


def start(cache, before="", **options):
    command = [sys.executable, "-B", "-c", SCRIPT.format(before=before)]
    environment = os.environ | {"SUPHX_CACHE": str(cache)} | options.pop("env", {})
    pipe = subprocess.PIPE
    return subprocess.Popen(command, stdout=pipe, stderr=pipe, env=environment, **options)


def finish(process):
    """What it said on stderr. The red five of characters is kind 4."""
    stdout, stderr = process.communicate()
    assert (process.returncode, stdout.strip()) == (0, b"4"), stderr.decode()
    return stderr.decode()


@pytest.mark.parametrize("words", [[], ["bench", "engine"], ["sl", "train"]])
def test_help_imports_nothing_heavy(words):
    command = [sys.executable, "-X", "importtime", "-m", "suphx", *words, "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "argparse" in imported
    assert not imported & {"numpy", "numba", "torch", "grpc", "pydantic", "fastapi", "rich"}


def test_the_first_compile_is_announced_and_kept(tmp_path):
    assert finish(start(tmp_path)).count(ANNOUNCEMENT) == 1
    assert ANNOUNCEMENT not in finish(start(tmp_path))


def test_nothing_is_written_to_the_install_even_with_no_cache_folder(tmp_path):
    install, temporary = tmp_path / "install", tmp_path / "tmp"
    skipped = shutil.ignore_patterns("__pycache__", "*.safetensors")
    shutil.copytree(Path(suphx.__file__).parent, install / "suphx", ignore=skipped)
    temporary.mkdir()
    (tmp_path / "file").touch()  # no folder can be made below it, even by root
    files = sorted(install.rglob("*"))
    check = f"import suphx; assert suphx.__file__.startswith({str(install)!r})"
    said = finish(start(tmp_path / "file/cache", check, cwd=install, env={"TMPDIR": temporary}))
    assert "set SUPHX_CACHE" in said
    assert sorted(install.rglob("*")) == files
    assert not list(temporary.iterdir())


def test_a_full_disk_does_not_stop_a_run(tmp_path):
    no_room = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    finish(start(tmp_path, no_room))
    assert not list(tmp_path.rglob("*.nbc"))


def test_processes_that_compile_at_once_leave_a_sound_cache(tmp_path):
    for process in [start(tmp_path) for _ in range(3)]:
        finish(process)
    assert ANNOUNCEMENT not in finish(start(tmp_path))


def test_code_saved_under_another_signatures_name_is_not_run(tmp_path):
    """What two processes leave if each takes the same free name for a different signature."""
    finish(start(tmp_path, "from suphx.engine.tiles import kind_of; kind_of(34.0)"))
    first, second = sorted(tmp_path.rglob("*kind_of*.nbc"))
    shutil.copy(first, second)
    finish(start(tmp_path))


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_made_again(pattern, tmp_path):
    finish(start(tmp_path))
    for path in tmp_path.rglob(pattern):
        path.write_bytes(path.read_bytes()[:40])
    assert ANNOUNCEMENT in finish(start(tmp_path))
    assert ANNOUNCEMENT not in finish(start(tmp_path))


@pytest.mark.parametrize(("hours_apart", "kept"), [(48, 3), (1, 8)])
def test_old_versions_go_unless_they_were_used_today(hours_apart, kept, tmp_path):
    old = [tmp_path / f"suphx.engine.tiles-{number:016x}" for number in range(8)]
    strangers = [tmp_path / "suphx.engine.tiles-notes", tmp_path / "photos"]
    for age, folder in enumerate(old + strangers, 1):
        folder.mkdir()
        os.utime(folder, (time.time() - 3600 * hours_apart * age,) * 2)
    finish(start(tmp_path))
    assert [folder for folder in old + strangers if folder.exists()] == old[:kept] + strangers
