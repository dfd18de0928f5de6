"""The jobs of `suphx reward`: training a global reward predictor on logs, and testing one."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from suphx.files import check_output
from suphx.logs.game_log import Skipped
from suphx.models.reward_network import RewardNetwork
from suphx.models.reward_predictor import load_predictor, save_predictor
from suphx.progress import Progress, no_progress
from suphx.settings.recipe import FINAL_REWARD
from suphx.training.corpus import (
    Corpus,
    is_for_training,
    require_games,
    split_for_training,
    unseen_by,
)
from suphx.training.reward_training import measure_predictor, train_predictor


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
    final: Sequence[float] = FINAL_REWARD  # the rewards by place
    epochs: float = 8
    seed: int = 0
    force: bool = False  # replace `out`

    def run(self, progress: Progress = no_progress) -> RewardResult:
        """Writes the predictor to `out`, and measures it on the validation games."""
        check_output(self.out, self.force)
        network = RewardNetwork(self.seed)
        corpus = Corpus(self.paths, is_for_training, whole_only=True, progress=progress)
        training, validation = split_for_training(corpus.games)
        for done in train_predictor(network, training, self.final, self.epochs, self.seed):
            progress("training the reward predictor", done)
        predictor = network.predictor()
        corpus.games.add_to(predictor.seen_games)
        predictor.provenance = {
            "games": len(training),
            "games_hash": training.digest(),
            "final": self.final,
            "epochs": self.epochs,
            "seed": self.seed,
        }
        save_predictor(predictor, self.out, self.force)
        errors = measure_predictor(predictor, validation, self.final)
        return RewardResult(errors, len(validation), corpus.skipped, len(training))


@dataclass(frozen=True)
class RewardTest:
    paths: Sequence[str]
    model: str = "shipped"
    final: Sequence[float] = FINAL_REWARD

    def run(self, progress: Progress = no_progress) -> RewardResult:
        predictor = load_predictor(self.model)
        unseen = unseen_by(predictor.seen_games)
        corpus = Corpus(self.paths, unseen, whole_only=True, progress=progress)
        require_games(len(corpus.games), "test on")
        errors = measure_predictor(predictor, corpus.games.shown("tested", progress), self.final)
        return RewardResult(errors, len(corpus.games), corpus.skipped)
