"""The job of `suphx rollouts`: from a model to a stronger one."""

import dataclasses
import json
import math
import os
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from suphx import __version__
from suphx.cores import limit_threads
from suphx.engine.tables import game_seed
from suphx.errors import InputError
from suphx.files import write_output
from suphx.models.device import FLOAT32_CPU, Compute, choose_compute
from suphx.models.model_file import Model, load_model, refusing_damage, save_model
from suphx.models.policy import Policy
from suphx.models.reward_predictor import load_predictor
from suphx.progress import Progress, no_progress
from suphx.settings.recipe import RewardSettings
from suphx.training import resuming
from suphx.training.ranks import Ranks
from suphx.training.rollouts.games import OngoingGames
from suphx.training.rollouts.play import RolloutRound
from suphx.training.rollouts.trainer import RolloutTrainer

LEARNING_RATE = 3.5e-4
_CPU_SIZES, _GPU_SIZES = (768, 1024), (1536, 4096)  # a rank's tables, and its lines at once
_WARM_UP_GAMES, _WARM_UP_SHARE = 3000, 0.25  # the critic learns alone until either is reached
_FALLING = 0.6  # of the training: the last part, in which the learning rate falls to zero
_METHOD = "rollouts"


@dataclass
class Counts:
    games: int = 0
    rollouts: int = 0
    updates: int = 0
    seconds: float = 0


@dataclass(frozen=True)
class RolloutTraining:
    model: str
    out: Path
    games: int
    learning_rate: float = LEARNING_RATE
    reward: RewardSettings = field(default_factory=RewardSettings)
    resume: bool = False  # go on from the partial file, if it exists
    force: bool = False  # replace `out`, and a partial file that is not resumed
    seed: int = 0
    minutes: float | None = None
    device: str = "auto"

    def run(self, progress: Progress = no_progress) -> Counts | None:
        """Writes the model to `out`. Under torchrun only the first rank does, and has a result."""
        start = self._checked_start()
        limit_threads(1)
        compute = self._compute()
        ranks = Ranks.join(compute.device, own_gpus=False)
        try:
            counts = self._train(start, compute, ranks, progress if ranks.leads else no_progress)
        finally:
            ranks.leave()
        return counts if ranks.leads else None

    def run_in_ranks(self, count: int, words: Sequence[str]) -> None:
        """`suphx WORDS` is this training's command, which each rank runs."""
        from suphx.training.torchrun import run_ranks

        self._unfinished(self._checked_start())
        self._compute()  # a missing GPU is refused once, and not by each rank
        if not run_ranks(count, words, os.environ | {"OMP_NUM_THREADS": "1"}, own_gpus=False):
            raise KeyboardInterrupt(resuming.HOW_TO_GO_ON)

    def _compute(self) -> Compute:
        compute = choose_compute(self.device)
        return compute if compute.like_gpu else FLOAT32_CPU

    def _checked_start(self) -> Model:
        resuming.check_outputs(self.out, self.resume, self.force)
        load_predictor(self.reward.predictor)
        return load_model(self.model).without_oracle()

    def _provenance(self, start: Model) -> dict[str, Any]:
        settings = {"learning_rate": self.learning_rate, "final": self.reward.final}
        provenance = {
            "method": _METHOD,
            "parent": start.weights_hash(),
            "style": next(iter(start.styles), None),
            "started_from": start.provenance,
            "settings": settings | {"predictor": Path(self.reward.predictor).name},
            "seed": self.seed,
            "package_version": __version__,
        }
        return json.loads(json.dumps(provenance))  # as it will be read back

    def _unfinished(self, start: Model) -> Model | None:
        partial = resuming.partial_of(self.out)
        if not (self.resume and partial.exists()):
            return None
        unfinished = load_model(partial)
        if unfinished.provenance.get("method") != _METHOD or not unfinished.optimiser:
            raise InputError(f"{partial} is no unfinished training by rollouts: move it away")
        resuming.check_alike(unfinished, self._provenance(start), ("package_version",))
        return unfinished

    def _done(self, counts: Counts) -> float:
        in_time = counts.seconds / (60 * (self.minutes or math.inf))
        return min(1, max(counts.games / self.games, in_time))

    def _train(self, start: Model, compute: Compute, ranks: Ranks, progress: Progress) -> Counts:
        unfinished, counts = self._unfinished(start), Counts()
        if unfinished:
            with refusing_damage(unfinished.source):
                stored = unfinished.provenance
                counts = Counts(
                    int(stored["games"]),
                    int(stored["rollouts"]),
                    int(stored["updates"]),
                    float(stored["seconds"]),
                )
        rng = np.random.default_rng(game_seed(game_seed(self.seed, ranks.rank), counts.games))
        trainer = RolloutTrainer(Policy.of(unfinished or start).on(compute), start, rng)
        if unfinished:
            with refusing_damage(unfinished.source):
                trainer.restore(unfinished.optimiser, counts.updates)
        tables, at_once = _GPU_SIZES if compute.like_gpu else _CPU_SIZES
        # A short training has fewer tables, so that it has rounds enough to learn from.
        games = OngoingGames(max(1, min(tables, self.games // (2 * ranks.count))), self.reward, rng)
        warm_up = _WARM_UP_GAMES * trainer.batch_factor

        def model_so_far() -> Model:
            machine = {"device": compute.device.type, "ranks": ranks.count}
            provenance = self._provenance(start) | machine | vars(counts)
            return dataclasses.replace(trainer.policy.model(), provenance=provenance)

        def save_unfinished(_going_on: bool) -> None:
            if ranks.leads:
                model = dataclasses.replace(model_so_far(), optimiser=trainer.state())
                save_model(model, resuming.partial_of(self.out))

        def rounds() -> Iterator[tuple[str, float]]:
            started = time.monotonic() - counts.seconds
            while (done := self._done(counts)) < 1:
                share = float(counts.games >= warm_up or done >= _WARM_UP_SHARE)
                player = trainer.player()
                played = RolloutRound(games, player, trainer.values, rng, share, at_once).play()
                trainer.learn_values(played.turns)
                rate = self.learning_rate * min(1, (1 - done) / _FALLING)
                trainer.learn_choices(played.choices, rate)
                ended, rollouts = ranks.sum(played.games, len(played.choices["model"]))
                counts.games += int(ended)
                counts.rollouts += int(rollouts)
                counts.updates = trainer.optimiser.steps
                counts.seconds = ranks.gather(time.monotonic() - started)[0]  # the leader's clock
                yield f"{counts.games:,} games, {counts.rollouts:,} rollouts", self._done(counts)

        with resuming.stopping_together(ranks) as stopping:
            resuming.take_steps(rounds(), ranks, progress, stopping, save_unfinished)
            if ranks.leads:
                write_output(self.out, model_so_far().to_bytes(), self.force)
                resuming.partial_of(self.out).unlink(missing_ok=True)
        return counts
