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


@pytest.fixture
def install(tmp_path):
    """A copy of the package, which a process that starts in this folder imports."""
    skipped = shutil.ignore_patterns("__pycache__", "*.safetensors")
    shutil.copytree(Path(suphx.__file__).parent, tmp_path / "install/suphx", ignore=skipped)
    return tmp_path / "install"


def is_in(install):
    return f"import suphx; assert suphx.__file__.startswith({str(install)!r})"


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


def test_nothing_is_written_to_the_install_even_with_no_cache_folder(install, tmp_path):
    temporary = tmp_path / "tmp"
    temporary.mkdir()
    (tmp_path / "file").touch()  # no folder can be made below it, even by root
    files = sorted(install.rglob("*"))
    options = {"cwd": install, "env": {"TMPDIR": temporary}}
    said = finish(start(tmp_path / "file/cache", is_in(install), **options))
    assert "set SUPHX_CACHE" in said
    assert sorted(install.rglob("*")) == files
    assert not list(temporary.iterdir())


def test_a_full_disk_does_not_stop_a_run(tmp_path):
    no_room = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    finish(start(tmp_path, no_room))
    assert not list(tmp_path.rglob("*.nbc"))


@pytest.mark.slow
def test_processes_that_compile_at_once_leave_a_sound_cache(tmp_path):
    for process in [start(tmp_path) for _ in range(3)]:
        finish(process)
    assert ANNOUNCEMENT not in finish(start(tmp_path))


@pytest.mark.slow
def test_code_saved_under_another_signatures_name_is_not_run(tmp_path):
    """What two processes leave if each takes the same free name for a different signature."""
    finish(start(tmp_path, "from suphx.engine.tiles import kind_of; kind_of(34.0)"))
    first, second = sorted(tmp_path.rglob("*kind_of*.nbc"))
    shutil.copy(first, second)
    finish(start(tmp_path))


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.slow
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


# How a kernel's module gets a constant, its name there, and the file that defines it.
IMPORTS = [
    ("from suphx.added.far import STEP", "STEP", "far.py"),
    ("import suphx.added.far", "suphx.added.far.STEP", "far.py"),
    ("import suphx.added.far as other", "other.STEP", "far.py"),
    ("from .far import STEP", "STEP", "far.py"),
    ("from . import (\n    far,\n)", "far.STEP", "far.py"),
    ("from ..added.inner import STEP", "STEP", "inner/__init__.py"),
    ("from suphx.added.inner import PASSED_ON", "PASSED_ON", "inner/deep.py"),
    ("import suphx.added.inner.deep", "suphx.added.inner.STEP", "inner/__init__.py"),
]


@pytest.mark.slow
def test_a_kernel_is_compiled_again_when_what_it_imports_changes(install, tmp_path):
    packages = {f"added{number}": case for number, case in enumerate(IMPORTS)}
    for package, (importing, constant, _) in packages.items():
        sources = {
            "__init__.py": "",
            "far.py": "STEP = 3",
            "inner/__init__.py": "from .deep import STEP as PASSED_ON\nSTEP = 3",
            "inner/deep.py": "STEP = 3",
            "near.py": f"from suphx.engine.jit import kernel\n{importing}\n"
            f"@kernel\ndef add(number): return number + {constant}",
        }
        (install / "suphx" / package / "inner").mkdir(parents=True)
        for name, source in sources.items():
            (install / "suphx" / package / name).write_text(source.replace("added", package))

    def ten_plus_step():
        script = "".join(f"from suphx.{p}.near import add; print(add(10))\n" for p in packages)
        environment = os.environ | {"SUPHX_CACHE": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", script]
        printed = subprocess.check_output(command, cwd=install, env=environment)
        return dict(zip(IMPORTS, map(int, printed.split()), strict=True))

    assert ten_plus_step() == dict.fromkeys(IMPORTS, 13)
    for package, (_, _, changed) in packages.items():
        assert list(tmp_path.glob(f"cache/suphx.{package}.near-*/*.nbc")), "or nothing is stale"
        path = install / "suphx" / package / changed
        path.write_text(path.read_text().replace("3", "5"))
    assert ten_plus_step() == dict.fromkeys(IMPORTS, 15)


def test_another_install_of_the_same_source_compiles_nothing(install, tmp_path):
    finish(start(tmp_path / "cache"))
    assert ANNOUNCEMENT not in finish(start(tmp_path / "cache", is_in(install), cwd=install))
