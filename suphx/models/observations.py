"""What a network is asked, still packed as bits."""

from dataclasses import dataclass

import numpy as np

from suphx.engine.records import Array, Ints
from suphx.features.layout import MODELS, Features

TRUNK = "trunk"  # the output that only the critic of self-play reads
MOST_STYLES = 16


def readable(words: Array, least: int) -> Ints:
    """Rows of at least this many words, in the one form that kernels are compiled for."""
    if words.ndim != 2 or words.shape[1] < least:
        raise ValueError(f"rows of {words.shape[1:]} words, where {least} are needed")
    view = np.require(words, np.int64, ["C", "A"]).view()
    view.flags.writeable = False
    return view


@dataclass(frozen=True)
class Observations:
    questions: Ints  # which of MODELS each row asks
    styles: Ints  # whose play to imitate
    planes: Ints  # of the network's feature version, or of a later one
    oracle: Ints | None

    def __len__(self) -> int:
        return len(self.questions)

    def at(self, rows: Array | slice) -> "Observations":
        oracle = None if self.oracle is None else readable(self.oracle[rows], 0)
        planes = readable(self.planes[rows], 0)
        return Observations(self.questions[rows], self.styles[rows], planes, oracle)


def observations_of(
    features: Features, questions: Array, styles: Array | int, planes: Array, oracle: Array | None
) -> Observations:
    """Kernels check no bounds, so all that they rely on is checked here."""
    asked, count = np.array(questions, np.int64), len(planes)
    hidden = None if oracle is None else readable(oracle, features.oracle_planes)
    if asked.shape != (count,) or (hidden is not None and len(hidden) != count):
        raise ValueError("the questions, the planes and the oracle planes differ in their rows")
    each = np.full(count, styles, np.int64)
    for name, numbers, most in (("questions", asked, len(MODELS)), ("styles", each, MOST_STYLES)):
        if count and numbers.view(np.uint64).max() >= most:
            raise ValueError(f"{name} are numbered from 0 to {most - 1}: {np.unique(numbers)}")
    return Observations(asked, each, readable(planes, features.words), hidden)
