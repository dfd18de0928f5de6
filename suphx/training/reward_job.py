"""The jobs of `suphx reward`: training a global reward predictor on logs, and testing one."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from suphx.logs.game_log import Skipped
from suphx.logs.reader import LogReader
from suphx.models.reward_predictor import RewardPredictor, load_predictor, save_predictor
from suphx.progress import Progress, no_progress
from suphx.settings.recipe import RewardSettings
from suphx.training.corpus import Corpus, require_games, sound_games, unseen_games
from suphx.training.reward_training import measure_predictor, spooled_game, train_predictor
from suphx.training.supervised_job import check_out

_FINAL = RewardSettings().final


@dataclass(frozen=True)
class RewardResult:
    errors: dict[str, float | None]  # as `measure_predictor` gives them
    games: int  # that they were measured on
    skipped: list[Skipped]
    training_games: int = 0


@dataclass(frozen=True)
class RewardTraining:
    paths: Sequence[str]
    out: Path
    final: Sequence[float] = _FINAL  # the rewards by place
    epochs: float = 8
    seed: int = 0

    def run(self, progress: Progress = no_progress) -> RewardResult:
        """Writes the predictor to `out`, and measures it on the validation games."""
        check_out(self.out)
        predictor = RewardPredictor(self.seed)
        reader = LogReader(self.paths, progress, whole_only=True)
        games = sound_games(reader, None, reader.skip)
        with contextlib.closing(Corpus(games, spooled_game, predictor.seen_games)) as corpus:
            training = corpus.training
            for done in train_predictor(predictor, training, self.final, self.epochs, self.seed):
                progress("training the reward predictor", done)
            predictor.provenance = {"games": training.games, "final": self.final, "seed": self.seed}
            save_predictor(predictor, self.out)
            errors = measure_predictor(predictor, corpus.validation, self.final)
        return RewardResult(errors, corpus.validation.games, reader.skipped, training.games)


@dataclass(frozen=True)
class RewardTest:
    paths: Sequence[str]
    model: str = "shipped"
    final: Sequence[float] = _FINAL

    def run(self, progress: Progress = no_progress) -> RewardResult:
        predictor = load_predictor(self.model)
        reader, games = LogReader(self.paths, progress, whole_only=True), 0

        def items() -> Iterator[bytes]:
            nonlocal games
            unseen = unseen_games(reader, predictor.seen_games)
            for game in sound_games(unseen, None, reader.skip):
                games += 1
                yield from spooled_game(game)

        errors = measure_predictor(predictor, items(), self.final)
        require_games(games, "test on")
        return RewardResult(errors, games, reader.skipped)
