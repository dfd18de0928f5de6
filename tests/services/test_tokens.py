"""Only a run's owner commands it, by default. A stranger is a caller who has none of our files."""

import os
import re
import shutil
import signal
from pathlib import Path

import httpx
import pytest

from deploy.make_secrets import make_secrets
from suphx.client import Client, ServerError
from suphx.services.common.rpc import free_port
from suphx.services.evaluator import main as evaluator
from suphx.services.serving import main as serving
from tests.cli.refusing import refusal
from tests.cli.running import run as run_cli
from tests.cli.running import run_json
from tests.deploy.opening import OPENING
from tests.services.dashboard.running import going
from tests.services.harness import HOST, Command, answers_to, in_thread, until
from tests.services.serving.servers import running

CLUSTER_TOKEN = "a-made-up-secret"


def test_a_run_generates_a_private_token_that_its_owners_commands_find(tmp_path, monkeypatch):
    with going(tmp_path / "run") as run:
        assert answers_to(run.port) == {"UNAUTHENTICATED"}
        state = Path(os.environ["XDG_STATE_HOME"])
        (shared,) = state.glob(f"suphx/*-{run.port}.token")
        assert {path.stat().st_mode & 0o777 for path in (shared, run.directory.token)} == {0o600}
        assert run_json("status", "--param-server", f"{HOST}:{run.port}")["phase"] == "running"

        monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "another home"))
        refused = run_cli("control", "stop", "--param-server", f"{HOST}:{run.port}")
        assert (refused.status, "token is missing or wrong" in refused.stderr) == (1, True)
        assert run_json("control", "pause", "--run-dir", run.directory.path)["phase"] == "paused"
    assert not run.directory.token.exists()


def test_a_token_outlives_a_restart_of_the_server_but_not_the_run_nor_a_copy(tmp_path):
    with going(tmp_path / "run") as first:
        token = first.directory.token.read_text().strip()
        first.control.status()  # as a worker, which stays
        shutil.copytree(tmp_path / "run", tmp_path / "copy")
    with going(tmp_path / "run", port=first.port):
        assert first.control.status().state.run_id
    first.control.close()
    for folder in ("run", "copy"):
        with going(tmp_path / folder, port=first.port):
            assert answers_to(first.port, token) == {"UNAUTHENTICATED"}


def test_the_printed_link_signs_in_and_only_monitors_routes_are_open(tmp_path):
    port = free_port(HOST)
    with (
        going(tmp_path / "run") as run,
        Command(tmp_path, "dashboard", run.directory.path, "--port", port) as command,
        httpx.Client(base_url=f"http://{HOST}:{port}", trust_env=False, timeout=60) as browser,
    ):
        link = until(lambda: re.search(r"http://[^\s\"]+", command.stderr))[0]
        bearer = {"authorization": f"Bearer {run.directory.token.read_text().strip()}"}
        paths = browser.get("/openapi.json", headers=bearer).json()["paths"]
        del paths["/api/session"]
        browser.get("/?token=guess")
        opened = {
            path
            for path, methods in paths.items()
            for method in methods
            if browser.request(method, path.format(version=0, number=0, id=0)).status_code != 401
        }
        assert opened == {"/healthz", "/api/status", "/metrics"}
        assert browser.get(link, follow_redirects=True).url == f"http://{HOST}:{port}/"
        until(lambda: browser.post("/api/control", json={"action": "pause"}).is_success)
        assert run.state.phase == run.state.PAUSED


def test_the_apis_token_opens_nothing_else(tmp_path, monkeypatch):
    monkeypatch.setenv("SUPHX_NETWORK__TOKEN", CLUSTER_TOKEN)
    derived = run_json("serve", "--print-token")["token"]
    (tmp_path / "token").write_text(CLUSTER_TOKEN)
    make_secrets(tmp_path)
    assert (tmp_path / "api-token").read_text().strip() == derived

    def codes(settings):
        found = {}
        with running("serving", serving.run, run.settings | {"serving.port": 0} | settings) as api:
            for token in ("", derived, CLUSTER_TOKEN, "chosen"):
                with (
                    Client(api.address, token=token, retries=0, timeout=60) as client,
                    pytest.raises(ServerError) as failure,
                ):
                    client.decide(OPENING)
                found[token] = failure.value.code
        return {token for token, code in found.items() if code == "UNAVAILABLE"}  # no model yet

    with going(tmp_path / "run", {"network.token": CLUSTER_TOKEN}) as run:
        assert codes({}) == {derived, CLUSTER_TOKEN}
        assert codes({"serving.token": "chosen"}) == {"chosen"}
        assert answers_to(run.port, derived) == {"UNAUTHENTICATED"}
        assert not run.directory.token.exists(), "a token that the user set is never stored"
    assert "must differ" in refusal("serve", "--set", f"serving.token={CLUSTER_TOKEN}")


def test_a_command_runs_only_if_this_invocation_names_it(tmp_path, monkeypatch):
    monkeypatch.setattr(signal, "signal", lambda *_: None)  # this process keeps its handlers
    marker = tmp_path / "ran"
    opponents = {"evaluator.opponents": ["start", f"mjai:sh -c 'touch {marker}'"]}
    with going(tmp_path / "run", opponents) as run:
        joining = {"param_server.port": run.port}
        with in_thread("evaluator", evaluator.run, joining | opponents) as named:
            assert named.ready

        told = refusal("service", "evaluator", "--param-server", f"{HOST}:{run.port}")
    stored = refusal("up", "--run-dir", tmp_path / "run")
    config = run.directory.config
    repeated = refusal("up", "--run-dir", tmp_path / "new", "--config", config)
    for message in (told, stored, repeated):
        assert "would run a command" in message
        assert "set evaluator.opponents" in message
    assert not marker.exists()


@pytest.mark.parametrize(
    "args",
    [
        ["up", "--set", "network.token:hunter2"],
        ["up", "--set", "serving.token=hunter2 x"],
        ["up", "--set", "replay.url:redis://h?password=hunter2"],
        ["up", "--set", "replay.url=redis://:hunter2/x@host:6379"],
        ["eval", "random", "random", "--set", "network.token=hunter2"],
    ],
)
def test_a_mistyped_secret_is_not_shown(args):
    result = run_cli(*args)
    assert result.status == 2
    assert "hunter2" not in result.stderr
