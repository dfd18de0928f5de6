"""The jobs of `suphx sl`: training a model on logs, and testing one on games that it never saw."""

import contextlib
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from suphx.agent.network_player import NetworkPlayer
from suphx.errors import InputError
from suphx.files import check_writable
from suphx.logs.game_log import Skipped
from suphx.logs.reader import LogReader
from suphx.logs.sources import read_logs
from suphx.models.device import choose_compute
from suphx.models.model_file import load_policy, save_policy
from suphx.models.policy import Policy
from suphx.models.presets import PRESETS
from suphx.progress import Progress, no_progress
from suphx.settings.tree import SupervisedSettings
from suphx.training.accuracy import measure_accuracy
from suphx.training.corpus import Corpus, Spool, require_games, sound_games, unseen_games
from suphx.training.samples import sample_blocks, spooled_rounds
from suphx.training.supervised import Budget, train_supervised

_CHECKPOINT_SECONDS = 60


def check_out(path: Path) -> None:
    """`--out logs/*` is an easy slip, and would write the model over the first log."""
    check_writable(path)
    if path.is_file() and not all(isinstance(game, Skipped) for game in read_logs([path])):
        raise InputError(f"--out {path} holds a game log, which would be lost")


@dataclass(frozen=True)
class SupervisedResult:
    accuracy: dict[str, dict[str, Any]]  # as `measure_accuracy` gives it
    games: int  # that it was measured on
    games_read: int
    skipped: list[Skipped]
    training_games: int = 0


@dataclass(frozen=True)
class SupervisedTraining:
    paths: Sequence[str]
    out: Path
    settings: SupervisedSettings = field(default_factory=SupervisedSettings)
    init: str | None = None  # a model to go on from
    teacher: str | None = None
    player: str | None = None  # learn only this player's moves
    minutes: float | None = None
    resume: bool = False  # go on from `partial`, if it exists
    look_ahead: bool = True
    seed: int = 0
    device: str = "auto"

    @property
    def partial(self) -> Path:
        return self.out.with_name(f"{self.out.name}.partial")

    def run(self, progress: Progress = no_progress) -> SupervisedResult:
        """Writes the model to `out`, and measures it on the validation games."""
        check_out(self.out)
        resumed = self.resume and self.partial.exists()
        start = self.partial if resumed else self.init
        policy = (
            load_policy(start).without_oracle()
            if start
            else Policy(PRESETS[self.settings.preset], self.seed)
        )
        policy.on(choose_compute(self.device))
        teacher = load_policy(self.teacher).on(policy.compute) if self.teacher else None
        reader = LogReader(self.paths, progress)
        spent = policy.provenance.get("done", 0) if resumed else 0
        seconds = 60 * (self.minutes or math.inf)
        budget = Budget(self.settings.epochs, seconds, self.settings.learning_rate, spent)
        games = sound_games(reader, self.player, reader.skip)
        with contextlib.closing(
            Corpus(games, spooled_rounds, policy.seen_games, self.player)
        ) as corpus:
            earlier = {"started_from": policy.provenance} if self.init else {}
            earlier |= {"teacher": teacher.provenance} if teacher else {}
            about = {"method": "supervised", "games": corpus.training.games, "seed": self.seed}
            policy.provenance = policy.provenance if resumed else about | earlier
            self._fit(policy, teacher, corpus.training, budget, progress)
            policy.provenance.pop("done", None)
            save_policy(policy, self.out)
            self.partial.unlink(missing_ok=True)
            accuracy = measure_accuracy(NetworkPlayer(policy), sample_blocks(corpus.validation))
        return SupervisedResult(
            accuracy, corpus.validation.games, reader.games, reader.skipped, corpus.training.games
        )

    def _fit(
        self,
        policy: Policy,
        teacher: Policy | None,
        spool: Spool,
        budget: Budget,
        progress: Progress,
    ) -> None:
        saved, samples, loss = time.monotonic(), policy.provenance.get("samples", 0), 1.0
        steps = train_supervised(
            policy, spool, budget, self.seed, not self.init, self.look_ahead, teacher
        )
        try:
            for step in steps:
                samples, loss = samples + step.samples, 0.99 * loss + 0.01 * step.loss
                policy.provenance |= {"samples": samples, "done": step.done}
                stage = "discard model" if step.model == "discard" else "the other four"
                progress(f"{stage}: {samples:,} samples, loss {loss:.3f}", step.done)
                if time.monotonic() - saved > _CHECKPOINT_SECONDS:
                    save_policy(policy, self.partial)
                    saved = time.monotonic()
        except KeyboardInterrupt:
            save_policy(policy, self.partial)
            raise KeyboardInterrupt("the same command with --resume goes on") from None


@dataclass(frozen=True)
class SupervisedTest:
    paths: Sequence[str]
    model: str = "supervised"
    player: str | None = None
    held_out: bool = False  # use only the tenth that no model is trained on
    device: str = "auto"

    def run(self, progress: Progress = no_progress) -> SupervisedResult:
        policy = load_policy(self.model).on(choose_compute(self.device))
        reader = LogReader(self.paths, progress)
        games = 0

        def rounds() -> Iterator[bytes]:
            nonlocal games
            unseen = unseen_games(reader, None if self.held_out else policy.seen_games)
            for game in sound_games(unseen, self.player, reader.skip):
                games += 1
                yield from spooled_rounds(game)

        accuracy = measure_accuracy(NetworkPlayer(policy), sample_blocks(rounds()))
        require_games(games, "test on", self.player)
        return SupervisedResult(accuracy, games, reader.games, reader.skipped)
