"""A long match that is kept on disk as it goes, and the spread of its stable rank."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from suphx.engine.records import Array
from suphx.engine.state import SEATS
from suphx.evaluation.kept import KeptRows
from suphx.evaluation.match import Match, parts_of, play_parts
from suphx.evaluation.statistics import PLACES, record_of, resample, stable_rank

_WHISKER = 1.5  # interquartile ranges, as in the paper


def play_kept_match(match: Match, path: Path, report: Callable[[float], None]) -> Array:
    """A tally for each deal, between two models."""
    kept = KeptRows(path, (match.player, match.opponent), (match.seed, match.games))
    left = [games for games in parts_of(match) if games.start >= SEATS * len(kept.rows)]
    for part in play_parts(match, left, None):
        kept.add(part)
        report(min(1, SEATS * len(kept.rows) / match.games))
    return kept.rows


def box_of(values: Array) -> list[float] | None:
    """The low whisker, the three quartiles and the high whisker. None if some are infinite."""
    if not np.isfinite(values).all():
        return None
    low, middle, high = np.percentile(values, [25, 50, 75]).tolist()
    reach = _WHISKER * (high - low)
    within = values[(values >= low - reach) & (values <= high + reach)]
    return [float(within.min()), low, middle, high, float(within.max())]


def result_of_match(tallies: Array, seed: int) -> dict[str, Any]:
    ranks = stable_rank(resample(tallies, seed=seed)[:, PLACES])
    return record_of(tallies, seed=seed) | {"stable_rank_box": box_of(ranks)}
