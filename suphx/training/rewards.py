"""Each seat's reward for a round."""

import functools
import zlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from suphx.engine.records import Array
from suphx.engine.state import SEATS
from suphx.engine.summary import RoundSummary
from suphx.engine.tables import places_of
from suphx.errors import InputError
from suphx.models.reward_predictor import RewardPredictor, load_predictor
from suphx.registry import Catalogue, settings_for
from suphx.settings.recipe import RewardSettings
from suphx.training.trajectory import Trajectory

Games: TypeAlias = Sequence[Sequence[RoundSummary]]
_LEAST_STAKES = 0.3  # of a usual round's, so that a game that is all but decided stays quiet


def stakes_of(chances: Array, standings: Sequence[RoundSummary], by_place: Array) -> Array:
    """From chances[game, seat, place]: what the next round can change, as a share of a game's
    first. It is the deviation of the final reward, its variance shared among the rounds left."""
    variance = np.maximum(0, chances @ by_place**2 - (chances @ by_place) ** 2)
    shares = np.array(
        [[(s.last_round + 1) / (max(0, s.last_round - s.round) + 1)] for s in standings]
    )
    return np.maximum(_LEAST_STAKES, np.sqrt(shares * variance / by_place.var()))


def global_scale(final: Sequence[float] | Array) -> float:
    """About a round's standard deviation, so that the critic works with numbers near 1."""
    return float(np.std(final)) / 3


def _chances_around(predictor: RewardPredictor, games: Games) -> Array:
    """[game, seat, before and after its last round, place]. An ended game needs no prediction."""
    chances = np.stack([each[:, -2:] for each in predictor.place_chances(games)])
    for index, game in enumerate(games):
        if game[-1].over:
            chances[index, :, 1] = np.eye(SEATS)[places_of(game[-1].scores) - 1]
    return chances


def _changes(chances: Array, games: Games, final: Sequence[float], even_stakes: bool) -> Array:
    by_place = np.array(final)
    before, after = np.moveaxis(chances @ by_place, 2, 0)
    if not even_stakes:
        return after - before
    return (after - before) / stakes_of(chances[:, :, 0], [game[-2] for game in games], by_place)


def global_rewards(
    predictor: RewardPredictor, games: Games, final: Sequence[float], even_stakes: bool = False
) -> Array:
    """Φ(x^k) - Φ(x^(k-1)) for the last round of each."""
    return _changes(_chances_around(predictor, games), games, final, even_stakes)


def _drawn_places(chances: Array, rounds: Sequence[Trajectory]) -> Array:
    """From chances[round, seat, place]. By a hash of the round, so that ranks change nothing."""
    draws = np.array([zlib.crc32(played.id.encode()) / 2**32 for played in rounds])
    return 1 + (chances.cumsum(2)[..., :-1] <= draws[:, None, None]).sum(2)


def round_score(played: Trajectory) -> dict[str, Any]:
    return {"reward": played.summaries[-1].gains}


def final_shanten(played: Trajectory) -> dict[str, Any]:
    return {"reward": np.negative(played.shanten)}


REWARDS: Catalogue[Callable[..., Any]] = Catalogue(
    "reward.kind", {"global": global_rewards, "round_score": round_score, "shanten": final_shanten}
)


class Rewards:
    def __init__(self, settings: RewardSettings, plugin_settings: Mapping[str, Any] = {}) -> None:
        self._settings, function = settings, REWARDS[settings.kind]
        self._predictor = load_predictor(settings.predictor) if settings.kind == "global" else None
        self._of_round = functools.partial(function, **settings_for(function, plugin_settings))
        scales = {"global": global_scale(settings.final), "round_score": 5000}
        self.scale = scales.get(settings.kind, 1)
        self.metrics: dict[str, float] = {}  # a plugin's, as means over the last call's rounds

    def __call__(self, rounds: Sequence[Trajectory]) -> Array:
        """[round, seat]."""
        return self.with_places(rounds)[0]

    def with_places(self, rounds: Sequence[Trajectory]) -> tuple[Array, Array | None]:
        """With labels of the final places, drawn from Φ's chances if there is a Φ. The true places
        of only those rounds that end a game would mislead: in East, each has a bankruptcy."""
        if not self._predictor:
            return self._by_function(rounds), None
        games, settings = [each.summaries for each in rounds], self._settings
        chances = _chances_around(self._predictor, games)
        rewards = _changes(chances, games, settings.final, settings.even_stakes)
        return rewards, _drawn_places(chances[:, :, 1], rounds)

    def _by_function(self, rounds: Sequence[Trajectory]) -> Array:
        kind = self._settings.kind
        found = [self._of_round(played) for played in rounds]
        if not all(
            isinstance(f, Mapping) and np.shape(f.get("reward", ())) == (SEATS,) for f in found
        ):
            raise InputError(
                f"the reward {kind!r} must return a dict with a `reward` for each seat"
            )
        names = {name for each in found for name in each} - {"reward"}
        self.metrics = {
            f"{kind}_{name}": float(np.mean([each[name] for each in found if name in each]))
            for name in names
        }
        return np.array([each["reward"] for each in found], float)
