"""The images and the Compose cluster, on whatever Docker engine is present: `make test-compose`."""

import contextlib
import os
import time

import httpx
import pytest

from suphx.client import Client, ServerError
from suphx.models.model_file import load_model, model_from_bytes
from suphx.services.common.diagnosis import bottleneck
from suphx.services.common.rpc import free_port
from suphx.v1.param_server_pb2 import RunStatus
from tests.deploy.borrowing import ROOT
from tests.deploy.compose import Compose, output_of
from tests.deploy.opening import OPENING
from tests.logs.made_up import LOG
from tests.services.harness import HOST

pytestmark = [pytest.mark.docker, pytest.mark.timeout(3600)]

ROLES = {"param_server", "inference", "learner", "simulator", "evaluator", "dashboard", "serving"}
SLIM, FULL = f"{Compose.NAME}-simulator", f"{Compose.NAME}-learner"
SMALL = """
run = {model = "random", preset = "mixer-tiny", east_only = true}
simulator.tables = 8
learner = {batch = 256, publish_seconds = 1, checkpoint_seconds = 1000}
critic.warm_up = 0
machine.threads = 1
replay.megabytes = 0.25
evaluator = {games = 4, opponents = ["baseline"]}
"""
PRINT_STATUS = """
from suphx.services.common.control import Control
from suphx.settings.layers import gather, resolve
print(Control(resolve(gather(None, [], {}))).status().SerializeToString().hex())
"""


@pytest.fixture(scope="module")
def images():
    """They are kept, so that the next build is quick."""
    compose = Compose()
    # One of each first, or a builder without BuildKit compiles the kernels once for each service.
    for services in (["simulator"], ["learner"], []):
        compose("build", *services)


class Cluster:
    def __init__(self, folder):
        (settings := folder / "small.toml").write_text(SMALL)
        settings.chmod(0o644)
        dashboard = api = free_port(HOST)
        while api == dashboard:
            api = free_port(HOST)
        self.dashboard, self.api = f"http://{HOST}:{dashboard}", f"{HOST}:{api}"
        self.compose = Compose(
            SUPHX_SETTINGS=settings,
            SUPHX_RUN="default",
            SUPHX_DASHBOARD_PORT=dashboard,
            SUPHX_API_PORT=api,
        )

    def up(self):
        self.compose("up", "--detach")
        self.token = self.compose.execute("dashboard", "cat", "/secrets/token").strip()
        self.api_token = self.compose.execute("serving", "cat", "/secrets/api-token").strip()
        self.until(lambda status: {each["role"] for each in healthy(status)} == ROLES)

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
            with contextlib.suppress(httpx.TransportError):
                if holds(status := self.request("GET", "/api/status").json()):
                    return status
            time.sleep(1)
        pytest.fail(f"it did not happen: {status}\n{self.compose('logs', '--tail', 20)}")

    def trains_on(self):
        before = self.until(lambda status: status["updates"])
        return self.until(lambda status: status["policy_version"] > before["policy_version"] + 1)


def healthy(status, *roles):
    return [s for s in status["services"] if s["healthy"] and s["role"] in (roles or ROLES)]


@contextlib.contextmanager
def started(folder):
    cluster = Cluster(folder)
    cluster.compose("down", "--volumes")  # what an interrupted test left
    try:
        cluster.up()
        yield cluster
    finally:
        cluster.compose("down", "--volumes")


@pytest.fixture
def cluster(shared, images, tmp_path_factory):
    return shared(started(tmp_path_factory.mktemp("compose")))


def in_image(image, script):
    return output_of("docker", "run", "--rm", "--network=none", image, "sh", "-c", script)


@pytest.mark.parametrize("image", [SLIM, FULL])
def test_an_image_runs_as_a_user_who_owns_the_kernels_but_not_the_code(images, image):
    assert in_image(image, "id -u") == "10001\n"
    assert in_image(image, "find /opt/suphx ! -type l -writable; find /cache ! -writable") == ""
    assert "arena._ask" in in_image(image, "find /cache -name '*.nbc'")
    assert "src" not in in_image(image, "ls /").split()
    packages = in_image(image, "ls /opt/suphx/lib/*/site-packages").split()
    assert ("torch" in packages) == (image == FULL)


def test_only_the_sources_are_sent_to_the_builder(images):
    recipe, name = f"FROM {SLIM}\nCOPY . /context\n", f"{Compose.NAME}-context"
    output_of("docker", "build", "--tag", name, "--file", "-", ROOT, input=recipe)
    try:
        sent = in_image(name, "cd /context && ls -A && ls -A deploy").split()
    finally:
        output_of("docker", "image", "rm", name)
    assert set(sent) == {
        *("LICENSE", "README.md", "pyproject.toml", "configs", "proto", "services", "suphx"),
        *("deploy", "requirements", "make_secrets.py", "precompile.py"),
    }


def test_it_trains_and_a_client_with_the_token_gets_the_newest_versions_move(cluster):
    with Client(cluster.api, token=cluster.api_token, timeout=60) as client:
        first = client.decide(OPENING)
        cluster.until(lambda _: client.decide(OPENING).version > first.version)
        later = client.decide(OPENING)
    assert later.action.type == "discard"
    assert sum(action.probability for action in later.legal) == pytest.approx(1, abs=1e-4)
    assert later.model_hash != first.model_hash
    data = cluster.request("GET", f"/api/versions/{later.version}/model").content
    assert model_from_bytes(data, "the download").weights_hash() == later.model_hash


def test_nothing_answers_without_its_secret(cluster):
    assert httpx.get(f"{cluster.dashboard}/api/status", trust_env=False).status_code == 401
    with Client(cluster.api, token="") as client, pytest.raises(ServerError, match="UNAUTH"):
        client.decide(OPENING)
    assert "NOAUTH" in cluster.compose.execute("redis", "redis-cli", "ping", check=False)
    order = ("suphx", "control", "stop", "--set", f"network.token={cluster.api_token}")
    assert "token is missing or wrong" in cluster.compose.execute("simulator", *order, check=False)


def test_containers_that_share_the_machines_cores_can_use_them_up(cluster):
    said = cluster.compose.execute("simulator", "python", "-c", PRINT_STATUS)
    status = RunStatus.FromString(bytes.fromhex(said))
    beats = [member.last for member in status.services if member.healthy]
    assert len({beat.host for beat in beats}) == len(beats)
    # The real load depends on what else the machine does, so it is set here.
    cores = int(output_of("docker", "info", "--format", "{{.NCPU}}"))
    for load, blamed in ((1, True), (0.5, False)):
        for beat in beats:
            beat.rates["cpu_seconds"] = load * cores / len(beats)
            beat.gauges.update(running=True, window_seconds=10)
        assert (bottleneck(status).name == "cores") == blamed


def test_replicas_that_are_added_get_work_and_those_that_are_removed_leave(cluster):
    def scale_to(count):
        def all_work(status):
            scaled = healthy(status, "simulator", "inference")
            return len(scaled) == 2 * count and all(s["rates"].get("questions") for s in scaled)

        scales = (f"--scale={role}={count}" for role in ("simulator", "inference"))
        cluster.compose("up", "--detach", *scales)
        cluster.until(all_work)

    scale_to(2)
    scale_to(1)
    cluster.trains_on()


@pytest.mark.parametrize("role", ["learner", "param_server"])
def test_a_container_that_is_killed_is_restarted_and_training_goes_on(cluster, role):
    service = role.replace("_", "-")
    (victim,) = healthy(cluster.until(lambda status: healthy(status, role)), role)
    # From inside, as the engine takes `docker kill` for a wish to stop.
    cluster.compose.execute(service, "sh", "-c", f"kill -9 {victim['pid']}", check=False)
    cluster.until(lambda _: cluster.compose.containers(service)[0]["RestartCount"] == 1)
    cluster.trains_on()


def test_the_health_checks_pass_and_no_service_compiles_or_shows_a_secret(cluster):
    def states():
        return [each["State"].get("Health", {}).get("Status") for each in compose.containers()]

    compose = cluster.compose
    compose.execute("param-server", "suphx", "control", "pause")  # so that checks are quick
    upload = cluster.request("POST", "/api/uploads", LOG.encode()).json()
    assert "<script" in cluster.request("GET", f"/api/uploads/{upload['id']}/review").text
    cluster.until(lambda _: states().count("healthy") == len({"redis", *ROLES}))
    compose.execute("param-server", "suphx", "control", "resume")

    changes = {c["Name"]: output_of("docker", "diff", c["Id"]) for c in compose.containers()}
    compiled = [f"{n}: {path}" for n in changes for path in changes[n].split() if ".nbc" in path]
    assert not compiled, "deploy/precompile.py misses these:\n" + "\n".join(compiled)
    shown = compose("logs") + str(compose.containers())
    shown += compose.execute("param-server", "cat", "/runs/default/config.toml")
    password = compose.execute("redis", "cat", "/secrets/redis-password").strip()
    assert not [
        secret for secret in (cluster.token, cluster.api_token, password) if secret in shown
    ]


@pytest.mark.destructive
def test_stopping_saves_and_the_run_goes_on_after_down_and_up(cluster, tmp_path):
    compose, before, token = cluster.compose, cluster.trains_on(), cluster.token
    compose("stop")
    assert {container["State"]["ExitCode"] for container in compose.containers()} == {0}
    assert "could not save" not in compose("logs", "learner")
    compose("cp", "param-server:/runs/default", run := tmp_path / "run")
    newest = max(os.listdir(run / "versions"))
    assert (run / "model.safetensors").read_bytes() == (run / "versions" / newest).read_bytes()
    saved = load_model(run).provenance["updates"]
    assert saved >= before["updates"]

    compose("down")
    cluster.up()
    assert cluster.token == token
    assert cluster.trains_on()["updates"] > saved
    resumed = f"going on from version {int(newest.partition('.')[0])} and checkpoint"
    assert resumed in compose("logs", "learner")
