"""The four services started one by one, as on several machines, across links that can be cut."""

import contextlib
import os
import subprocess
import types

import psutil
import pytest

from suphx.runs.directory import RunDirectory
from suphx.services.common.rpc import free_port
from tests.services.harness import (
    HOST,
    SMALL_MACHINE,
    SMALL_RUN,
    Command,
    Link,
    Watcher,
    flags,
    redis_server,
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
        shared = SMALL_MACHINE | TOKEN | {"network.timeout_seconds": 3}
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
        commands = {}
        # Each starts before all that it needs.
        for role in ("simulator", "inference", "learner", "param_server"):
            if role == "param_server":
                until(lambda: "cannot reach the parameter server" in commands["simulator"].stderr)
            settings = flags(server if role == "param_server" else worker)
            commands[role] = stack.enter_context(Command(folder, "service", role, *settings))
        watcher = Watcher(ports["param_server"], TOKEN)
        watcher.trains_on(180)
        directory = RunDirectory(server["machine.run_dir"])
        yield types.SimpleNamespace(
            watcher=watcher, links=links, commands=commands, directory=directory, mounted=mounted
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
        cluster.watcher.trains_on(30)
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
    cluster.watcher.trains_on(30)
    assert not list(cluster.directory.path.rglob("*.damaged"))


def test_a_worker_with_the_wrong_token_or_settings_is_refused(cluster, tmp_path):
    address = {"param_server.port": cluster.watcher.port}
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
    assert (
        cluster.directory.model.read_bytes() == cluster.directory.versions.path(newest).read_bytes()
    )
