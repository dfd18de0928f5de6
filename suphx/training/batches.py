"""Rounds gathered into the samples of one update."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from suphx.engine.records import Array, Bools, Floats
from suphx.features.layout import HAND, UNSEEN
from suphx.training.trajectory import Trajectory, join_steps, pick_steps

_LEAST_CHANCE = 0.1
_ODD = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio


@dataclass(frozen=True)
class Batch:
    """A seat's steps in a round lie together, in order."""

    steps: Array
    rewards: Array  # of the step's seat for its round
    ends: Bools  # whether it is that seat's last step
    stale: int  # samples that were dropped for their age

    def __len__(self) -> int:
        return len(self.steps)

    def luck(self) -> Floats:
        """[step, LUCK]: of the draws between each step and its seat's next."""
        to_come = self.steps["luck"]
        between: Floats = to_come - np.roll(to_come, -1, 0) * ~self.ends[:, None]
        return between

    def weights(self, thinning: float) -> Floats:
        """Each step's, in a thinned batch: 0 if it is left out, or one over its chance of staying.

        A likely move has little gradient, and costs as much as any other.
        """
        if not thinning:
            return np.ones(len(self), np.float32)
        log_probs = self.steps["log_prob"]
        chances = np.clip(-np.expm1(log_probs) / thinning, _LEAST_CHANCE, 1)
        # A hash of the step, so that the choice is the same however ranks share a batch.
        words = self.steps["planes"][:, [HAND, UNSEEN + 3]].view(np.uint64)
        mixed = (words[:, 0] * _ODD ^ words[:, 1]) * _ODD ^ log_probs.view(np.uint32)
        draws = (mixed * _ODD >> np.uint64(40)) / 2**24
        return np.where(draws >= chances, 0, 1 / chances).astype(np.float32)


def no_samples(dtype: np.dtype[Any]) -> Batch:
    return Batch(np.zeros(0, dtype), np.zeros(0), np.zeros(0, bool), 0)


def gather(
    rounds: Sequence[Trajectory],
    rewards: Array,
    models: Sequence[int],
    oldest_version: int,
    places: Array | None = None,
) -> Batch:
    """`rewards` and the labels `places` are by round and seat."""
    steps = join_steps([played.steps for played in rounds])
    round_of = np.repeat(np.arange(len(rounds)), [len(played.steps) for played in rounds])
    wanted, fresh = np.isin(steps["model"], models), steps["version"] >= oldest_version
    rows = np.flatnonzero(wanted & fresh)
    episodes = round_of[rows] * rewards.shape[1] + steps["seat"][rows]
    order = np.argsort(episodes, kind="stable")
    episodes = episodes[order]
    ends = np.diff(episodes, append=-1) != 0
    stale = int((wanted & ~fresh).sum())
    steps = pick_steps(steps, rows[order])
    steps["labels"]["place"] = 0 if places is None else places.ravel()[episodes]
    return Batch(steps, rewards.ravel()[episodes], ends, stale)
