"""A long match that is kept on disk as it goes, and the spread of its stable rank."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from suphx.engine.records import Ints
from suphx.engine.state import SEATS
from suphx.evaluation.cache import ResultCache
from suphx.evaluation.match import Match, parts_of, play_parts
from suphx.evaluation.statistics import PLACES, Doubles, record_of, resample, stable_rank

_WHISKER = 1.5  # interquartile ranges, as in the paper


def cache_of(match: Match, path: Path, force: bool = False) -> ResultCache:
    return ResultCache(
        path, (match.player, match.opponent), f"({match.seed}, {match.games})", force
    )


def play_cached_match(
    match: Match, path: Path, report: Callable[[float], None], force: bool = False
) -> Ints:
    """A tally for each deal, between two models."""
    cache = cache_of(match, path, force)
    left = [games for games in parts_of(match) if games.start >= SEATS * len(cache.rows)]
    for part in play_parts(match, left, None):
        cache.add(part)
        report(min(1, SEATS * len(cache.rows) / match.games))
    return cache.rows


def box_of(values: Doubles) -> list[float] | None:
    """The low whisker, the three quartiles and the high whisker. None if some are infinite."""
    if not np.isfinite(values).all():
        return None
    low, middle, high = np.percentile(values, [25, 50, 75]).tolist()
    reach = _WHISKER * (high - low)
    within = values[(values >= low - reach) & (values <= high + reach)]
    return [float(within.min()), low, middle, high, float(within.max())]


def result_of_match(tallies: Ints, seed: int) -> dict[str, Any]:
    ranks = stable_rank(resample(tallies, seed=seed)[:, PLACES])
    return record_of(tallies, seed=seed) | {"stable_rank_box": box_of(ranks)}
