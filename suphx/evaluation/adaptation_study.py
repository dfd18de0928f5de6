"""The paper's experiment on run-time adaptation, one starting hand at a time."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from suphx.agent.arena import BASELINE, Arena, compile_kernels
from suphx.agent.player import dealt_hand
from suphx.engine.state import SEATS, Table
from suphx.engine.summary import RoundSummary, summarise
from suphx.engine.tables import Rules, game_seed
from suphx.evaluation.cache import ResultCache
from suphx.evaluation.statistics import mean_interval, wilson_interval
from suphx.features.layout import NEWEST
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
    last_round: bool = False  # in place of the first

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
        key += ", in the last round" * self.last_round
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


def deal_of(seed: int, last_round: bool) -> tuple[Table, list[RoundSummary]]:
    """A game's first round, or its last regular one after the baseline has played the others."""
    arena = Arena(1, Rules(), NEWEST)
    summaries: list[RoundSummary] = []
    table = arena.tables[0]
    arena.start_game(0, seed, [BASELINE] * SEATS)
    while True:
        summaries.append(now := summarise(table, summaries))
        if now.over:  # someone went below zero
            return deal_of(game_seed(seed, 0), last_round)
        if not last_round or now.round == now.last_round:
            return table, summaries
        arena.ask()
        arena.next_round(0)


def gain_on_hand(study: AdaptationStudy, number: int) -> float:
    """Hand n is seat n mod 4's, in a game of its own."""
    seed = game_seed(study.seed, number)
    table, summaries = deal_of(seed, study.last_round)
    dealt = dealt_hand(table, Rules(), summaries, number % SEATS)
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
