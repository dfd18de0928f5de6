"""The paper's experiment on run-time adaptation, one starting hand at a time."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from suphx.agent.player import dealt_hand
from suphx.engine.play import start_game
from suphx.engine.state import SEATS
from suphx.engine.summary import summarise
from suphx.engine.tables import Rules, game_seed, new_tables
from suphx.evaluation.statistics import mean_interval, wilson_interval
from suphx.models.device import choose_compute
from suphx.models.model_file import load_policy
from suphx.settings.recipe import RewardSettings
from suphx.training.adaptation import Adaptation
from suphx.training.rewards import Rewards

PAPER_WIN_RATE = 0.66


@dataclass(frozen=True)
class Study:
    model: str
    rollouts: int
    tests: int
    reward: Literal["global", "round_score"]
    learning_rate: float
    seed: int
    device: str


def gain_on_hand(study: Study, number: int) -> float:
    """Hand n is seat n mod 4's, in East 1 of a fresh game."""
    table, seed = new_tables(1, Rules())[0], game_seed(study.seed, number)
    start_game(table, seed)
    dealt = dealt_hand(table, Rules(), [summarise(table, [])], number % SEATS)
    policy = load_policy(study.model).without_oracle().on(choose_compute(study.device))
    rewards = Rewards(RewardSettings(kind=study.reward))
    adaptation = Adaptation(rewards, study.rollouts, learning_rate=study.learning_rate)
    return adaptation.gain(policy, dealt, study.tests, np.random.default_rng(seed))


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
