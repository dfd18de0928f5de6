"""A logged game as round summaries."""

import itertools
import operator
from collections.abc import Iterable, Sequence

from suphx.engine.summary import RoundSummary


def summaries_of(
    setups: Iterable[tuple[int, int, int, Sequence[int]]], final_scores: Sequence[int], last: int
) -> list[RoundSummary]:
    """Of a logged game, from each round's number, honba, deposits and scores as it starts."""
    standings = [
        (tuple(map(int, scores)), n, honba, sticks, last, False)
        for n, honba, sticks, scores in setups
    ]
    standings.append((tuple(final_scores), *standings[-1][1:3], 0, last, True))
    return [
        RoundSummary(tuple(map(operator.sub, after[0], before[0])), *after)
        for before, after in itertools.pairwise([standings[0], *standings])
    ]
