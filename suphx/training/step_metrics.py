"""The terms of supervised steps, which stay on the device until several can be read at once."""

from collections import Counter

import torch
from torch import Tensor

from suphx.errors import RunError
from suphx.training.further_terms import Terms

MOST_SKIPPED = 10  # steps in a row
GPU_STEPS_A_READ = 32


class StepMetrics:
    def __init__(self, steps_a_read: int) -> None:
        self.loss = 1.0  # of imitation, over about the last hundred steps that were read
        self._steps_a_read, self._skipped = steps_a_read, 0
        self._names: list[str] = []
        self._unread: list[Tensor] = []
        self._sums = Counter[str]()

    def add(self, terms: Terms, skipped: Tensor) -> None:
        self._names = list(terms)
        self._unread.append(torch.stack([skipped, *terms.values()]))
        if len(self._unread) >= self._steps_a_read:
            self.read()

    def read(self) -> None:
        """It waits for the device."""
        unread, self._unread = self._unread, []
        for skipped, *values in torch.stack(unread).tolist() if unread else ():
            self._skipped = self._skipped + 1 if skipped else 0
            if self._skipped >= MOST_SKIPPED:
                raise RunError(
                    f"{self._skipped} steps in a row had a NaN or infinite loss: "
                    "try a lower --learning-rate"
                )
            if not skipped:
                means = dict(zip(self._names, values, strict=True))
                self._sums.update(means | {"steps": 1})
                self.loss += (means["imitation_loss"] - self.loss) / 100

    def take_means(self) -> dict[str, float]:
        """Of each term, since the last time."""
        self.read()
        sums, self._sums = self._sums, Counter[str]()
        steps = sums.pop("steps", 0)
        return {name: total / steps for name, total in sums.items()}
