"""`suphx review`: from one game to a page, or from many to a folder of pages with an index."""

import contextlib
import logging
import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from suphx.cores import limit_threads
from suphx.errors import InputError
from suphx.files import (
    TakenError,
    check_output,
    check_writable,
    free_name,
    holds,
    is_taken,
    write_atomically,
    write_under_free_name,
)
from suphx.logs.game_log import GameLog, Skipped
from suphx.logs.reader import LogReader
from suphx.logs.sources import name_of, read_logs
from suphx.models.locations import SHIPPED
from suphx.models.reward_predictor import load_predictor
from suphx.models.serving import load_served
from suphx.progress import Progress, no_progress
from suphx.review.game_review import Review, review_game
from suphx.review.games import games_among, only_game, seat_of
from suphx.review.index import Index, file_name
from suphx.review.moves import writing_moves
from suphx.review.page import page_of
from suphx.settings.recipe import FINAL_REWARD

_log = logging.getLogger(__name__)
_LOG_SUFFIXES = re.compile(r"(\.(xml|mjlog|mjson|jsonl?|txt|gz|bz2|xz|zip|tar|db))+$", re.I)
_PAGE_START = b"<!doctype html>"
_INDEX = "index.html"


@dataclass(frozen=True)
class Reviewed:
    games: int
    decisions: int
    agreed: int
    cost: float
    page: Path  # to open
    only: Review | None  # if there was one game
    skipped: list[Skipped] = field(default_factory=list)


def _is_a_page(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_PAGE_START)) == _PAGE_START


def _page_name(stem: str, review: Review) -> str:
    return f"{_LOG_SUFFIXES.sub('', stem)[:50]}-seat{review.game.logged_seat(review.seat)}.html"


@dataclass(frozen=True)
class ReviewJob:
    paths: Sequence[str]
    who: int | str | None = None  # a seat, a player's name, or the seat that a log is seen from
    out: str | None = None
    model: str = "supervised"
    moves: Path | None = None
    final: Sequence[float] = FINAL_REWARD
    force: bool = False

    @property
    def folder(self) -> Path | None:
        """`out`, if it is a folder, ends in a slash, or is new and has no suffix."""
        if not self.out:
            return None
        is_new = not os.path.exists(self.out) and not Path(self.out).suffix
        is_folder = is_new or os.path.isdir(self.out) or self.out.endswith(("/", os.sep))
        return Path(self.out) if is_folder else None

    def run(self, progress: Progress = no_progress) -> Reviewed:
        limit_threads(1)  # a game is too little work to share out
        if self.moves and self.out and os.path.abspath(self.moves) == os.path.abspath(self.out):
            raise InputError(f"--moves and --out are both {self.out}")
        return self._many(folder, progress) if (folder := self.folder) else self._one()

    def _refuse_log(self, out: Path, *sources: str) -> None:
        logs = ["/dev/stdin" if log == "-" else log for log in (*self.paths, *sources)]
        if os.path.exists(out) and any(os.path.exists(log) and out.samefile(log) for log in logs):
            raise InputError(f"cannot write {out}: it is the log")

    @contextlib.contextmanager
    def _moves_file(self, *sources: str) -> Iterator[Callable[[Review], object]]:
        if self.moves:
            self._refuse_log(self.moves, *sources)
            with writing_moves(self.moves, self.force) as write:
                yield write
        else:
            yield lambda _review: None

    def _one(self) -> Reviewed:
        game, skipped = only_game(read_logs(self.paths), ", ".join(map(name_of, self.paths)))
        for reason in skipped:
            _log.warning("skipped %s", reason)
        seat, out = seat_of(game, self.who), Path(self.out) if self.out else None
        if out:
            self._refuse_log(out, game.source)
            check_output(out, self.force, _is_a_page)  # only the review tells if it is the same
        with self._moves_file(game.source) as write_moves:
            review = review_game(
                game, seat, load_served(self.model), load_predictor(SHIPPED), self.final
            )
            page = page_of(review).encode()
            if out and is_taken(out) and not self.force and not holds(out, page):
                raise TakenError(out)
            write_moves(review)
        if out:
            write_atomically(out, page)
        else:
            stem = Path(self.paths[0]).name if os.path.isfile(self.paths[0]) else "review"
            out = write_under_free_name(Path(_page_name(stem, review)), page)
        return Reviewed(1, review.count, review.agreed, review.cost, out, review)

    def _reviews(self, folder: Path, reader: LogReader) -> Iterator[Review]:
        policy, predictor = load_served(self.model), load_predictor(SHIPPED)
        for game in games_among(read_logs(self.paths)):
            if isinstance(game, GameLog):
                try:
                    yield review_game(game, seat_of(game, self.who), policy, predictor, self.final)
                except InputError as error:
                    reader.skip(Skipped(game.source, str(error)))
            elif not self._is_output(Path(game.source), folder):
                reader.skip(game)

    def _is_output(self, path: Path, folder: Path) -> bool:
        """The folder of logs may hold the reviews of an earlier run."""
        where = os.path.abspath(path)
        is_page = path.suffix == ".html" and os.path.dirname(where) == os.path.abspath(folder)
        return is_page or where == os.path.abspath(self.moves or folder)

    def _write(self, path: Path, page: str, written: set[Path]) -> Path:
        """Another page of that name is kept, unless it is forced out. So is any other file."""
        data = page.encode()
        path = free_name(
            path,
            lambda name: (
                holds(name, data) or (self.force and name not in written and _is_a_page(name))
            ),
        )
        write_atomically(path, data, durable=False)
        written.add(path)
        return path

    def _many(self, folder: Path, progress: Progress) -> Reviewed:
        index, reader, review = Index(), LogReader(self.paths), None
        written: set[Path] = set()
        with self._moves_file() as write_moves:
            for review in self._reviews(folder, reader):
                if not written:  # no sooner, as it makes the folder
                    check_writable(folder / "page")
                write_moves(review)
                stem = file_name(review.game.source).rpartition(":")[2]
                name = re.sub(r"[^\w.-]+", "_", _page_name(stem, review)).lstrip(".")
                index.add(review, self._write(folder / name, page_of(review), written).name)
                progress(f"{len(index.games):,} games reviewed")
            if not review:
                causes = [f"{each.source}: {each.reason}" for each in reader.skipped[:1]]
                raise InputError(": ".join(["no game could be reviewed", *causes]))
        page = self._write(folder / _INDEX, index.html(reader.skipped, self.final), written)
        count, agreed, cost = (
            sum(g[name] for g in index.games) for name in ("decisions", "agreed", "cost")
        )
        only = None if index.games[1:] else review
        return Reviewed(len(index.games), count, agreed, cost, page, only, reader.skipped)
