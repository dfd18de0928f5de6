"""How true a model's readings are, beside what happened in the logs."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from suphx.engine.records import Array, Floats
from suphx.features.layout import DISCARD_MODEL
from suphx.models.readings import readings_of
from suphx.settings.recipe import FINAL_REWARD
from suphx.training.labels import HUNDRED
from suphx.training.samples import Samples

_EDGES = 1 / (1 + np.exp(-np.linspace(-14, 14, 2800)))  # of chances: narrow where they crowd


class _Chance:
    """Counts in bands of chance, so that memory does not grow with the samples."""

    def __init__(self) -> None:
        self._counts, self._predicted = np.zeros((2, len(_EDGES) + 1)), 0.0

    def add(self, chances: Array, happened: Array) -> None:
        np.add.at(self._counts, (happened.astype(int), np.searchsorted(_EDGES, chances)), 1)
        self._predicted += float(chances.sum(dtype=float))

    def report(self) -> dict[str, float | None]:
        (no, yes), count = self._counts, int(self._counts.sum())
        pairs = no.sum() * yes.sum()
        return {
            "samples": count,
            "predicted": self._predicted / count,
            "real": float(yes.sum() / count),
            "auc": float(yes @ (no.cumsum() - no / 2) / pairs) if pairs else None,
        }


class _Amount:
    def __init__(self) -> None:
        self._sums = np.zeros(5)

    def add(self, predicted: Array, real: Array) -> None:
        real = real.astype(float)
        parts = np.ones(len(real)), predicted, real, real**2, (predicted - real) ** 2
        self._sums += np.sum(parts, axis=1)

    def report(self) -> dict[str, float | None]:
        count, (predicted, real, square, error) = self._sums[0], self._sums[1:] / self._sums[0]
        return {
            "samples": int(count),
            "predicted": float(predicted),
            "real": float(real),
            "rmse": float(error**0.5),
            "constant_rmse": float(max(0, square - real**2) ** 0.5),  # of always giving the mean
        }


class ReadingScores:
    """At each discard that had a choice. `deal_in` and `cost` are of the tile that was played."""

    def __init__(self) -> None:
        self._chances: defaultdict[str, _Chance] = defaultdict(_Chance)
        self._amounts: defaultdict[str, _Amount] = defaultdict(_Amount)

    def add(self, outputs: Mapping[str, Floats], block: Samples) -> None:
        rows = np.flatnonzero(block.about["model"] == DISCARD_MODEL)
        if not len(rows):
            return
        readings = {name: array[rows] for name, array in readings_of(outputs).items()}
        labels, played = block.labels[rows], (np.arange(len(rows)), block.answers[rows])
        cost, placed = labels["cost"][played].astype(int) * HUNDRED, labels["place"] > 0
        for name in ("ready", "win"):
            if name in readings:
                self._chances[name].add(readings[name], labels[name])
        if "deal_in" in readings:
            self._chances["deal_in"].add(readings["deal_in"][played], cost > 0)
        if "cost" in readings and cost.any():
            self._amounts["cost"].add(readings["cost"][played][cost > 0], cost[cost > 0])
        if "places" in readings and placed.any():
            rewards = np.array(FINAL_REWARD)
            values = readings["places"][placed] @ rewards
            self._amounts["value"].add(values, rewards[labels["place"][placed] - 1])

    def report(self) -> dict[str, dict[str, float | None]]:
        chances = {name: score.report() for name, score in self._chances.items()}
        return chances | {name: score.report() for name, score in self._amounts.items()}
