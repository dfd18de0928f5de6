"""Sampling the moves of self-play, for the requests of many tables at once."""

import itertools
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from suphx.agent.flow import YES_OR_NO, new_rows
from suphx.agent.network_player import NetworkPlayer
from suphx.engine.records import Array, Floats, Ints
from suphx.features.layout import MODELS, Features
from suphx.models.device import choose_compute
from suphx.models.model_file import Model
from suphx.models.serving import Served
from suphx.training.self_play import PAST

# Each row's player, model, legal mask, planes and oracle planes.
Asked: TypeAlias = tuple[Array, Array, Array, Array, Array | None]


class Actor:
    """It has answered once, so all that it sets up lazily is done before it meets a request."""

    def __init__(self, model: Model, device: str, precision: str, temperature: float) -> None:
        device = choose_compute(device).device.type  # for whole batches, a GPU if there is one
        self.features: Features = model.features
        self.answer = NetworkPlayer(
            Served(model, device, precision), np.random.default_rng(), temperature
        ).answer
        count = len(MODELS)
        self.answer(np.arange(count), np.full(count, YES_OR_NO), new_rows(count, self.features))


def answer_together(
    requests: Sequence[Asked], current: Actor, past: Actor | None
) -> list[tuple[Ints, Floats]]:
    """Each request's answers and log-probabilities. All have oracle planes, or none has."""
    players, models, legal, planes, oracle = (
        parts[0] if len(parts) == 1 or parts[0] is None else np.concatenate(parts)
        for parts in zip(*requests, strict=True)
    )
    answers, log_probs = np.zeros(len(players), np.int64), np.zeros(len(players), np.float32)
    sides: list[tuple[Actor, Array | slice]] = [(current, slice(None))]
    if past and (players == PAST).any():
        sides = [(current, players != PAST), (past, players == PAST)]
    for actor, rows in sides:
        hidden = None if oracle is None else oracle[rows]
        answers[rows], log_probs[rows] = actor.answer(
            models[rows], legal[rows], planes[rows], hidden
        )
    ends = itertools.accumulate((len(request[0]) for request in requests), initial=0)
    return [(answers[start:end], log_probs[start:end]) for start, end in itertools.pairwise(ends)]
