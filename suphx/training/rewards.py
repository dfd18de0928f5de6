"""Each seat's reward for a round."""

from collections.abc import Sequence

import numpy as np

from suphx.engine.records import Array
from suphx.engine.summary import RoundSummary
from suphx.engine.tables import places_of
from suphx.models.reward_predictor import RewardPredictor, load_predictor
from suphx.settings.recipe import RewardSettings
from suphx.training.trajectory import Trajectory

_LEAST_STAKES = 0.3  # of a usual round's, so that a game that is all but decided stays quiet


def stakes_of(chances: Array, standings: Sequence[RoundSummary], by_place: Array) -> Array:
    """From chances[game, seat, place]: what the next round can change, as a share of a game's
    first. It is the deviation of the final reward, its variance shared among the rounds left."""
    variance = np.maximum(0, chances @ by_place**2 - (chances @ by_place) ** 2)
    shares = np.array(
        [[(s.last_round + 1) / (max(0, s.last_round - s.round) + 1)] for s in standings]
    )
    return np.maximum(_LEAST_STAKES, np.sqrt(shares * variance / by_place.var()))


def global_rewards(
    predictor: RewardPredictor,
    games: Sequence[Sequence[RoundSummary]],
    final: Sequence[float],
    even_stakes: bool = False,
) -> Array:
    """Φ(x^k) - Φ(x^(k-1)) for the last round of each. A game that is over needs no prediction."""
    by_place = np.array(final)
    chances = np.stack([each[:, -2:] for each in predictor.place_chances(games)])
    before, after = np.moveaxis(chances @ by_place, 2, 0)
    for index, game in enumerate(games):
        if game[-1].over:
            after[index] = by_place[places_of(game[-1].scores) - 1]
    if not even_stakes:
        return after - before
    return (after - before) / stakes_of(chances[:, :, 0], [game[-2] for game in games], by_place)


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
            final, even = self._settings.final, self._settings.even_stakes
            return global_rewards(self._predictor, games, final, even)
        if self._settings.kind == "round_score":
            return np.array([played.summaries[-1].gains for played in rounds], float)
        return -np.array([played.shanten for played in rounds], float)
