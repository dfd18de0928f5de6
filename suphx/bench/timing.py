"""Rates that can be compared: measured in turns, in one process, by its CPU time."""

import time
from collections.abc import Callable, Hashable, Mapping
from typing import TypeAlias, TypeVar

Work: TypeAlias = Callable[[], int]  # does a little, and says how many units that was
Progress: TypeAlias = Callable[[str, float], None]
Name = TypeVar("Name", bound=Hashable)


def race(
    works: Mapping[Name, Work],
    seconds: float,
    progress: Progress,
    clock: Callable[[], float] = time.process_time,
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
        start = clock()
        units[name] += works[name]()
        spent[name] += clock() - start
    return {name: units[name] / spent[name] for name in works}
