"""Pin the images' dependencies to the versions in this environment, which the tests ran with."""

import tomllib
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

DEPLOY = Path(__file__).resolve().parent
_FOR_A_SIMULATOR = (
    *("filelock", "grpcio", "grpcio-health-checking", "grpcio-reflection", "numba", "numpy"),
    *("protobuf", "psutil", "pydantic", "redis", "safetensors", "tomli-w"),
)
_OF_CUDA = ("cuda-", "nvidia-", "triton")  # a CUDA build of torch chooses these itself
_IMAGE = {"sys_platform": "linux", "platform_system": "Linux", "os_name": "posix"}


def declared() -> list[Requirement]:
    project = tomllib.loads((DEPLOY.parent / "pyproject.toml").read_text())["project"]
    return [Requirement(line) for line in project["dependencies"]]


def closure(requirements: Iterable[Requirement]) -> dict[str, str]:
    """The installed version of each, and of all that they need in turn."""
    versions, seen, waiting = {}, set(), list(requirements)
    while waiting:
        requirement = waiting.pop()
        name, extras = canonicalize_name(requirement.name), ("", *sorted(requirement.extras))
        if (name, extras) in seen or name.startswith(_OF_CUDA):
            continue
        seen.add((name, extras))
        versions[str(name)] = Version(metadata.version(name)).public
        for needed in map(Requirement, metadata.requires(name) or []):
            marker = needed.marker
            if not marker or any(marker.evaluate(_IMAGE | {"extra": each}) for each in extras):
                waiting.append(needed)
    return versions


def write_pins() -> None:
    full = closure(declared())
    files = {
        "simulator": closure(r for r in declared() if r.name in _FOR_A_SIMULATOR),
        "torch": {"torch": full.pop("torch")},
        "full": full,
    }
    for image, versions in files.items():
        lines = [f"{name}=={version}\n" for name, version in sorted(versions.items())]
        path = DEPLOY / "requirements" / f"{image}.txt"
        path.write_text("".join(["# Written by `python deploy/pin.py`.\n", *lines]))


if __name__ == "__main__":
    write_pins()
