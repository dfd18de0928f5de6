"""Spreading independent work over the cores."""

import contextlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from suphx.cores import limit_threads, usable_cores
from suphx.errors import RunError
from suphx.platforms import collect_less_often

Result = TypeVar("Result")
_SAFE_PATH, _BY_US = "PYTHONSAFEPATH", "suphx"


@contextlib.contextmanager
def safe_path() -> Iterator[None]:
    """Around the spawning of a process, which would import from the working directory first.

    That may be a stranger's run directory, with a `signal.py` in it.
    """
    os.environ[_SAFE_PATH] = os.environ.get(_SAFE_PATH) or _BY_US
    try:
        yield
    finally:
        _restore_path()


def _restore_path() -> None:
    """A bot that we start later must find the modules beside its script."""
    if os.environ.get(_SAFE_PATH) == _BY_US:
        os.environ.pop(_SAFE_PATH, None)


def _start_worker(lifeline: Connection) -> None:
    def exit_with_parent() -> None:
        lifeline.poll(None)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=exit_with_parent, daemon=True).start()
    collect_less_often()
    limit_threads(1)
    _restore_path()


def map_in_processes(
    function: Callable[..., Result], tasks: Sequence[tuple[Any, ...]], workers: int | None
) -> Iterator[Result]:
    """`function(*task)` for each task, in order, on one core each. Workers die with the caller."""
    count = min(workers or usable_cores(), len(tasks))
    if count <= 1:
        limit_threads(1)
        yield from (function(*task) for task in tasks)
        return
    yield from _map_in_pool(function, tasks, count)


def in_own_process(function: Callable[..., Result], *arguments: Any) -> Result:
    """For work whose memory, such as torch's, the caller should not go on holding."""
    (result,) = _map_in_pool(function, [arguments], 1)
    return result


def _map_in_pool(
    function: Callable[..., Result], tasks: Sequence[tuple[Any, ...]], count: int
) -> Iterator[Result]:
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    with safe_path():  # the pool starts multiprocessing's resource tracker
        pool = ProcessPoolExecutor(count, context, _start_worker, (lifeline,))
    try:
        with safe_path():
            futures = [pool.submit(function, *task) for task in tasks]
        for future in futures:
            yield future.result()
        pool.shutdown()
    except BrokenProcessPool:
        raise RunError(
            "a worker was killed, perhaps for lack of memory: try fewer --workers"
        ) from None
    finally:
        held.close()
        pool.shutdown()
