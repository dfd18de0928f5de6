"""Lending this environment's packages and compiled kernels to another, which saves minutes."""

import os
import shutil
from importlib import metadata
from pathlib import Path

from deploy.pin import closure, declared
from suphx.engine.cache import cache_folder, cache_root

ROOT = Path(__file__).resolve().parents[2]


def lend_packages(site_packages, wanted=None):
    """Only those that pyproject.toml asks for, or else the `wanted`, so that any other is missed.

    Returns the folders that the links point into.
    """
    folders = set()
    for distribution in map(metadata.distribution, closure(wanted or declared())):
        for name in {file.parts[0] for file in distribution.files} - {"..", "__pycache__"}:
            if not os.path.lexists(site_packages / name):
                lent = Path(distribution.locate_file(name)).resolve()
                (site_packages / name).symlink_to(lent)
                folders.add(lent.parent)
    return sorted(folders)


def lend_kernels(cache):
    """Of each module that has some, those that were compiled from today's source."""
    for module in {folder.name.rpartition("-")[0] for folder in cache_root().glob("suphx.*-*")}:
        shutil.copytree(cache_folder(module), cache / cache_folder(module).name)
