"""`suphx logs check`: the rule check of every game under some paths."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from suphx.logs.check import Mismatch, check_game
from suphx.logs.game_log import Skipped
from suphx.logs.reader import LogReader
from suphx.progress import Progress, no_progress


@dataclass
class CheckedLogs:
    games: int = 0
    rounds: int = 0
    decisions: int = 0
    mismatches: list[Mismatch] = field(default_factory=list)
    notes: list[Mismatch] = field(default_factory=list)
    excerpts: list[str] = field(default_factory=list)  # the sources that hold part of a game
    skipped: list[Skipped] = field(default_factory=list)


def check_logs(paths: Sequence[str], progress: Progress = no_progress) -> CheckedLogs:
    reader = LogReader(paths, progress)
    total = CheckedLogs(skipped=reader.skipped)
    for game in reader:
        checked = check_game(game)
        total.games += 1
        total.rounds += len(game.rounds)
        total.decisions += int(checked.scripts["decisions"].sum())
        total.mismatches += checked.mismatches
        total.notes += checked.notes
        total.excerpts += [game.source] * (not game.whole)
    return total
