"""The versions that the images install."""

import re
import tomllib

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.deploy.borrowing import ROOT


def pins(*images):
    """Each line must be an exact version: no range, address, path or option."""
    texts = [(ROOT / f"deploy/requirements/{image}.txt").read_text() for image in images]
    lines = [line for text in texts for line in text.splitlines() if not line.startswith("#")]
    assert all(re.fullmatch(r"[a-z0-9-]+==\d[\w.]*", line) for line in lines)
    return dict(line.split("==") for line in lines)


def test_the_pins_satisfy_every_dependency_of_the_package():
    pinned = pins("full", "torch")
    dependencies = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    for wanted in map(Requirement, dependencies):
        assert canonicalize_name(wanted.name) in pinned, "run `python deploy/pin.py`"
        assert pinned[canonicalize_name(wanted.name)] in wanted.specifier


def test_the_simulator_has_the_same_versions_and_no_torch():
    assert pins("simulator").items() < pins("full").items()
    assert list(pins("torch")) == ["torch"]
    assert not [name for name in pins("full") if re.match("torch|nvidia|cuda|triton", name)]
