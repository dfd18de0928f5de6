"""The paper's experiment on run-time adaptation, one starting hand at a time."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from suphx.agent.arena import compile_kernels
from suphx.agent.player import dealt_hand
from suphx.engine.play import start_game
from suphx.engine.state import SEATS
from suphx.engine.summary import summarise
from suphx.engine.tables import Rules, game_seed, new_tables
from suphx.evaluation.cache import ResultCache
from suphx.evaluation.statistics import mean_interval, wilson_interval
from suphx.models.serving import load_served
from suphx.progress import Progress, no_progress
from suphx.settings.recipe import RewardSettings
from suphx.training.adaptation import LEARNING_RATE, Adaptation
from suphx.training.rewards import Rewards
from suphx.workers import map_in_processes

PAPER_WIN_RATE = 0.66


@dataclass(frozen=True)
class AdaptationStudy:
    model: str
    hands: int
    rollouts: int  # to adapt on, for each hand
    tests: int  # new deals that both policies play, for each hand
    reward: Literal["global", "round_score"] = "global"
    learning_rate: float = LEARNING_RATE
    seed: int = 0
    device: str = "auto"
    workers: int | None = None
    keep: Path | None = None  # a file for each hand's gain, to go on from
    force: bool = False  # replace another study's gains there

    def adaptation(self) -> Adaptation:
        rewards = Rewards(RewardSettings(kind=self.reward))
        return Adaptation(
            rewards, self.rollouts, learning_rate=self.learning_rate, device=self.device
        )

    def cache(self) -> ResultCache:
        key = (  # word for word as stored files have it
            f"Study(model='', rollouts={self.rollouts}, tests={self.tests}, "
            f"reward='{self.reward}', learning_rate={float(self.learning_rate)}, "
            f"seed={self.seed}, device='')"
        )
        return ResultCache(self.keep, [self.model], key, self.force)

    def run(self, progress: Progress = no_progress) -> dict[str, Any]:
        """After an interrupt, the record is of the hands that are done."""
        # A bad model or device is refused before any worker starts.
        load_served(self.model, self.device)
        compile_kernels()
        cache = self.cache()
        gains: list[float] = cache.rows[: self.hands].tolist()
        tasks = [(self, number) for number in range(len(gains), self.hands)]
        try:
            for gain in map_in_processes(gain_on_hand, tasks, self.workers):
                gains.append(gain)
                cache.add(np.array([gain]))
                better = sum(gain > 0 for gain in gains)
                progress(f"better on {better} of {len(gains)} hands", len(gains) / self.hands)
        except KeyboardInterrupt:
            if not gains:
                raise
        return study_record(gains, self.seed)


def gain_on_hand(study: AdaptationStudy, number: int) -> float:
    """Hand n is seat n mod 4's, in East 1 of a fresh game."""
    table, seed = new_tables(1, Rules())[0], game_seed(study.seed, number)
    start_game(table, seed)
    dealt = dealt_hand(table, Rules(), [summarise(table, [])], number % SEATS)
    policy = load_served(study.model, study.device)
    return study.adaptation().gain(policy, dealt, study.tests, np.random.default_rng(seed))


def study_record(gains: list[float], seed: int) -> dict[str, Any]:
    """A hand on which the two policies tie counts as half, so that chance is 0.5."""
    wins = sum((gain > 0) + (gain == 0) / 2 for gain in gains)
    return {
        "rounds": len(gains),
        "adapted_win_rate": wins / len(gains),
        "adapted_win_rate_ci": wilson_interval(wins, len(gains)),
        "paper_win_rate": PAPER_WIN_RATE,
        "mean_gain": float(np.mean(gains)),
        "mean_gain_ci": mean_interval(gains, seed),
        "gains": gains,
    }
