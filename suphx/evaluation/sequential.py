"""A match that stops once it is decided: a group sequential test of the mean rank.

Each look at the result gives an interval, and with a chance of 95% all of a match's intervals hold
the truth (Jennison and Turnbull's repeated confidence intervals). So the last one can be believed,
although the result chose when to stop.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from suphx.engine.records import Ints
from suphx.evaluation.match import Match, fouls_field, parts_of, play_parts
from suphx.evaluation.statistics import LEAST_DEALS, PLACES, RATES, record_of
from suphx.runs.learning import EVEN

_FIRST_LOOK = 48  # games
_GROWTH = 1.1  # of the games between looks: looking more often costs more than it saves
_SHAPE = 0.25  # Wang and Tsiatis's, halfway between Pocock's boundary and O'Brien and Fleming's
_WALKS = 40_000
_RANGES = {"stable_rank": (-2.0, math.inf)} | dict.fromkeys(RATES, (0.0, 1.0))


def boundaries(chances: Sequence[int]) -> dict[int, float]:
    """After which of these counts of games to look, and each look's margin in standard errors."""
    looks: list[int] = []
    for games in chances:
        if games == chances[-1] or games >= (_GROWTH * looks[-1] if looks else _FIRST_LOOK):
            looks.append(games)
    shares = np.array(looks) / looks[-1]
    shape = shares ** (_SHAPE - 0.5)
    # The shape is scaled until one random walk in twenty crosses it.
    steps = np.random.default_rng(0).normal(size=(_WALKS, len(looks)))
    errors = np.cumsum(steps * np.sqrt(np.diff(shares, prepend=0)), axis=1) / np.sqrt(shares)
    scale = np.quantile((np.abs(errors) / shape).max(axis=1), 0.95)
    return dict(zip(looks, (scale * shape).tolist(), strict=True))


def repeated_interval(tallies: Ints, boundary: float) -> list[float]:
    """Of the mean rank, from a tally for each deal so far."""
    if len(tallies) < LEAST_DEALS:
        return [1.0, 4.0]
    ranks, games = tallies[:, PLACES] @ np.arange(1, 5), tallies[:, PLACES].sum(axis=1)
    mean, freedom = ranks.sum() / games.sum(), len(tallies) - 1
    # As if one more deal were a rank off in each game: deals that all agree prove no certainty.
    squares = np.square(ranks - mean * games).sum() + 4**2
    error = math.sqrt(squares * len(tallies) / freedom) / games.sum()
    t = math.sqrt(freedom * math.expm1(boundary**2 / (freedom - 0.5)))  # Student's, after Wallace
    return [max(1.0, float(mean - t * error)), min(4.0, float(mean + t * error))]


def is_decided(interval: Sequence[float]) -> bool:
    return not interval[0] <= EVEN <= interval[1]


def _record(tallies: Ints, boundary: float, seed: int) -> dict[str, Any]:
    """The other figures move with the mean rank, so their intervals are widened as much."""
    record, widening = record_of(tallies, seed=seed), max(1, boundary / 1.96)
    for name, (least, most) in _RANGES.items():
        if (value := record[name]) is not None:
            record[f"{name}_ci"] = [
                None if end is None else min(most, max(least, value + widening * (end - value)))
                for end in record[f"{name}_ci"]
            ]
    if record["stable_rank"] is None:  # the fourth places that could hide grow with the square
        record["stable_rank_ci"][0] = (record["stable_rank_ci"][0] + 2) / widening**2 - 2
    interval = repeated_interval(tallies, boundary)
    return record | {"mean_rank_ci": interval, "decided": is_decided(interval)}


def play_until_decided(
    match: Match, workers: int | None = None, report: Callable[[float], None] = lambda _: None
) -> dict[str, Any]:
    """As `play_match`, with `match.games` as the most that are played."""
    parts, tallies, fouls = parts_of(match), [], Counter[str]()
    looks = boundaries([games.stop for games in parts])
    for games, part in zip(parts, play_parts(match, parts, workers, fouls), strict=True):
        tallies.append(part)
        report(games.stop / match.games)
        boundary = looks.get(games.stop)
        if boundary and is_decided(repeated_interval(np.concatenate(tallies), boundary)):
            break
    return _record(np.concatenate(tallies), looks[games.stop], match.seed) | fouls_field(
        match, fouls
    )
