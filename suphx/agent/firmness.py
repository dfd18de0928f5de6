"""How firmly a model says yes or no. Self-play doubles calls' log-odds, but not their cost."""

import functools
import weakref
from typing import NamedTuple

import numpy as np

from suphx.agent.advice import pose_tables
from suphx.agent.baseline import baseline_action
from suphx.agent.flow import NO, YES
from suphx.engine.actions import RIICHI
from suphx.engine.play import start_game, step
from suphx.engine.records import Array, Ints
from suphx.engine.state import CLAIM, ROUND_OVER
from suphx.engine.tables import Rules, new_tables
from suphx.features.layout import DISCARD_MODEL, RIICHI_MODEL, Features
from suphx.models.serving import Served

_ROUNDS, _ROUNDS_WITH_CALLS = 48, 8  # a round has some fifteen times more calls than riichi
_LEAST = 1.0  # or an untrained model's whims would seem grave


class Firmness(NamedTuple):
    """The mean size of a model's log-odds, on the same questions for every model."""

    call: float
    riichi: float


_known: weakref.WeakKeyDictionary[Served, Firmness] = weakref.WeakKeyDictionary()


@functools.cache
def _questions(features: Features) -> tuple[Array, Ints]:
    """From rounds of `baseline`, whose play never changes."""
    tables, kept = new_tables(1, Rules()), []
    table = tables[0]
    for seed in range(_ROUNDS):
        start_game(table, seed)
        while (phase := table["phase"]) < ROUND_OVER:
            action = baseline_action(table)
            if action == RIICHI or (phase == CLAIM and seed < _ROUNDS_WITH_CALLS):
                kept.append(tables.copy())
            step(table, action)
    questions, planes, _ = pose_tables(np.concatenate(kept), features)
    rows = questions["model"] != DISCARD_MODEL
    return questions["model"][rows], planes[rows]


def firmness_of(policy: Served) -> Firmness:
    if policy not in _known:
        models, planes = _questions(policy.features)
        logits = policy.outputs(models, planes)["logits"]
        sizes, is_riichi = abs(logits[:, YES] - logits[:, NO]), models == RIICHI_MODEL
        means = (float(sizes[rows].mean()) for rows in (~is_riichi, is_riichi))
        _known[policy] = Firmness(*(max(_LEAST, mean) for mean in means))
    return _known[policy]
