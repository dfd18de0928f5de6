"""What is said on a Python or a system that cannot run a command. The systems are simulated."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.cli.refusing import refusal
from tests.cli.running import run_json

INSTALL = Path(__file__).parents[1] / "scripts/install.sh"
# It answers questions as the Python of another machine would, and stops at the first real work.
PYTHON = """#!/bin/sh
[ "$1" = -c ] || exit 77
exec '{real}' -I -S -c "import platform, sys, sysconfig; sysconfig.get_config_var('SOABI')
sys.version_info = ({version}); platform.machine = lambda: '{machine}'
$2"
"""


@pytest.mark.parametrize(
    ("version", "system", "macos", "cause"),
    [
        ("3, 10", "Linux x86_64", "", "needs Python 3.11 or later"),
        ("3, 15", "Linux x86_64", "", "no build for Python 3.15"),
        ("3, 12", "Darwin x86_64", "14.5", "no build for Intel Macs"),
        ("3, 12", "Darwin arm64", "13.6", "needs macOS 14 or later"),
        ("3, 12", "MINGW64_NT x86_64", "", "run it in WSL"),
        ("3, 12", "Linux riscv64", "", "no build for Linux on riscv64"),
        ("3, 12", "Linux aarch64", "", None),
        ("3, 13", "Darwin arm64", "15.1", None),
        ("3, 14", "Linux x86_64", "", None),
    ],
)
def test_the_set_up_refuses_before_it_makes_anything(tmp_path, version, system, macos, cause):
    name, machine = system.split()
    programs = {
        "python": PYTHON.format(real=sys.executable, version=version, machine=machine),
        "uname": f'#!/bin/sh\n[ "$1" = -m ] && echo {machine} || echo {name}',
        "sw_vers": f"#!/bin/sh\necho {macos}",
    }
    for program, text in programs.items():
        (tmp_path / program).write_text(text)
        (tmp_path / program).chmod(0o755)
    path = {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    done = subprocess.run(
        ["sh", INSTALL, "python"], cwd=tmp_path, env=path, capture_output=True, text=True
    )
    assert done.returncode == (2 if cause else 77)
    assert cause in done.stderr if cause else not done.stderr


@pytest.mark.parametrize(
    "words",
    [
        "up",
        "experiments logs --dir runs",
        "bench cluster",
        "bench capacity",
        "bench soak",
        "rollouts --out model",
        "service learner --ranks 2",
        "sl train logs --out model --ranks 2",
        "eval random mjai:bot",
    ],
)
def test_on_windows_a_command_that_needs_posix_says_so(words, monkeypatch, tmp_path):
    run_json("eval", "random", "random", "--games", 1, "--east-only")  # imports as on this system
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "platform", "win32")
    assert "needs a POSIX system: on Windows, run it in WSL" in refusal(*words.split())
    assert not list(tmp_path.iterdir())


def test_grpc_is_loaded_with_its_fork_handlers_off():
    script = (
        "import os, sys; from suphx.cli.main import main; loaded = 'grpc' in sys.modules; "
        "main(['rank', '1', '1', '1', '1']); print(loaded, os.environ['GRPC_ENABLE_FORK_SUPPORT'])"
    )
    environment = {k: v for k, v in os.environ.items() if k != "GRPC_ENABLE_FORK_SUPPORT"}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert printed.splitlines()[-1] == "False 0"
