"""Supervised learning. Each batch follows from the seed and a position, so it resumes exactly."""

import contextlib
import math
import time
from collections.abc import Generator, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any

import numpy as np
import torch
from pydantic import Field
from torch import Tensor

from suphx.agent.flow import YES
from suphx.engine.records import Floats, Ints
from suphx.features.layout import MODELS
from suphx.models.network import Stage
from suphx.models.observations import MOST_STYLES
from suphx.models.parts import Columns, Part
from suphx.models.policy import Policy, legal_log_probs
from suphx.settings.recipe import Count, Share
from suphx.settings.tree import SupervisedSettings
from suphx.training.corpus import Games
from suphx.training.further_terms import FurtherTerms, Terms
from suphx.training.gradients import gradients_for
from suphx.training.optimiser import Optimiser
from suphx.training.prefetch import prefetched
from suphx.training.ranks import Ranks
from suphx.training.samples import Samples, samples_of
from suphx.training.step_metrics import GPU_STEPS_A_READ, StepMetrics
from suphx.training.styles import Styles
from suphx.training.targets import Targets, label_columns

TEACHER_SHARE = 0.7  # of the target; the rest is the logged move
BLOCK_GAMES = 96  # whose samples are shuffled together
GPU_BATCH_FACTOR = 8  # of a stage's batch, for each GPU
_LEARNING_THREADS_A_FEEDER = 8  # on a CPU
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
    """It ends when the epochs or the seconds run out, and its learning rate falls to zero there.

    Under torchrun every rank calls alike. Each makes blocks of other games, and a share of a batch.
    """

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
        self._ranks, self._like_gpu = Ranks(), self.policy.compute.like_gpu
        self.metrics = StepMetrics(GPU_STEPS_A_READ if self._like_gpu else 1)
        self._set_up_stage()

    @property
    def _stage(self) -> Stage:
        return self.policy.network.stages[self.cursor.stage]

    @property
    def batch(self) -> int:
        """Of all ranks together."""
        factor = GPU_BATCH_FACTOR * self._ranks.count if self._like_gpu else 1
        return self.settings.batch or factor * self._stage.batch

    @property
    def feeders(self) -> int:
        """The threads that make samples ahead. A CPU needs most of its cores to learn."""
        if self._like_gpu and self.threads > 1:
            return self.threads
        return -(-self.threads // _LEARNING_THREADS_A_FEEDER) if self.threads > 1 else 0

    def _set_up_stage(self) -> None:
        policy, self._share = self.policy, -(-self.batch // self._ranks.count)
        weights = policy.learning_weights(self._stage.questions)
        self._optimiser = Optimiser(weights, policy.network.hidden_matrices(), policy.compute)
        self.gradients = gradients_for(
            [policy, self.teacher], weights.values(), self._terms, self._share, self.threads
        )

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
        cursor.steps = int(done > 0)
        self._set_up_stage()

    def _rng(self, *place: int) -> np.random.Generator:
        return np.random.default_rng([self.seed % 2**63, self.cursor.stage, *place])

    def _games_from(self, block: int) -> range:
        """Those that the ranks share: a block for each."""
        return range(self._total)[block * BLOCK_GAMES : (block + self._ranks.count) * BLOCK_GAMES]

    def _block(self, number: int) -> Samples:
        rank, seed = self._ranks.rank, [self.seed % 2**63, self.cursor.stage, 0]
        numbers = self._games_from(number)[rank :: self._ranks.count]
        seated = [(game := self.games.shuffled(n, seed), self.styles.of(game)) for n in numbers]
        return samples_of(
            seated, self._features, self._stage.questions, self._rng(1, number + rank)
        )

    def _columns(self, block: Samples) -> Columns:
        columns = {name: block.about[name] for name in ("model", "legal")}
        columns |= {"planes": block.planes, "answer": block.answers, "style": block.styles}
        if self.teacher:
            columns["teacher_style"] = self.styles.as_known_to(self.teacher.about)[block.styles]
        return columns | label_columns(block.labels)

    def _batches_in(self, samples: int) -> int:
        lengths = self._ranks.gather(samples)
        if self._like_gpu:  # none is larger than the shape that is compiled
            return math.ceil(max(lengths) / self._share)
        return max(any(lengths), round(sum(lengths) / self.batch))

    def batches(self) -> Generator[tuple[Columns, Ints, float], None, None]:
        """From the cursor on: a block, a batch's rows in it, and the share of the games before."""
        cursor, ranks = self.cursor, self._ranks
        numbers = range(cursor.block, -(-self._total // BLOCK_GAMES), ranks.count)
        for block in prefetched(self._block, numbers, self.feeders):
            if self.is_new and not cursor.steps:
                self._begin_stage(block)
            order = self._rng(2, cursor.block + ranks.rank).permutation(len(block))
            columns, games = self._columns(block), self._games_from(cursor.block)
            count = self._batches_in(len(block))
            for rows in np.array_split(order, count)[cursor.batch :] if count else ():
                yield columns, rows, (games[0] + len(games) * cursor.batch / count) / self._total
            cursor.block, cursor.batch = cursor.block + ranks.count, 0

    def _terms(self, part: Part) -> Terms:
        inputs, taught = self.policy.inputs_of(part, styles="style"), None
        targets = Targets(inputs, part["legal"], part["answer"], part.columns)
        if self.teacher:
            with torch.no_grad():
                asked = self.teacher.inputs_of(part, styles="teacher_style")
                taught = legal_log_probs(self.teacher.outputs(asked)["logits"], targets.legal)
        outputs = self.policy.outputs(inputs)
        log_probs = legal_log_probs(outputs["logits"], targets.legal)
        loss = imitation_loss(log_probs, targets.answers, taught)
        return self._further.add({"loss": loss, "imitation_loss": loss}, outputs, targets)

    def _begin_stage(self, block: Samples) -> None:
        models = block.about["model"]
        asked, yes = (
            np.array(self._ranks.sum(*np.bincount(each, minlength=len(MODELS))))
            for each in (models, models[block.answers == YES])
        )
        self.policy.network.begin_stage(self._stage, ((yes + 1) / (asked + 2)).tolist())

    def learn(self, columns: Columns, rows: Ints, learning_rate: float) -> Terms:
        """One step, which waits for no device."""
        cursor, ranks = self.cursor, self._ranks
        weights = np.array(self.settings.question_weights, np.float32)[columns["model"][rows]]
        by_style = np.bincount(columns["style"][rows], minlength=MOST_STYLES)
        total, *counts = ranks.sum(weights.sum(), *by_style)
        terms = self.gradients.compute(columns, rows, weights / np.float32(total or 1))
        if ranks.count > 1:
            ranks.sum_gradients(self._optimiser.weights.values(), terms.values())
        self.metrics.add(terms, self._optimiser.step(learning_rate))
        cursor.batch, cursor.steps = cursor.batch + 1, cursor.steps + 1
        cursor.samples = np.add(cursor.samples, counts).astype(int).tolist()
        return terms

    def _train_stage(self) -> Iterator[Terms]:
        cursor, stage, started = self.cursor, self._stage, None
        before = sum(earlier.share for earlier in self.policy.network.stages[: cursor.stage])
        with contextlib.closing(self.batches()) as batches:
            for columns, rows, read in batches:
                if (done := max(read, cursor.seconds / (self.seconds * stage.share))) >= 1:
                    break
                rate = self.settings.learning_rate * stage.rate * (1 - done)
                terms = self.learn(columns, rows, rate)
                # The leader's clock counts. It starts after the first step, which may compile.
                started = started or time.monotonic() - cursor.seconds
                cursor.seconds = self._ranks.gather(time.monotonic() - started)[0]
                cursor.done = before + stage.share * done
                yield terms
        self.metrics.read()

    def steps(self) -> Generator[Terms, None, None]:
        """Each step's mean terms. Between two, the cursor and the optimiser can be saved."""
        yield from self._train_stage()
        while (following := self.cursor.stage + 1) < len(self.policy.network.stages):
            self.cursor = Cursor(following, done=self.cursor.done, samples=self.cursor.samples)
            self._set_up_stage()
            yield from self._train_stage()
