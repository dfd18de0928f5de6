"""Lending this environment's packages and compiled kernels to another, which saves minutes."""

import os
import shutil
from importlib import metadata
from pathlib import Path

from numba.core.caching import UserProvidedCacheLocator

from deploy.pin import closure, declared
from suphx.engine.cache import cache_folder

ROOT = Path(__file__).resolve().parents[2]


def lend_packages(site_packages):
    """Only those that pyproject.toml asks for, so that an undeclared one is missed."""
    for distribution in map(metadata.distribution, closure(declared())):
        for name in {file.parts[0] for file in distribution.files} - {"..", "__pycache__"}:
            if not os.path.lexists(site_packages / name):
                (site_packages / name).symlink_to(distribution.locate_file(name))


def lend_kernels(cache, site_packages):
    """Numba files a kernel under its source's path, but trusts it only if the source is equal."""
    subfolder = UserProvidedCacheLocator.get_suitable_cache_subpath
    for source in (ROOT / "suphx").rglob("*.py"):
        relative = source.relative_to(ROOT)
        ours = cache_folder(".".join(relative.with_suffix("").parts))
        if (ours / subfolder(source)).is_dir():
            theirs = cache / ours.name / subfolder(site_packages / relative)
            shutil.copytree(ours / subfolder(source), theirs)
        for table in ours.glob("*.npy"):
            (cache / ours.name).mkdir(parents=True, exist_ok=True)
            shutil.copy(table, cache / ours.name)
