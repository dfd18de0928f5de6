"""Reading logs for a job, which shows its progress and reports the files that it skipped."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path

from suphx.logs.game_log import HIDDEN_HANDS, GameLog, Skipped
from suphx.logs.sources import name_of, read_logs
from suphx.progress import Progress, no_progress

_log = logging.getLogger(__name__)
_MOST_SHOWN = 20


def nothing_read(paths: Sequence[str | Path]) -> str:
    return f"no game could be read from {', '.join(map(name_of, paths))}"


class LogReader:
    """The games under some paths. It counts them, and names each skipped file in the log."""

    def __init__(
        self,
        paths: Sequence[str | Path],
        progress: Progress = no_progress,
        whole_only: bool = False,
    ) -> None:
        self.paths = paths
        self.progress = progress
        self.whole_only = whole_only
        self.games = 0
        self.skipped: list[Skipped] = []

    def skip(self, skipped: Skipped) -> None:
        self.skipped.append(skipped)
        if len(self.skipped) <= _MOST_SHOWN:
            _log.warning("skipped %s: %s", skipped.source, skipped.reason)
        elif len(self.skipped) == _MOST_SHOWN + 1:
            _log.warning("more files are skipped; --json lists them all")

    def __iter__(self) -> Iterator[GameLog]:
        for game in read_logs(self.paths) if self.paths else ():
            if isinstance(game, Skipped):
                self.skip(game)
            elif game.has_hidden_hands:
                self.skip(Skipped(game.source, HIDDEN_HANDS))
            elif self.whole_only and not game.whole:
                self.skip(Skipped(game.source, "an excerpt, not a whole game"))
            else:
                self.games += 1
                self.progress(f"{self.games:,} games read")
                yield game
