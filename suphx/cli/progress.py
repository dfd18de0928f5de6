"""Progress on stderr: a live line on a terminal, and a line now and then anywhere else."""

import contextlib
import logging
import sys
import time
from collections.abc import Iterator

from suphx.progress import Progress

_log = logging.getLogger(__name__)
_QUIET_SECONDS = 10


@contextlib.contextmanager
def progress() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        last = time.monotonic()

        def write(text: str, done: float | None = None) -> None:
            nonlocal last
            if time.monotonic() - last >= _QUIET_SECONDS:
                last = time.monotonic()
                _log.info("%s%s", "" if done is None else f"{done:4.0%} ", text)

        yield write
        return

    import rich.console
    import rich.progress

    text_column = rich.progress.TextColumn("{task.description}", markup=False)
    columns = rich.progress.BarColumn(12), rich.progress.TimeElapsedColumn(), text_column
    with rich.progress.Progress(
        *columns, console=rich.console.Console(stderr=True), transient=True, refresh_per_second=4
    ) as bar:
        task = bar.add_task("", total=None)

        def draw(text: str, done: float | None = None) -> None:
            bar.update(task, description=text, completed=done, total=None if done is None else 1)

        yield draw
