"""Lending this environment's packages to another, which saves minutes."""

import os
from importlib import metadata
from pathlib import Path

from deploy.pin import closure, declared

ROOT = Path(__file__).resolve().parents[2]


def lend_packages(site_packages, wanted=None):
    """Only those that pyproject.toml asks for, or the `wanted`, so that any other is missed."""
    for distribution in map(metadata.distribution, closure(wanted or declared())):
        for name in {file.parts[0] for file in distribution.files} - {"..", "__pycache__"}:
            if not os.path.lexists(site_packages / name):
                lent = Path(distribution.locate_file(name)).resolve()
                (site_packages / name).symlink_to(lent)
