"""A stand-in for `docker compose up`, which follows what `docker-compose config` prints."""

import graphlib
import json
import os
import shutil
import subprocess

import psutil

from tests.deploy.borrowing import ROOT
from tests.deploy.network import Network
from tests.programs import program


def compose_config(*files, **variables):
    command = [program("docker-compose")]
    for file in files or ["compose.yaml"]:
        command += ["-f", ROOT / "deploy" / file]
    inherited = {name: text for name, text in os.environ.items() if not name.startswith("SUPHX_")}
    done = subprocess.run(
        [*command, "config", "--format", "json"],
        env=inherited | {name: str(value) for name, value in variables.items()},
        capture_output=True,
        text=True,
        check=False,
    )
    assert (done.returncode, done.stderr) == (0, "")
    return json.loads(done.stdout.replace("$$", "$"))


def start_order(services):
    needs = {name: service.get("depends_on", {}) for name, service in services.items()}
    return list(graphlib.TopologicalSorter(needs).static_order())


class Container:
    def __init__(self, name, service, image, host, mounts, log):
        self.name, self.service, self.host, self.log = name, service, host, log
        self._image, self._options = image, [*mounts, "--unshare-uts", "--hostname", name]
        self.process = None

    def _command(self, words):
        environment, user = self.service.get("environment"), self.service.get("user")
        return [*self.host.prefix, *self._image.command(words, environment, self._options, user)]

    def start(self):
        with self.log.open("a") as log:
            command = self._command(self.service["command"])
            self.process = subprocess.Popen(command, stdout=log, stderr=log)

    def execute(self, *words):
        return subprocess.run(self._command(words), capture_output=True, text=True, check=False)

    def is_healthy(self):
        form, *words = self.service["healthcheck"]["test"]
        return self.execute(*{"CMD": [], "CMD-SHELL": ["sh", "-c"]}[form], *words).returncode == 0

    def terminate(self):
        if self.process.poll() is None:
            (init,) = psutil.Process(self.process.pid).children()
            min(init.children(), key=psutil.Process.create_time).terminate()

    def wait(self):
        return self.process.wait(120)


class Stack:
    """`images` is by build target, or by the name of an image that would be pulled."""

    def __init__(self, config, images, folder, scale):
        self._config, self._folder, self._network = config, folder, Network()
        self.containers, hosts = [], folder / "hosts"
        for name in start_order(config["services"]):
            service = config["services"][name]
            image = images[service["build"]["target"] if "build" in service else service["image"]]
            mounts = [*self._mounts(service, image), "--ro-bind", hosts, "/etc/hosts"]
            for number in range(1, scale.get(name, 1) + 1):
                host = self._network.add_host(service.get("network_mode") != "none")
                log = folder / f"{name}-{number}.log"
                self.containers.append(Container(log.stem, service, image, host, mounts, log))
                for port in service.get("ports", []):
                    outside = port["host_ip"], int(port["published"])
                    self._network.publish(outside, (host.address, port["target"]))
        lines = [f"{c.host.address} {c.name.rpartition('-')[0]} {c.name}" for c in self.containers]
        hosts.write_text("\n".join(["127.0.0.1 localhost", *lines, ""]))

    def _mounts(self, service, image):
        for mount in service.get("volumes", []):
            assert mount["type"] == "volume"
            volume, point = self.volume(mount["source"]), image.path(mount["target"])
            volume.mkdir(exist_ok=True)
            if point.is_dir() and not any(volume.iterdir()):
                shutil.chown(volume, point.stat().st_uid, point.stat().st_gid)
            yield from (
                "--ro-bind" if mount.get("read_only") else "--bind",
                volume,
                mount["target"],
            )
        for mount in service.get("configs", []):
            yield from ("--ro-bind", self._config["configs"][mount["source"]]["file"])
            yield mount["target"]

    def volume(self, name):
        return self._folder / f"volume-{name}"

    def __getitem__(self, name):
        return next(container for container in self.containers if container.name == name)

    @property
    def lasting(self):
        return [each for each in self.containers if each.service["restart"] != "no"]

    def logs(self):
        return "".join(f"{c.name}:\n{c.log.read_text()}" for c in self.containers if c.process)

    def up(self):
        for container in self.containers:
            for name, need in container.service.get("depends_on", {}).items():
                if need["condition"] != "service_started":
                    assert need["condition"] == "service_completed_successfully"
                    assert self[f"{name}-1"].wait() == 0, self.logs()
            container.start()

    def stop(self):
        """Each container's exit status. One is stopped once all that depend on it are."""
        left, statuses = list(self.containers), {}
        while left:
            needed = {name for each in left for name in each.service.get("depends_on", {})}
            free = [each for each in left if each.name.rpartition("-")[0] not in needed]
            for container in free:
                container.terminate()
            statuses |= {container.name: container.wait() for container in free}
            left = [container for container in left if container not in free]
        return statuses

    def close(self):
        for container in self.containers:
            if container.process:
                container.process.kill()
                container.process.wait()
        self._network.close()
