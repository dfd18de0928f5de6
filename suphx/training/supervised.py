"""Supervised learning. Each batch follows from the seed and a position, so it resumes exactly."""

import functools
import math
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Annotated, Any

import numpy as np
import torch
from pydantic import Field
from torch import Tensor

from suphx.agent.flow import YES
from suphx.engine.records import Floats
from suphx.features.layout import MODELS
from suphx.models.device import to_device
from suphx.models.network import Stage
from suphx.models.observations import MOST_STYLES
from suphx.models.policy import Policy, legal_log_probs
from suphx.settings.recipe import Count, Share
from suphx.settings.tree import SupervisedSettings
from suphx.training.corpus import Games
from suphx.training.further_terms import FurtherTerms, Terms
from suphx.training.gradients import Gradients
from suphx.training.optimiser import Optimiser
from suphx.training.samples import Samples, samples_of
from suphx.training.styles import Styles
from suphx.training.targets import Targets

TEACHER_SHARE = 0.7  # of the target; the rest is the logged move
BLOCK_GAMES = 96  # whose samples are shuffled together
_ByStyle = Annotated[list[Count], Field(min_length=MOST_STYLES, max_length=MOST_STYLES)]


def imitation_loss(log_probs: Tensor, answers: Tensor, taught: Tensor | None) -> Tensor:
    """A teacher's log-probabilities also tell how good the moves not made would be."""
    loss = -log_probs.gather(1, answers[:, None])[:, 0]
    return loss if taught is None else loss.lerp(-(taught.exp() * log_probs).sum(1), TEACHER_SHARE)


@dataclass
class Cursor:
    """How far a training has come."""

    stage: Count = 0
    block: Count = 0  # this and the next three are within the stage
    batch: Count = 0
    steps: Count = 0
    seconds: Annotated[float, Field(ge=0)] = 0
    done: Share = 0  # of the whole training
    samples: _ByStyle = field(default_factory=lambda: [0] * MOST_STYLES)


@dataclass
class Imitation:
    """It ends when the epochs or the seconds run out, and its learning rate falls to zero there."""

    policy: Policy
    games: Games
    styles: Styles
    settings: SupervisedSettings
    plugin_settings: Mapping[str, Any] = field(default_factory=dict)
    seconds: float = math.inf
    seed: int = 0
    threads: int = 1
    teacher: Policy | None = None
    is_new: bool = True  # the network has random weights
    cursor: Cursor = field(default_factory=Cursor)

    def __post_init__(self) -> None:
        settings, taught = self.settings, self.teacher or self.policy
        self._further = FurtherTerms(
            settings.reading_weight, settings.loss_terms, self.plugin_settings
        )
        self._features = max(self.policy.about.features, taught.about.features)
        self._total = max(1, round(settings.epochs * len(self.games)))  # games, in each stage
        self._optimiser = self._new_optimiser()

    @property
    def _stage(self) -> Stage:
        return self.policy.network.stages[self.cursor.stage]

    def _new_optimiser(self) -> Optimiser:
        weights = self.policy.learning_weights(self._stage.questions)
        return Optimiser(weights, self.policy.network.hidden_matrices())

    def optimiser_state(self) -> dict[str, Floats]:
        return self._optimiser.state()

    def restore_optimiser(self, state: Mapping[str, Floats]) -> None:
        self._optimiser.restore(state, self.cursor.steps)

    def skip_to(self, done: float) -> None:
        """Go on from this share of the schedule, with a new optimiser."""
        stages, cursor = self.policy.network.stages, self.cursor
        while cursor.stage + 1 < len(stages) and done >= self._stage.share:
            done, cursor.stage = done - self._stage.share, cursor.stage + 1
        cursor.block = int(done / self._stage.share * self._total) // BLOCK_GAMES
        cursor.seconds = done * self.seconds if math.isfinite(self.seconds) else 0
        self._optimiser, cursor.steps = self._new_optimiser(), int(done > 0)

    def _rng(self, *place: int) -> np.random.Generator:
        return np.random.default_rng([self.seed % 2**63, self.cursor.stage, *place])

    def _block(self, number: int) -> Samples:
        numbers = range(number * BLOCK_GAMES, min((number + 1) * BLOCK_GAMES, self._total))
        games = [self.games.shuffled(n, [self.seed % 2**63, self.cursor.stage, 0]) for n in numbers]
        seated = [(game, self.styles.of(game)) for game in games]
        return samples_of(seated, self._features, self._stage.questions, self._rng(1, number))

    def _blocks(self) -> Iterator[Samples]:
        """From the cursor on. Given several threads, one of them makes the next block meanwhile."""
        numbers = range(self.cursor.block, -(-self._total // BLOCK_GAMES))
        if self.threads == 1:
            yield from map(self._block, numbers)
            return
        with ThreadPoolExecutor(1) as pool:
            coming: list[Future[Samples]] = []
            for number in numbers:
                coming.append(pool.submit(self._block, number))
                if len(coming) > 1:
                    yield coming.pop(0).result()
            yield from (future.result() for future in coming)

    def _terms(self, batch: Samples, rows: slice) -> Terms:
        own, taught = batch.at(rows), None
        inputs = self.policy.inputs(own.about["model"], own.planes, styles=own.styles)
        targets = Targets(inputs, own.about["legal"], own.answers, own.labels)
        if self.teacher:
            styles = self.styles.as_known_to(self.teacher.about)[own.styles]
            with torch.no_grad():
                asked = self.teacher.inputs(own.about["model"], own.planes, styles=styles)
                taught = legal_log_probs(self.teacher.outputs(asked)["logits"], targets.legal)
        outputs = self.policy.outputs(inputs)
        log_probs = legal_log_probs(outputs["logits"], targets.legal)
        loss = imitation_loss(log_probs, targets.answers, taught)
        return self._further.add({"loss": loss, "imitation_loss": loss}, outputs, targets)

    def _begin_stage(self, block: Samples) -> None:
        models = block.about["model"]
        asked, yes = (
            np.bincount(each, minlength=len(MODELS))
            for each in (models, models[block.answers == YES])
        )
        self.policy.network.begin_stage(self._stage, ((yes + 1) / (asked + 2)).tolist())

    def _train_stage(self) -> Iterator[Terms]:
        cursor, stage, started = self.cursor, self._stage, None
        gradients = Gradients(list(self._optimiser.weights.values()), self.threads)
        question_weights = np.array(self.settings.question_weights, np.float32)
        before = sum(earlier.share for earlier in self.policy.network.stages[: cursor.stage])
        for block in self._blocks():
            if self.is_new and not cursor.steps:
                self._begin_stage(block)
            order = self._rng(2, cursor.block).permutation(len(block))
            count = max(1, round(len(block) / (self.settings.batch or stage.batch)))
            first = cursor.block * BLOCK_GAMES
            for rows in np.array_split(order, count)[cursor.batch :] if len(block) else ():
                read = first + min(BLOCK_GAMES, self._total - first) * cursor.batch / count
                done = max(read / self._total, cursor.seconds / (self.seconds * stage.share))
                if done >= 1:
                    return
                # A chunk of one question's rows is the quickest for a network that has five parts.
                batch = block.at(rows[np.argsort(block.about["model"][rows], kind="stable")])
                weights = question_weights[batch.about["model"]]
                shares = to_device(weights / weights.sum(), self.policy.compute.device)
                terms = gradients.compute(functools.partial(self._terms, batch), shares)
                self._optimiser.step(self.settings.learning_rate * stage.rate * (1 - done))
                # The clock starts after the first step, which may have compiled kernels.
                started = started or time.monotonic() - cursor.seconds
                cursor.batch, cursor.steps = cursor.batch + 1, cursor.steps + 1
                cursor.seconds, cursor.done = (
                    time.monotonic() - started,
                    before + stage.share * done,
                )
                counts = np.bincount(batch.styles, minlength=MOST_STYLES)
                cursor.samples = (counts + cursor.samples).tolist()
                yield terms
            cursor.block, cursor.batch = cursor.block + 1, 0

    def steps(self) -> Iterator[Terms]:
        """Each step's mean terms. Between two, the cursor and the optimiser can be saved."""
        yield from self._train_stage()
        while (following := self.cursor.stage + 1) < len(self.policy.network.stages):
            self.cursor = Cursor(following, done=self.cursor.done, samples=self.cursor.samples)
            self._optimiser = self._new_optimiser()
            yield from self._train_stage()
