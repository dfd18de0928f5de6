"""The job of `suphx logs pack`."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from suphx.errors import InputError
from suphx.files import check_output, writing_atomically
from suphx.logs.check import check_game
from suphx.logs.game_log import GameLog, Skipped
from suphx.logs.pack import INDEX, Pack, PackedGame, is_pack, write_pack
from suphx.logs.reader import LogReader
from suphx.progress import Progress, no_progress


def checked_games(logs: Iterable[GameLog], skip: Callable[[Skipped], None]) -> Iterator[PackedGame]:
    """Those that pass the rule check, and that the engine can play again."""
    for log in logs:
        checked = check_game(log)
        if checked.obstacles:
            first = checked.obstacles[0]
            skip(Skipped(log.source, f"fails the rule check in {first.round}: {first.detail}"))
            continue
        hashes = log.deal_hash(), log.content_hash()[: INDEX["content"].itemsize]
        told = log.source, log.names, log.room, log.final_scores, log.whole
        yield PackedGame(*told, *hashes, checked.scripts)


@dataclass(frozen=True)
class PackResult:
    games: int
    size: int
    skipped: list[Skipped]


def pack_logs(
    paths: Sequence[str], out: Path, force: bool = False, progress: Progress = no_progress
) -> PackResult:
    """Packs among the `paths` are taken in too."""
    check_output(out, force)
    packs = [Pack.open(path) for path in paths if is_pack(path)]
    reader = LogReader([path for path in paths if not is_pack(path)], progress)
    with writing_atomically(out) as file:
        games = write_pack(itertools.chain(*packs, checked_games(reader, reader.skip)), file)
        if not games:
            raise InputError(f"no game of {', '.join(paths)} could be read and passed the check")
        check_output(out, force)  # again, as packing may have taken hours
    return PackResult(games, out.stat().st_size, reader.skipped)
