"""Progress on stderr: a live line on a terminal, and a line now and then anywhere else."""

import contextlib
import logging
import sys
import time
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from suphx.logs.game_log import GameLog
    from suphx.logs.sources import Skipped

_log = logging.getLogger(__name__)
_QUIET_SECONDS = 10
_MOST_SHOWN = 20


class Update(Protocol):
    def __call__(self, text: str, done: float | None = None) -> None: ...


@contextlib.contextmanager
def progress() -> Iterator[Update]:
    if not sys.stderr.isatty():
        last = time.monotonic()

        def write(text: str, done: float | None = None) -> None:
            nonlocal last
            if time.monotonic() - last >= _QUIET_SECONDS:
                last = time.monotonic()
                _log.info("%s%s", "" if done is None else f"{done:4.0%} ", text)

        yield write
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(12), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(
        *columns, console=Console(stderr=True), transient=True, refresh_per_second=4
    ) as bar:
        task = bar.add_task("", total=None)

        def draw(text: str, done: float | None = None) -> None:
            bar.update(task, description=text, completed=done, total=None if done is None else 1)

        yield draw


class Reading:
    """The games under some paths, with progress shown and each skipped file named."""

    def __init__(self, paths: Iterable[str], whole_only: bool = False, quiet: bool = False) -> None:
        self.paths = paths
        self.whole_only = whole_only
        self.quiet = quiet  # a live line would take over stdout
        self.games = 0
        self.skipped: list[dict[str, str]] = []

    def nothing_read(self) -> str:
        from suphx.logs.sources import name_of

        return f"no game could be read from {', '.join(map(name_of, self.paths))}"

    def skip(self, skipped: "Skipped") -> None:
        self.skipped.append(vars(skipped))
        if len(self.skipped) <= _MOST_SHOWN:
            _log.warning("skipped %s: %s", skipped.source, skipped.reason)
        elif len(self.skipped) == _MOST_SHOWN + 1:
            _log.warning("more files are skipped; --json lists them all")

    def __iter__(self) -> Iterator["GameLog"]:
        from suphx.logs.sources import Skipped, read_logs

        with contextlib.nullcontext(lambda _: None) if self.quiet else progress() as update:
            for game in read_logs(self.paths):
                if isinstance(game, Skipped):
                    self.skip(game)
                elif self.whole_only and not game.whole:
                    self.skip(Skipped(game.source, "an excerpt, not a whole game"))
                else:
                    self.games += 1
                    update(f"{self.games:,} games read")
                    yield game
