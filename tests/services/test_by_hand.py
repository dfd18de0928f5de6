"""Services started one by one, as on several machines: over TLS, on links that can be cut."""

import contextlib
import os
import re
import ssl
import subprocess
import types

import psutil
import pytest
from playwright.sync_api import expect

from suphx.files import holds
from suphx.models.model_file import export_of
from suphx.runs.directory import RunDirectory, read_rows
from suphx.services.common.rpc import free_port
from tests.programs import chromium
from tests.services.dashboard.browsing import change_value, is_told, opened
from tests.services.dashboard.running import Client
from tests.services.harness import (
    HOST,
    SMALL_MACHINE,
    SMALL_RUN,
    Command,
    Link,
    Watcher,
    flags,
    redis_server,
    tls_settings,
    until,
)

pytestmark = pytest.mark.slow

TOKEN = {"network.token": "s3cret"}


@contextlib.contextmanager
def small_disk(folder):
    """Whether `folder` is now a file system of its own, which only root can make."""
    folder.mkdir()
    command = ["mount", "-t", "tmpfs", "-o", "size=64m", "tmpfs", folder]
    mounted = os.geteuid() == 0 and not subprocess.run(command, capture_output=True).returncode
    try:
        yield mounted
    finally:
        if mounted:
            subprocess.run(["umount", "--lazy", folder], check=True)


@contextlib.contextmanager
def started(tmp_path_factory):
    folder = tmp_path_factory.mktemp("by_hand")
    with contextlib.ExitStack() as stack:
        mounted = stack.enter_context(small_disk(folder / "disk"))
        url, _ = stack.enter_context(redis_server())
        ports = {name: free_port(HOST) for name in ("param_server", "inference")}
        ports["redis"] = int(url.rpartition(":")[2])
        links = {n: stack.enter_context(contextlib.closing(Link(p))) for n, p in ports.items()}
        tls, dashboard_port = tls_settings(folder), free_port(HOST)
        shared = SMALL_MACHINE | TOKEN | tls | {"network.timeout_seconds": 3}
        worker = shared | {
            "param_server.port": links["param_server"].port,
            "inference.port": ports["inference"],
            "inference.advertise": f"{HOST}:{links['inference'].port}",
        }
        server = (shared | SMALL_RUN) | {
            "param_server.port": ports["param_server"],
            "machine.run_dir": folder / "disk" / "run",
            "replay.url": f"redis://{HOST}:{links['redis'].port}",
            "retention.versions": 4,
        }
        dashboard = worker | {
            "machine.run_dir": server["machine.run_dir"],
            "dashboard.port": dashboard_port,
        }
        commands, own = {}, {"param_server": server, "dashboard": dashboard}
        # Each starts before all that it needs.
        for role in ("dashboard", "simulator", "inference", "learner", "param_server"):
            if role == "param_server":
                until(lambda: "cannot reach the parameter server" in commands["simulator"].stderr)
            settings = flags(own.get(role, worker))
            commands[role] = stack.enter_context(Command(folder, "service", role, *settings))
        watcher = Watcher(ports["param_server"], TOKEN | tls)
        watcher.trains_on(180)
        directory = RunDirectory(server["machine.run_dir"])
        trusting = ssl.create_default_context(cafile=tls["network.tls_cert"])
        client = Client(dashboard_port, "https", trusting, TOKEN["network.token"])
        yield types.SimpleNamespace(
            watcher=watcher,
            links=links,
            commands=commands,
            directory=directory,
            mounted=mounted,
            tls=tls,
            dashboard=stack.enter_context(client),
        )


@pytest.fixture
def cluster(shared, tmp_path_factory):
    return shared(started(tmp_path_factory))


def test_the_simulator_has_not_loaded_torch(cluster):
    def has_torch(role):
        maps = psutil.Process(cluster.commands[role].process.pid).memory_maps()
        return any("libtorch" in each.path for each in maps)

    assert has_torch("inference")
    assert not has_torch("simulator")
    assert not has_torch("param_server")


def test_games_end_from_the_first_rounds_on(cluster):
    # If all 32 tables began together, none would end a game before its fourth round.
    rows = until(lambda: [r for r in read_rows(cluster.directory.metrics) if r["rounds"] >= 64])
    assert rows[0]["games"] > 0


def test_the_dashboard_confirms_each_order_once_the_services_have_carried_it_out(cluster):
    watcher, client = cluster.watcher, cluster.dashboard
    client.status(phase="running")
    client.order("pause")  # which leaves the cores to the browser
    with chromium() as browser, opened(browser, client, ignore_https_errors=True) as page:
        expect(page.locator("#health")).to_have_text("5 of 5 healthy")
        assert [cookie["secure"] for cookie in page.context.cookies()] == [True]
        client.status(phase="paused", pending=[])
        assert watcher.figure("simulator", "gauges", "running") == 0
        before = list(watcher.state.checkpoints)
        page.click("#checkpoint")
        is_told(page, re.compile(r"Checkpoint \d+ is saved"))
        assert list(watcher.state.checkpoints) != before
        change_value(page, "#learning-rate", "0,0002")
        is_told(page, "The learner has taken the learning rate 2e-4.")
        page.click("#roll-back-0")
        page.click("#confirm")
        is_told(page, "Rolled back")
        rolled_back_at = watcher.state.version
        assert watcher.figure("inference", "gauges", "version") == rolled_back_at
        page.click("#resume")
        is_told(page, "Resumed")
        page.click("#pause")
        is_told(page, "Paused")
    # The pause is no part of the rates, so nothing is blamed until there are new ones.
    assert client.order("resume").json()["bottleneck"] == ""
    until(lambda: (read_rows(cluster.directory.metrics)[-1]["version"]) > rolled_back_at)
    assert read_rows(cluster.directory.metrics)[-1]["learning_rate"] == pytest.approx(2e-4)
    assert client.status()["rolled_back_at"] == rolled_back_at
    until(lambda: client.status()["bottleneck"])


def test_a_cut_network_is_reported_and_training_goes_on_when_it_heals(cluster):
    simulator = cluster.commands["simulator"]
    for name, complaint in (
        ("inference", "no moves from the inference server"),
        ("redis", "cannot use Redis"),
        ("param_server", "cannot reach the parameter server"),
    ):
        simulator.forget_stderr()
        cluster.links[name].cut = True
        until(lambda: complaint in simulator.stderr, what=lambda: simulator.stderr)  # noqa: B023
        cluster.links[name].heal()
        cluster.watcher.trains_on()
        until(lambda: f"recovered from: {complaint}" in simulator.stderr)  # noqa: B023
    assert cluster.watcher.figure("learner", "totals", "repeated_rounds") == 0


def test_a_full_disk_is_reported_and_training_goes_on_when_there_is_room(cluster):
    if not cluster.mounted:
        pytest.skip("needs root, to mount a small disk")
    filler = cluster.directory.path.parent / "filler"

    def is_reported():
        with contextlib.suppress(OSError), filler.open("ab", buffering=0) as file:
            while True:
                file.write(bytes(2**16))
        return "No space left on device" in cluster.watcher.problems()

    until(is_reported)
    filler.unlink()
    cluster.watcher.trains_on()
    assert not list(cluster.directory.path.rglob("*.damaged"))


def test_a_worker_with_the_wrong_token_or_settings_is_refused(cluster, tmp_path):
    address = {"param_server.port": cluster.watcher.port} | cluster.tls
    for settings, message in (
        ({"network.token": "guess"}, "the token is missing or wrong"),
        (TOKEN | {"oracle.enabled": True}, "oracle.enabled is True here, but False in the run"),
    ):
        with Command(tmp_path, "service", "simulator", *flags(address | settings)) as worker:
            assert worker.process.wait(60) == 2
        assert message in worker.stderr


@pytest.mark.destructive
def test_stopping_all_at_once_still_saves(cluster):
    before = cluster.watcher.state
    for command in cluster.commands.values():
        command.process.terminate()
    for command in cluster.commands.values():
        command.result()
    assert "could not save" not in cluster.commands["learner"].stderr
    newest = cluster.directory.versions.numbers()[-1]
    assert newest >= before.version
    version = cluster.directory.versions.path(newest).read_bytes()
    assert holds(cluster.directory.model, export_of(version, ""))
