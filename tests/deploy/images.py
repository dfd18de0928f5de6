"""A stand-in for `docker build`: each stage is a folder, and bubblewrap runs its steps in it.

A step sees that folder and this machine's system, in place of the base image. It does not see the
checkout. An instruction or a flag that is not known here is an error, never passed over.
"""

import copy
import fnmatch
import functools
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass, field, replace
from pathlib import Path

import pytest

from tests.programs import program

_SYSTEM = ("/usr", "/bin", "/sbin", "/lib", "/lib64", "/etc", "/sys", sys.base_prefix)
_FOR_DOWNLOADS = re.compile(r"PIP_\w+|\w+_PROXY|SSL_CERT_\w+", re.IGNORECASE)


def need_namespaces():
    trial = [program("bwrap"), "--unshare-net", "--ro-bind", "/", "/", "true"]
    if os.geteuid() or subprocess.run(trial, capture_output=True, check=False).returncode:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs root, to make namespaces")


@dataclass
class Image:
    root: Path
    environment: dict = field(default_factory=lambda: {"PATH": "/base:/usr/bin:/bin"})
    user: str = "0:0"
    default_command: list = field(default_factory=list)
    shown: list = field(default_factory=list)  # more of this machine, to be read

    def command(self, words, environment=None, options=(), user=None):
        uid, gid = (user or self.user).split(":")
        # Without a PID namespace, a process of another user would outlive its sandbox.
        sandbox = [program("bwrap"), "--die-with-parent", "--unshare-pid", "--bind", self.root, "/"]
        sandbox += ["--proc", "/proc", "--dev", "/dev", "--perms", "1777", "--tmpfs", "/tmp"]
        for path in (*_SYSTEM, *self.shown):
            for parent in reversed(Path(path).parents[:-1]):  # bwrap's own would be private
                sandbox += ["--perms", "0755", "--dir", parent]
            sandbox += ["--ro-bind-try", path, path]
        sandbox += [*options, "--chdir", "/", "--cap-add", "ALL", program("setpriv")]
        sandbox += [f"--reuid={uid}", f"--regid={gid}", "--clear-groups"]
        sandbox += ["--inh-caps=-all", "--ambient-caps=-all"]
        variables = self.environment | (environment or {})
        return [*map(str, sandbox), "env", "-i", *map("=".join, variables.items()), *words]

    def run(self, *words, environment=None):
        command = self.command(words, environment)
        return subprocess.run(command, capture_output=True, text=True, check=False)

    def path(self, inside):
        return self.root / str(inside).lstrip("/")


def base_image(root, *programs):
    """This machine's system, with `python` and these programs on the path."""
    (root / "base").mkdir(parents=True)
    (root / "base/python").symlink_to(Path(sys.executable).resolve())
    image = Image(root)
    for name in programs:
        path = Path(program(name))
        (root / "base" / name).symlink_to(path)
        image.shown.append(path.parents[1] if path.parents[1] != Path("/") else path)
    return image


def in_context(context, path):
    """By .dockerignore: the last pattern to match the path, or a folder above it, decides."""
    parts, included = path.relative_to(context).parts, True
    for exception, pattern in _ignore_patterns(context):
        anywhere = pattern[0] == "**"
        wanted = pattern[anywhere:]
        for start in range(len(parts) if anywhere else 1):
            names = parts[start : start + len(wanted)]
            if len(names) == len(wanted) and all(map(fnmatch.fnmatchcase, names, wanted)):
                included = exception
    return included


@functools.cache
def _ignore_patterns(context):
    lines = (context / ".dockerignore").read_text().splitlines()
    return [(x[0] == "!", x.lstrip("!").split("/")) for x in lines if x and x[0] != "#"]


def give(path, owner):
    subprocess.run(["chown", "-R", owner, path], check=True)


def _expanded(text, variables):
    return re.sub(r"\$\{(\w+)\}|\$(\w+)", lambda found: variables[found[1] or found[2]], text)


class Builder:
    """`stand_ins` has functions, by stage, that do that stage's work in place of its steps."""

    def __init__(self, context, dockerfile, folder, arguments, stand_ins):
        self._context, self._folder = context, folder
        self._arguments, self._stand_ins = arguments, stand_ins
        self._stages, self._built, first = {}, {}, {}
        text = re.sub(r"(?m)^\s*#.*\n", "", dockerfile.read_text()).replace("\\\n", " ")
        for word, rest in (line.split(None, 1) for line in text.splitlines() if line.strip()):
            if word == "FROM":
                parent, name = _expanded(rest, first).split(" AS ")
                steps = []
                self._stages[name] = parent, steps
            elif self._stages:
                steps.append((word, rest))
            else:
                assert word == "ARG"
                first |= self._argument(rest)

    def _argument(self, text):
        name, _, default = text.partition("=")
        return {name: self._arguments.get(name, default)}

    def build(self, name, before_user_steps=lambda image: None):
        if name in self._built:
            return self._built[name]
        (parent, steps), root = self._stages[name], self._folder / name
        if parent in self._stages:
            image = copy.deepcopy(self.build(parent))
            subprocess.run(["cp", "-al", image.root, root], check=True)
            image.root = root
        else:
            assert parent.startswith("python:")
            image = base_image(root)
        if name in self._stand_ins:
            self._stand_ins[name](image)
            steps = []
        arguments = {}
        for word, rest in steps:
            if word == "ARG":
                arguments |= self._argument(rest)
            elif word == "ENV":
                pairs = shlex.split(_expanded(rest, arguments | image.environment))
                image.environment |= dict(pair.split("=", 1) for pair in pairs)
            elif word == "USER":
                image.user = rest
                before_user_steps(image)
            elif word == "CMD":
                image.default_command = json.loads(rest)
            elif word == "COPY":
                self._copy(image, rest.split())
            else:
                assert word == "RUN"
                self._run(image, rest, arguments)
        self._built[name] = image
        return image

    def _run(self, image, script, arguments):
        ours = {name: text for name, text in os.environ.items() if _FOR_DOWNLOADS.fullmatch(name)}
        wheels = [x for x in ours.get("PIP_FIND_LINKS", "").split() if os.path.isdir(x)]
        building = replace(image, shown=[*image.shown, *wheels])
        done = building.run("sh", "-c", script, environment=ours | arguments)
        assert done.returncode == 0, f"RUN {script}\n{done.stdout[-3000:]}{done.stderr[-3000:]}"

    def _copy(self, image, words):
        flags = dict(word[2:].split("=") for word in words if word.startswith("--"))
        *names, destination = words[len(flags) :]
        stage, owner = flags.pop("from", None), flags.pop("chown", None)
        assert not flags
        for name in names:
            source = self.build(stage).path(name) if stage else self._context / name
            assert stage or in_context(self._context, source), f".dockerignore hides {name}"
            target = image.path(destination)
            if destination.endswith("/") and not source.is_dir():
                target /= source.name
            for file in source.rglob("*") if source.is_dir() else [source]:
                if not file.is_dir() and (stage or in_context(self._context, file)):
                    copied = target / file.relative_to(source)
                    copied.parent.mkdir(parents=True, exist_ok=True)
                    copied.unlink(missing_ok=True)  # it may be a link to the stage before
                    shutil.copy2(file, copied)
            if owner:
                give(target, owner)
