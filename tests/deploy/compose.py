"""Running Compose on the project's files."""

import json
import os
import shutil
import subprocess

import pytest

from tests.deploy.borrowing import ROOT
from tests.programs import program


def _environment(variables):
    inherited = {name: text for name, text in os.environ.items() if not name.startswith("SUPHX_")}
    return inherited | {name: str(value) for name, value in variables.items()}


def _succeeds(*command):
    return shutil.which(command[0]) and not subprocess.run(command, capture_output=True).returncode


def compose_config(*files, **variables):
    """What the files say. This needs no engine."""
    command = [program("docker-compose")]
    for file in files or ["compose.yaml"]:
        command += ["-f", ROOT / "deploy" / file]
    done = subprocess.run(
        [*command, "config", "--format", "json"],
        env=_environment(variables),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    return json.loads(done.stdout.replace("$$", "$"))


def compose_command():
    """Skips the test where there is no engine."""
    if not _succeeds("docker", "info"):
        pytest.skip("needs a Docker engine: `docker info` fails")
    for command in (["docker", "compose"], ["docker-compose"]):
        if _succeeds(*command, "version"):
            return command
    return pytest.skip("needs `docker compose` or `docker-compose`")


def output_of(*command, check=True, **options):
    """With `check` off, what it wrote to stderr follows."""
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert not (check and done.returncode), (done.stdout + done.stderr)[-5000:]
    return done.stdout if check else done.stdout + done.stderr


class Compose:
    """deploy/compose.yaml under another project's name, to leave the user's own run alone."""

    NAME = "suphx-test"

    def __init__(self, **variables):
        file = ROOT / "deploy/compose.yaml"
        self._command = [*compose_command(), "--project-name", self.NAME, "--file", file]
        self._environment = _environment(variables)

    def __call__(self, *words, check=True):
        return output_of(*self._command, *words, check=check, env=self._environment)

    def execute(self, service, *words, check=True):
        return self("exec", "-T", service, *words, check=check)

    def containers(self, *services):
        """As `docker inspect` gives them, whether they run or not."""
        ids = self("ps", "--all", "--quiet", *services).split()
        return json.loads(output_of("docker", "inspect", *ids))
