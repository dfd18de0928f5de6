"""What followed a seat's move in a line: its λ-return, less the luck of the draws."""

from typing import NamedTuple

import numpy as np

from suphx.engine.records import Array, Floats
from suphx.training.luck import ENDING

_RIDGE = 1.0  # so that a few rounds with few wins fit little to them


class Outcomes(NamedTuple):
    """A row for each seat in a line."""

    rewards: Floats
    values: Floats  # [row, turn]: after that draw; NaN where the seat was asked nothing
    luck: Floats  # [row, turn, LUCK]: from that draw to the seat's next

    def at(self, rows: Array) -> "Outcomes":
        return Outcomes(*(column[rows] for column in self))


def returns_and_luck(outcomes: Outcomes, gae_lambda: float) -> tuple[Floats, Floats]:
    """Of a move at each turn: [row, turn], and the luck in it as `due_to_luck` has it."""
    rewards, values, luck = outcomes
    known, turns = ~np.isnan(values), np.arange(values.shape[1])
    values = np.nan_to_num(values)
    latest = np.take_along_axis(values, np.maximum.accumulate(known * turns, 1), 1)
    terms = np.dstack([np.zeros_like(values), luck, luck[..., ENDING] * latest])
    later = np.zeros_like(terms[:, 0])
    later[:, 0] = rewards
    for turn in turns[::-1]:
        terms[:, turn] += later
        later = terms[:, turn] * np.where(known[:, turn, None], np.float32(gae_lambda), 1)
        later[:, 0] += (1 - gae_lambda) * values[:, turn]
    return terms[..., 0], terms[..., 1:]


def luck_weights(luck: Floats, advantages: Floats) -> Floats:
    """What each part of the luck is worth, by least squares."""
    exact = luck.astype(float)
    moments = exact.T @ exact + _RIDGE * np.eye(luck.shape[1])
    return np.linalg.solve(moments, exact.T @ advantages).astype(np.float32)
