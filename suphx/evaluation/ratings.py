"""Elo ratings from duplicate matches, with bootstrap intervals.

A player who is d points above another finishes ahead of it with odds of 10 ** (d / 400).
"""

from collections.abc import Mapping

import numpy as np

from suphx.engine.records import Ints
from suphx.engine.state import SEATS
from suphx.evaluation.statistics import (
    LEAST_DEALS,
    PLACES,
    RESAMPLES,
    Doubles,
    percentile_interval,
)

_BATCH = 50  # resamples that are fitted at once
_POINTS = 400  # for tenfold odds
_OUTPLACED = np.array([3, 2, 1, 0]) / 3  # the share of its opponents that each place is ahead of
_PRIOR = 0.5  # games ahead and games behind that every match starts with, so that odds are finite


class Ratings:
    """Of players by number, of whom the first has 0.

    `matches` has a tally for each deal of each (player, opponent). All are on the same deals, and
    they must connect all the players.
    """

    def __init__(self, players: int, matches: Mapping[tuple[int, int], Ints], seed: int) -> None:
        self._sides = np.array([np.eye(players)[list(pair)].T @ (1, -1) for pair in matches])
        ahead = np.stack([each[:, PLACES] @ _OUTPLACED for each in matches.values()], axis=1)
        self._deals = deals = len(ahead)
        behind = SEATS - ahead
        self._ratings = self._fit(ahead.sum(0) + _PRIOR, behind.sum(0) + _PRIOR)
        rng, resampled = np.random.default_rng(seed % 2**63), []
        for _ in range(RESAMPLES // _BATCH):
            # A deal's luck is in every match, so it is drawn for all of them at once.
            counts = rng.multinomial(deals, np.full(deals, 1 / deals), _BATCH)
            # The prior is drawn too, or a match that one side swept would seem to be certain.
            prior = rng.gamma(_PRIOR, size=(2, _BATCH, len(matches)))
            resampled.append(self._fit(counts @ ahead + prior[0], counts @ behind + prior[1]))
        self._resampled = np.concatenate(resampled)

    def _fit(self, ahead: Doubles, behind: Doubles) -> Doubles:
        """Least squares on the matches' log odds. A one-sided match says little, and weighs so."""
        sides = self._sides[:, 1:]
        weighted = sides.T * (ahead * behind / (ahead + behind))[..., None, :]
        gaps = _POINTS * np.log10(ahead / behind)[..., None]
        return np.insert(np.linalg.solve(weighted @ sides, weighted @ gaps)[..., 0], 0, 0, axis=-1)

    def lead(self, player: int, other: int = 0) -> tuple[float, list[float | None]]:
        """The difference of two ratings, and its 95% interval, unbounded if deals are too few."""
        lead = float(self._ratings[player] - self._ratings[other])
        if player != other and self._deals < LEAST_DEALS:
            return lead, [None, None]
        leads = self._resampled[:, player] - self._resampled[:, other]
        return lead, percentile_interval(leads, self._deals).tolist()
