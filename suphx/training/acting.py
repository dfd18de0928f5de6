"""Sampling the moves of self-play, for the requests of many tables at once."""

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from suphx.agent.flow import YES_OR_NO, new_rows
from suphx.agent.network_player import choose_answers
from suphx.engine.records import Array
from suphx.features.layout import MODELS, Features
from suphx.models.device import choose_compute
from suphx.models.model_file import Model
from suphx.models.observations import TRUNK
from suphx.models.serving import Served
from suphx.training.self_play import Asked, SelfPlay
from suphx.training.trajectory import Trajectory

_LARGEST = np.finfo(np.float16).max


class Answered(NamedTuple):
    answers: Array
    log_probs: Array
    trunks: Array  # in float16. They have no columns if the network has no trunk


class Actor:
    """It has answered once, so all that it sets up lazily is done before it meets a request."""

    def __init__(
        self, model: Model, device: str, precision: str, temperature: float, seed: int | None = None
    ) -> None:
        compute = choose_compute(device, precision)
        device = compute.device.type if device == "auto" else device  # a GPU, if there is one
        self.features: Features = model.features
        self._served = Served(model, device, compute.precision)
        self._rng, self._temperature = np.random.default_rng(seed), np.float32(temperature)
        count = len(MODELS)
        asked = np.arange(count), np.full(count, YES_OR_NO), new_rows(count, self.features)
        self.trunk_width = self._answer(*asked, None).trunks.shape[1]

    def _answer(self, models: Array, legal: Array, planes: Array, oracle: Array | None) -> Answered:
        outputs = self._served.outputs(models, planes, oracle)
        answers = choose_answers(outputs["logits"] / self._temperature, legal, self._rng)
        trunks = outputs.get(TRUNK, np.zeros(0)).reshape(len(models), -1)
        return Answered(*answers, trunks.clip(-_LARGEST, _LARGEST).astype(np.float16))

    def answer(
        self, models: Array, legal: Array, planes: Array, oracle: Array | None = None
    ) -> Answered:
        return self._answer(models, legal, planes, oracle) if len(models) else self.blank(0)

    def blank(self, rows: int) -> Answered:
        trunks = np.zeros((rows, self.trunk_width), np.float16)
        return Answered(np.zeros(rows, np.int64), np.zeros(rows, np.float32), trunks)

    def play(self, tables: SelfPlay, gamma: float = 0, version: int = 0) -> list[Trajectory]:
        """One step at tables in this process. Returns the rounds that it ends."""
        asked = tables.ask(gamma)
        about = asked.about
        answers, log_probs, trunks = self.answer(
            about["model"], about["legal"], asked.planes, asked.oracle
        )
        return tables.answer(answers, log_probs, version, trunks)


def split(whole: Answered, sizes: Sequence[int]) -> list[Answered]:
    ends = itertools.pairwise(itertools.accumulate(sizes, initial=0))
    return [Answered(*(column[start:end] for column in whole)) for start, end in ends]


def answer_together(
    requests: Sequence[Asked], current: Actor, past: Mapping[int, Actor]
) -> list[Answered]:
    """`current` answers for any version that `past` lacks. All of the requests have oracle
    planes, or none has."""
    versions, models, legal, planes, oracle = (
        parts[0] if len(parts) == 1 or parts[0] is None else np.concatenate(parts)
        for parts in zip(*requests, strict=True)
    )
    sizes = [len(request[0]) for request in requests]
    if not past:
        return split(current.answer(models, legal, planes, oracle), sizes)
    whole = current.blank(len(versions))
    groups = [(actor, versions == version) for version, actor in past.items()]
    for actor, rows in ((current, ~np.isin(versions, list(past))), *groups):
        hidden = None if oracle is None else oracle[rows]
        answered = actor.answer(models[rows], legal[rows], planes[rows], hidden)
        for column, own in zip(whole, answered, strict=True):
            column[rows] = own
    return split(whole, sizes)
