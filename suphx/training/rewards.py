"""Each seat's reward for a round."""

from collections.abc import Sequence

import numpy as np

from suphx.engine.records import Array
from suphx.engine.summary import RoundSummary
from suphx.engine.tables import places_of
from suphx.models.reward_predictor import RewardPredictor, load_predictor
from suphx.training.recipe import RewardSettings
from suphx.training.trajectory import Trajectory


def global_rewards(
    predictor: RewardPredictor, games: Sequence[Sequence[RoundSummary]], final: Sequence[float]
) -> Array:
    """Φ(x^k) - Φ(x^(k-1)) for the last round of each. A game that is over needs no prediction."""
    by_place = np.array(final)
    rewards = []
    for game, chances in zip(games, predictor.place_chances(games), strict=True):
        before, after = (chances[:, -2:] @ by_place).T
        if game[-1].over:
            after = by_place[places_of(game[-1].scores) - 1]
        rewards.append(after - before)
    return np.array(rewards)


class Rewards:
    def __init__(self, settings: RewardSettings) -> None:
        self._settings = settings
        self._predictor = load_predictor(settings.predictor) if settings.kind == "global" else None
        # About a round's standard deviation, so that the critic works with numbers near 1.
        scales = {"global": float(np.std(settings.final)) / 3, "round_score": 5000, "shanten": 1}
        self.scale = scales[settings.kind]

    def __call__(self, rounds: Sequence[Trajectory]) -> Array:
        """[round, seat]."""
        if self._predictor:
            games = [played.summaries for played in rounds]
            return global_rewards(self._predictor, games, self._settings.final)
        if self._settings.kind == "round_score":
            return np.array([played.summaries[-1].gains for played in rounds], float)
        return -np.array([played.shanten for played in rounds], float)
