"""The Dockerfile's steps and the compose file's services, run without a Docker engine.

With SUPHX_TEST_FULL=1 torch is installed and every kernel is compiled, as in a real build.
"""

import contextlib
import os
import shutil
import socket
import sys
import time
from pathlib import Path

import httpx
import pytest

from suphx.client import Client, ServerError
from suphx.models.container import unpack
from tests.deploy.borrowing import ROOT, lend_kernels, lend_packages
from tests.deploy.compose import Stack, compose_config
from tests.deploy.images import Builder, base_image, give, need_namespaces
from tests.deploy.opening import OPENING
from tests.logs.made_up import LOG
from tests.sizes import FULL

pytestmark = [pytest.mark.slow, pytest.mark.timeout(3600 if FULL else 900)]

SITE_PACKAGES = Path("/opt/suphx/lib/python{}.{}/site-packages".format(*sys.version_info))
SCALE = {"simulator": 2, "inference": 2}
SMALL = """
run = {model = "random", preset = "mixer-tiny", east_only = true}
simulator.tables = 8
learner = {batch = 256, publish_seconds = 1}
replay.megabytes = 0.25
evaluator = {games = 4, opponents = ["baseline"]}
"""


def borrow_dependencies(image):
    image.shown += lend_packages(image.path(SITE_PACKAGES))


def borrow_kernels(image):
    lend_kernels(image.path("/cache"))
    for folder in image.path("/cache").iterdir():
        give(folder, image.user)


def kernels_of(image):
    return {path.relative_to(image.root) for path in image.path("/cache").rglob("*.nb[ci]")}


@pytest.fixture(scope="module")
def images(tmp_path_factory):
    need_namespaces()
    folder, services = tmp_path_factory.mktemp("images"), compose_config()["services"]
    ((context, dockerfile),) = {
        (Path(service["build"]["context"]), service["build"]["dockerfile"])
        for service in services.values()
        if "build" in service
    }
    assert context == ROOT
    arguments = {"CPU": os.environ.get("SUPHX_TEST_CPU", "native")}
    if os.environ.get("PIP_FIND_LINKS"):  # torch is in a folder of wheels
        arguments["TORCH_INDEX"] = ""
    stand_ins = {} if FULL else {"full-dependencies": borrow_dependencies}
    builder = Builder(context, context / dockerfile, folder, arguments, stand_ins)
    yield {
        "simulator": builder.build("simulator", *[] if FULL else [borrow_kernels]),
        "full": builder.build("full"),
        services["redis"]["image"]: base_image(folder / "redis", "redis-server", "redis-cli"),
    }
    shutil.rmtree(folder)


class Cluster:
    def __init__(self, stack, images, dashboard_port, api_port):
        self.stack, self.api = stack, f"127.0.0.1:{api_port}"
        self.dashboard = f"http://127.0.0.1:{dashboard_port}"
        self.kernels = {name: kernels_of(image) for name, image in images.items()}
        stack.up()
        self.token = stack["dashboard-1"].execute("cat", "/secrets/token").stdout.strip()
        self.api_token = stack["serving-1"].execute("cat", "/secrets/api-token").stdout.strip()

    def request(self, method, path, content=None):
        options = {"headers": {"Authorization": f"Bearer {self.token}"}, "trust_env": False}
        answer = httpx.request(
            method, self.dashboard + path, content=content, timeout=120, **options
        )
        return answer.raise_for_status()

    def until(self, holds):
        """The dashboard's status, once it satisfies this."""
        deadline, status = time.monotonic() + 300, None
        while time.monotonic() < deadline:
            assert all(each.process.poll() is None for each in self.stack.lasting), (
                self.stack.logs()
            )
            try:
                if holds(status := self.request("GET", "/api/status").json()):
                    return status
            except httpx.TransportError:
                pass
            time.sleep(0.5)
        pytest.fail(f"it did not happen: {status}\n{self.stack.logs()}")


def free_ports():
    with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(("127.0.0.1", 0)) as b:
        return a.getsockname()[1], b.getsockname()[1]


def healthy_hosts(status):
    return {service["host"] for service in status["services"] if service["healthy"]}


@contextlib.contextmanager
def started(images, tmp_path_factory):
    folder, (dashboard, api) = tmp_path_factory.mktemp("stack"), free_ports()
    (folder / "small.toml").write_text(SMALL)
    config = compose_config(
        SUPHX_SETTINGS=folder / "small.toml", SUPHX_DASHBOARD_PORT=dashboard, SUPHX_API_PORT=api
    )
    stack = Stack(config, images, folder, SCALE)
    try:
        cluster = Cluster(stack, images, dashboard, api)
        ours = {container.name for container in stack.lasting} - {"redis-1"}
        cluster.until(lambda status: healthy_hosts(status) == ours)
        yield cluster
    finally:
        stack.close()


@pytest.fixture
def cluster(shared, images, tmp_path_factory):
    return shared(started(images, tmp_path_factory))


@pytest.mark.parametrize("target", ["simulator", "full"])
def test_an_image_runs_as_a_user_who_owns_the_kernels_but_not_the_code(images, target):
    image = images[target]
    assert image.run("id", "-u").stdout == "10001\n"
    assert image.run("test", "-w", str(SITE_PACKAGES / "suphx")).returncode == 1
    assert image.run("find", "/cache", "!", "-writable").stdout == ""
    assert any("arena._ask" in path.name for path in kernels_of(image))
    assert image.run(*image.default_command, "--help").returncode == 0


def test_the_simulator_has_no_torch_and_no_image_has_the_checkout(images):
    assert (
        "No module named 'torch'" in images["simulator"].run("python", "-c", "import torch").stderr
    )
    for target in ("simulator", "full"):
        assert images[target].run("ls", "/src").returncode
        assert images[target].run("ls", str(ROOT / "suphx")).returncode


def test_the_policy_version_rises_with_every_replica_at_work(cluster):
    def all_work(status):
        scaled = [each for each in status["services"] if each["role"] in SCALE]
        return len(scaled) == 4 and all(each["totals"].get("questions") for each in scaled)

    version = cluster.until(all_work)["policy_version"]
    assert cluster.until(lambda status: status["policy_version"] > max(version, 0))["updates"]


def test_the_published_api_follows_the_newest_version(cluster):
    with Client(cluster.api, token=cluster.api_token, timeout=60) as client:
        first = client.decide(OPENING)
        assert first.action.type == "discard"
        assert sum(action.probability for action in first.legal) == pytest.approx(1, abs=1e-4)
        cluster.until(lambda _: client.decide(OPENING).version > first.version)


def test_the_dashboard_reads_the_run_from_its_volume(cluster):
    model = cluster.request("GET", "/api/versions/0/model").content
    assert unpack("model", model, "")[1]["provenance"]["method"] == "reinforcement"


@pytest.mark.skipif(not FULL, reason="it matters where kernels are not lent: SUPHX_TEST_FULL=1")
def test_the_dashboard_reviews_a_log(cluster):
    upload = cluster.request("POST", "/api/uploads", LOG.encode()).json()
    assert "<script" in cluster.request("GET", f"/api/uploads/{upload['id']}/review").text


def test_nothing_answers_without_its_secret(cluster):
    assert httpx.get(f"{cluster.dashboard}/api/status", trust_env=False).status_code == 401
    with Client(cluster.api, token="") as client, pytest.raises(ServerError, match="UNAUTH"):
        client.decide(OPENING)
    assert "NOAUTH" in cluster.stack["redis-1"].execute("redis-cli", "ping").stdout
    as_client = ("--set", f"network.token={cluster.api_token}")
    refused = cluster.stack["simulator-1"].execute("suphx", "control", "stop", *as_client)
    assert "token is missing or wrong" in refused.stderr


def test_every_health_check_passes(cluster):
    # With nothing else to do, a busy machine answers each check in time.
    server = cluster.stack["param-server-1"]
    assert server.execute("suphx", "control", "pause").returncode == 0
    assert [each.name for each in cluster.stack.lasting if not each.is_healthy()] == []
    assert server.execute("suphx", "control", "resume").returncode == 0


@pytest.mark.destructive
def test_stopping_fails_the_health_checks_and_leaves_the_run_in_its_volume(cluster, images):
    stack = cluster.stack
    run = stack.volume("runs") / "default"
    cluster.until(lambda status: status["updates"] and (run / "evaluations.jsonl").exists())
    stack["simulator-2"].terminate()
    assert stack["simulator-2"].wait() == 0
    assert not stack["simulator-2"].is_healthy()
    assert stack["simulator-1"].is_healthy()

    assert set(stack.stop().values()) == {0}, stack.logs()
    assert not any(stack[name].is_healthy() for name in ("redis-1", "dashboard-1"))
    assert (run / "model.safetensors").is_file()
    assert any((run / "checkpoints").iterdir())
    assert "could not save" not in stack.logs()

    written = stack.logs() + (run / "config.toml").read_text()
    for secret in ("token", "api-token", "redis-password"):
        assert (stack.volume("secrets") / secret).read_text().strip() not in written
    assert {name: kernels_of(image) for name, image in images.items()} == cluster.kernels
    assert "Compiling kernels" not in stack.logs()
