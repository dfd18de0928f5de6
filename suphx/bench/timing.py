"""Rates that can be compared: measured in turns, in one process, by its CPU time."""

import contextlib
import os
from collections.abc import Callable, Hashable, Iterator, Mapping
from time import process_time
from typing import TypeAlias, TypeVar

from suphx.progress import Progress

Work: TypeAlias = Callable[[], int]  # does a little, and says how many units that was
Name = TypeVar("Name", bound=Hashable)


@contextlib.contextmanager
def one_core() -> Iterator[None]:
    """Holds this process, and those that it starts, to one core where the system can."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def measure_rates(
    works: Mapping[Name, Work], seconds: float, progress: Progress
) -> dict[Name, float]:
    """Units a second for each work, after one call that is not timed.

    The one that has had the least time goes next, so that a change in the machine's speed falls
    on all alike.
    """
    for work in works.values():
        progress("warming up", 0)
        work()
    spent, units = dict.fromkeys(works, 0.0), dict.fromkeys(works, 0)
    while (least := min(spent.values())) * len(works) < seconds:
        progress("measuring", least * len(works) / seconds)
        name = min(works, key=spent.__getitem__)
        start = process_time()
        units[name] += works[name]()
        spent[name] += process_time() - start
    return {name: units[name] / spent[name] for name in works}
