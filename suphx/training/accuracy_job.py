"""The job of `suphx sl test`: how a model does on games that it never saw."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from suphx.logs.game_log import Skipped
from suphx.models.serving import load_served
from suphx.progress import Progress, no_progress
from suphx.training.accuracy import measure_accuracy
from suphx.training.corpus import Corpus, require_games, unseen_by
from suphx.training.samples import sample_blocks
from suphx.training.styles import Styles


@dataclass(frozen=True)
class SupervisedResult:
    accuracy: dict[str, dict[str, Any]]  # as `measure_accuracy` gives it
    games: int  # that it was measured on
    games_read: int
    skipped: list[Skipped]
    training_games: int = 0


@dataclass(frozen=True)
class SupervisedTest:
    paths: Sequence[str]
    model: str = "supervised"
    player: str | None = None
    held_out: bool = False  # use only the tenth that no model is trained on
    device: str = "auto"

    def run(self, progress: Progress = no_progress) -> SupervisedResult:
        served = load_served(self.model, self.device)
        unseen = unseen_by(None if self.held_out else served.model.seen_games)
        corpus = Corpus(self.paths, unseen, self.player, progress=progress)
        games = corpus.games.without_rounds_of(served.model.seen_games)
        require_games(len(games), "test on", self.player)
        shown = games.shown("tested", progress)
        blocks = sample_blocks(shown, Styles((), self.player).of, served.features)
        accuracy = measure_accuracy(served, blocks)
        return SupervisedResult(accuracy, len(games), corpus.read, corpus.skipped)
