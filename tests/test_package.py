"""The package, installed outside the checkout from its wheel and from a git URL.

Dependencies and kernels are lent by this environment. The two installs must hold the same files,
so the commands run on the second only with SUPHX_TEST_FULL=1.
"""

import contextlib
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
import venv
from pathlib import Path

import httpx
import pytest
from packaging.requirements import Requirement

from suphx.client import Client
from suphx.engine.cache import cache_root
from suphx.services.common.rpc import free_port
from tests.deploy.borrowing import ROOT, lend_packages
from tests.deploy.opening import HAND, OPENING
from tests.logs.made_up import LOG
from tests.programs import program
from tests.sizes import FULL

pytestmark = pytest.mark.slow

PIP = (sys.executable, "-m", "pip", "--quiet")
OFFLINE = ("--no-deps", "--no-index", "--no-build-isolation")
INSTALL = ("install", "--no-compile", *OFFLINE)
PACKAGED = {"suphx": "", "services": "services/", "configs": "configs/", "proto": "proto/"}


def output_of(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


class Install:
    def __init__(self, folder, source, packages=None):
        self.folder, prefix = folder, folder / "venv"
        venv.create(prefix, symlinks=True)
        (self.site_packages,) = prefix.glob("lib/*/site-packages")
        lend_packages(self.site_packages, packages)
        lent = set(self.site_packages.iterdir())
        output_of(*PIP, "--python", prefix / "bin/python", *INSTALL, source, cwd=folder)
        self.top_level = {path.name for path in set(self.site_packages.iterdir()) - lent}
        self._program = prefix / "bin/suphx"
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(("SUPHX_", "PYTHON"))}
        self._options = {"cwd": folder, "env": inherited | {"SUPHX_CACHE": str(cache_root())}}

    def files(self):
        package = self.site_packages / "suphx"
        paths = [path for path in package.rglob("*") if path.is_file() and path.suffix != ".pyc"]
        return {path.relative_to(package).as_posix(): path.read_bytes() for path in paths}

    def run(self, *words, stdin=""):
        return output_of(self._program, *words, input=stdin, **self._options)

    def run_python(self, source):
        return output_of(self._program.with_name("python"), "-c", source, **self._options)

    @contextlib.contextmanager
    def running(self, *words):
        command = [self._program, *map(str, words)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, **self._options) as process:
            try:
                yield process
            finally:
                process.terminate()


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A commit of the working tree, so without the files that git ignores."""
    git, folder = program("git"), tmp_path_factory.mktemp("repository")
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    names = output_of(git, "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in filter(lambda name: (ROOT / name).is_file(), names.split("\0")):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    environment = {"PATH": os.environ["PATH"], "GIT_CONFIG_NOSYSTEM": "1"}
    identity = ("-c", "user.name=test", "-c", "user.email=test@localhost")
    for words in (["init"], ["add", "--all"], ["commit", "-m", "The working tree"]):
        output_of(git, *identity, *words, cwd=folder, env=environment)
    return folder


@pytest.fixture(scope="module")
def from_wheel(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    output_of(*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, repository)
    (wheel,) = folder.glob("open_suphx-*-py3-none-any.whl")
    return Install(folder, wheel)


@pytest.fixture(scope="module")
def from_git(repository, tmp_path_factory):
    return Install(tmp_path_factory.mktemp("git"), f"git+{repository.as_uri()}")


@pytest.fixture(params=["from_wheel", "from_git"] if FULL else ["from_wheel"])
def installed(request):
    return request.getfixturevalue(request.param)


def test_the_wheel_holds_every_file_of_the_source_and_one_top_level_package(from_wheel, repository):
    sources = {
        prefix + path.relative_to(repository / folder).as_posix()
        for folder, prefix in PACKAGED.items()
        for path in (repository / folder).rglob("*")
        if path.is_file()
    }
    assert set(from_wheel.files()) == sources
    assert {"models/shipped.safetensors", "proto/suphx/v1/agent.proto"} < sources
    assert {name for name in from_wheel.top_level if not name.endswith(".dist-info")} == {"suphx"}


def test_a_git_url_installs_what_the_wheel_does(from_wheel, from_git):
    assert from_git.top_level == from_wheel.top_level
    assert from_git.files() == from_wheel.files()
    assert from_git.run("--version").startswith("suphx ")


def test_the_readmes_three_lines_work_in_the_small_install(from_wheel, tmp_path):
    (wheel,) = from_wheel.folder.glob("*.whl")
    listed = re.search(r"--no-deps .*\npip install (.*)", (ROOT / "docs/api.md").read_text())[1]
    small = Install(tmp_path, wheel, list(map(Requirement, shlex.split(listed))))
    assert not list(small.site_packages.glob("torch*"))
    lines = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1]
    assert small.run_python(lines).startswith("discard ")
    assert "ready" in small.run("advise", "123m456p789s1122z3z")
    assert json.loads(small.run("mjai", stdin=f"{json.dumps(OPENING)}\n"))["type"] == "dahai"
    (tmp_path / "game.mjlog").write_text(LOG)
    assert json.loads(small.run("review", "game.mjlog", "--seat", "0", "--json"))["decisions"] > 0
    assert "mean rank" in small.run("eval", "shipped", "baseline", "--games", "4", "--east-only")


def test_up_trains_by_a_packaged_config_and_serves_its_dashboard(installed):
    port = free_port("127.0.0.1")
    words = ["up", "--config", "rl-1", "--run-dir", "run", "--port", port, "--no-eval", "--json"]
    for setting in ("simulator.tables=8", "learner.batch=256", "replay.megabytes=0.25"):
        words += ["--set", setting]
    with (
        installed.running(*words) as up,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=60) as dashboard,
    ):
        updates = 0
        while not updates:
            assert up.poll() is None
            time.sleep(0.5)
            with contextlib.suppress(httpx.TransportError):
                updates = dashboard.get("/api/status").json()["updates"]
        page = dashboard.get("/").raise_for_status().text
        linked = re.findall(r'<(?:script|link)[^>]* (?:src|href)="(?!data:)([^"]+)"', page)
        assert {Path(link.partition("?")[0]).suffix for link in linked} >= {".js", ".css"}
        assert {dashboard.get(x).status_code for x in [*linked, "static/plotly.min.js"]} == {200}
        up.terminate()
        report = json.loads(up.communicate()[0])
    assert report["updates"] >= updates
    assert (installed.folder / report["model"]).is_file()


def test_serve_answers_with_the_packaged_model(installed):
    port = free_port("127.0.0.1")
    with (
        installed.running("serve", "--port", port),
        Client(f"127.0.0.1:{port}", token="", timeout=400, retries=1000) as client,
    ):
        assert client.decide(OPENING).action.tile in [*HAND, OPENING[-1]["pai"]]


def test_mjai_discards_a_tile_of_its_hand(installed):
    answer = json.loads(installed.run("mjai", stdin=f"{json.dumps(OPENING)}\n"))
    assert answer["type"] == "dahai"
    assert answer["pai"] in [*HAND, OPENING[-1]["pai"]]


def test_review_writes_a_page_with_the_packaged_viewer(installed):
    (installed.folder / "game.mjlog").write_text(LOG)
    report = json.loads(installed.run("review", "game.mjlog", "--seat", "0", "--json"))
    assert report["decisions"] > 0
    assert "<script" in (installed.folder / report["out"]).read_text()
