"""A player's record, with bootstrap intervals that resample whole deals."""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from suphx.engine.records import Ints
from suphx.errors import InputError

Doubles: TypeAlias = NDArray[np.float64]

# The columns of a tally, which is of one game or of several.
PLACES = slice(0, 4)
ROUNDS, WINS, DEAL_INS, RIICHIS, CALLS = range(4, 9)
TALLY_SIZE = 9
RATES = {"win_rate": WINS, "deal_in_rate": DEAL_INS, "riichi_rate": RIICHIS, "call_rate": CALLS}
RESAMPLES = 2000
LEAST_DEALS = 5  # fewer all fall on one side of the truth too often for any resampling to help
_Z = 1.959964


def stable_rank(placements: Ints | Doubles) -> Doubles:
    """The paper's equation 7, along the last axis. With no fourth place it is infinite."""
    gains, fourths = 5 * placements[..., 0] + 2 * placements[..., 1], placements[..., 3]
    return np.where(fourths > 0, gains / np.maximum(fourths, 1) - 2, np.inf)


def _figures(totals: Ints | Doubles) -> dict[str, Doubles]:
    placements = totals[..., PLACES]
    figures = {
        "mean_rank": placements @ np.arange(1, 5) / placements.sum(-1),
        "stable_rank": stable_rank(placements),
    }
    if totals[..., ROUNDS].all():
        figures |= {
            name: totals[..., column] / totals[..., ROUNDS] for name, column in RATES.items()
        }
    return figures


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def percentile_interval(resampled: Doubles, deals: int) -> Doubles:
    """The expanded percentile interval. The plain one is too narrow when deals are few."""
    freedom = max(1, deals - 1)
    # Student's t, by its series in 1 / freedom.
    t = _Z + (_Z**3 + _Z) / (4 * freedom) + (5 * _Z**5 + 16 * _Z**3 + 3 * _Z) / (96 * freedom**2)
    tail = math.erfc(t * math.sqrt(deals / freedom / 2)) / 2
    return np.quantile(resampled, [tail, 1 - tail], method="inverted_cdf")


def resample(tallies: Ints, counts: Ints | None = None, seed: int = 0) -> Doubles:
    """The total tally of each bootstrap sample of the deals."""
    counts = np.ones(len(tallies), np.int64) if counts is None else counts
    rng, deals = np.random.default_rng(seed % 2**63), int(counts.sum())
    shares, as_floats = counts / deals, tallies.astype(float)
    return np.concatenate(
        [rng.multinomial(deals, shares, 50) @ as_floats for _ in range(RESAMPLES // 50)]
    )


def record_of(tallies: Ints, counts: Ints | None = None, seed: int = 0) -> dict[str, Any]:
    """Figures and 95% intervals from one tally for each deal, or `counts` deals of each tally.

    A stable rank or a bound that is infinite is None.
    """
    counts = np.ones(len(tallies), np.int64) if counts is None else counts
    total, deals = counts @ tallies, int(counts.sum())
    record: dict[str, Any] = {
        "games": int(total[PLACES].sum()),
        "placements": total[PLACES].tolist(),
    }
    spread = _figures(resample(tallies, counts, seed))
    for name, value in _figures(total).items():
        record[name] = _finite(float(value))
        record[f"{name}_ci"] = [
            _finite(bound) for bound in percentile_interval(spread[name], deals)
        ]
    if deals < LEAST_DEALS:
        record |= {f"{name}_ci": [0.0, 1.0] for name in RATES if name in record}
        record |= {"mean_rank_ci": [1.0, 4.0], "stable_rank_ci": [-2.0, None]}
    elif record["stable_rank"] is None:
        record["stable_rank_ci"] = [_stable_rank_floor(total[PLACES], deals), None]
    return record


def _stable_rank_floor(placements: Ints, deals: int) -> float:
    """With no fourth place to resample, take the highest rate that could have given none."""
    rate = 1 - 0.025 ** (1 / deals)
    gain = (5 * placements[0] + 2 * placements[1]) / placements.sum()
    return float(gain * (1 - rate) / rate - 2)


def record_of_placements(placements: Sequence[int], seed: int = 0) -> dict[str, Any]:
    if not any(placements):
        raise InputError("all four counts are 0: a rank needs at least one game")
    return record_of(np.eye(4, TALLY_SIZE, dtype=np.int64), np.array(placements), seed)


def wilson_interval(successes: float, trials: int) -> list[float]:
    """The 95% interval of a rate."""
    middle = (successes + _Z**2 / 2) / (trials + _Z**2)
    half = _Z * math.sqrt(successes * (trials - successes) / trials + _Z**2 / 4) / (trials + _Z**2)
    return [max(0.0, middle - half), min(1.0, middle + half)]


def mean_interval(values: Sequence[float], seed: int = 0) -> list[float | None]:
    if len(values) < LEAST_DEALS:
        return [None, None]
    rng = np.random.default_rng(seed % 2**63)
    means = [rng.choice(values, len(values)).mean() for _ in range(RESAMPLES)]
    return percentile_interval(np.array(means), len(values)).tolist()
