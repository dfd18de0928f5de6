"""Where compiled kernels and look-up tables are kept between runs."""

import atexit
import contextlib
import functools
import hashlib
import importlib.util
import logging
import os
import re
import shutil
import tempfile
import time
from collections.abc import Callable
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from suphx.files import write_atomically

_PACKAGE = Path(__file__).resolve().parent.parent
# Not `ast`, which would add a tenth of a second to every start. A match too many does no harm.
_IMPORT = re.compile(rb"^ *(?:from ([\w.]+) )?import (\([^)]*\)|.*)", re.MULTILINE)
_log = logging.getLogger(__name__)
_KEPT_VERSIONS = 4  # of a module: several installs may share the cache
_KEPT_SECONDS = 24 * 3600  # and so may a process that is still running older source


@functools.cache
def cache_root() -> Path:
    """SUPHX_CACHE, or the user's cache folder; a temporary one if that cannot be written."""
    try:
        chosen = os.environ.get("SUPHX_CACHE")
        root = Path(
            chosen or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "suphx")
        )
    except RuntimeError:  # no home
        return _temporary_root()
    return root if _is_writable(root) else _temporary_root()


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@functools.cache
def _temporary_root() -> Path:
    """A private folder, because Numba runs whatever it finds in its cache."""
    _log.warning("Compiled kernels cannot be kept: set SUPHX_CACHE to a writable folder.")
    root = tempfile.mkdtemp(prefix="suphx-cache-")
    atexit.register(shutil.rmtree, root, ignore_errors=True)
    return Path(root)


@functools.cache
def _file(module: str) -> Path | None:
    package, *parts = module.split(".")
    path = _PACKAGE.joinpath(*parts)
    files = (path / "__init__.py", path.with_suffix(".py")) if package == "suphx" else ()
    return next((file for file in files if file.is_file()), None)


@functools.cache
def _source(module: str) -> bytes:
    file = _file(module)
    return file.read_bytes() if file else b""


@functools.cache
def _direct_imports(module: str) -> set[str]:
    file, found = _file(module), set()
    package = module if file and file.stem == "__init__" else module.rpartition(".")[0]
    for origin, listed in _IMPORT.findall(_source(module)):
        names = re.findall(r"\w[\w.]*", listed.decode())
        if origin:
            parent = importlib.util.resolve_name(origin.decode(), package)
            names = [parent, *(f"{parent}.{name}" for name in names)]
        else:  # `import a.b.c` also gives `a` and `a.b`
            names = [name.rsplit(".", up)[0] for name in names for up in range(name.count(".") + 1)]
        found |= set(filter(_file, names))
    return found


def _imports(module: str) -> set[str]:
    """A module and every module of ours that it imports, directly or not."""
    found, waiting = set(), {module}
    while waiting:
        found.add(name := waiting.pop())
        waiting |= _direct_imports(name) - found
    return found


@functools.cache
def cache_folder(module: str) -> Path:
    """A folder named for the source of a module and of all that it imports.

    Numba notices a change only in the file that defines a kernel, not in those that it calls.
    """
    digest = hashlib.sha256(os.environ.get("NUMBA_BOUNDSCHECK", "").encode())
    for name in sorted(_imports(module)):
        digest.update(_source(name))
    folder = cache_root() / f"{module}-{digest.hexdigest()[:16]}"
    if not folder.exists():
        _remove_stale(module)
    if not _is_writable(folder):  # Numba would choose a place that is not named for the source
        return _temporary_root() / folder.name
    with contextlib.suppress(OSError):
        os.utime(folder)
    return folder


def _remove_stale(module: str) -> None:
    """Make room for a new version of a module: the ones that have gone unused longest go."""
    with contextlib.suppress(OSError):  # another process may be at the same work
        found = cache_root().glob(f"{module}-{'[0-9a-f]' * 16}")
        used = sorted(((folder.stat().st_mtime, folder) for folder in found), reverse=True)
        for when, folder in used[_KEPT_VERSIONS - 1 :]:
            if when < time.time() - _KEPT_SECONDS:
                shutil.rmtree(folder, ignore_errors=True)


def cached_arrays(
    build: Callable[[], tuple[NDArray[Any], ...]], count: int
) -> tuple[NDArray[Any], ...]:
    """The arrays that `build` returns, made once and then shared by every process."""
    paths = [cache_folder(build.__module__) / f"{build.__name__}{i}.npy" for i in range(count)]
    try:
        return tuple(np.asarray(np.load(path, mmap_mode="r")) for path in paths)
    except (OSError, ValueError, EOFError):
        arrays = build()
    try:
        for path, array in zip(paths, arrays, strict=True):
            buffer = BytesIO()
            np.save(buffer, array)
            write_atomically(path, buffer.getvalue())
    except OSError:
        pass  # a full disk costs only the time to build them again
    return arrays
