"""The learner's step: the importance-sampled policy gradient, with entropy control."""

import copy
import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from suphx.engine.records import Array
from suphx.errors import InputError, RunError
from suphx.features.layout import MODELS
from suphx.models.critic import Critic
from suphx.models.device import to_device
from suphx.models.model_file import load_model
from suphx.models.parts import Part
from suphx.models.policy import Policy, legal_log_probs
from suphx.settings.recipe import Recipe
from suphx.training import losses
from suphx.training.advantages import due_to_luck, standardised
from suphx.training.averaging import Average
from suphx.training.batches import Batch, gather, no_samples
from suphx.training.further_terms import FurtherTerms, Terms
from suphx.training.gradients import gradients_for
from suphx.training.plugin_settings import check_settings
from suphx.training.ranks import Ranks
from suphx.training.rewards import Rewards
from suphx.training.targets import Targets, label_columns
from suphx.training.trajectory import Trajectory, step_dtype

LARGEST_GRADIENT = 1.0
CONTINUAL_RATE = 0.1  # of the learning rate, once the oracle is gone
_BATCH_ROOM = 1.125  # a batch is rounded up to whole rounds


@dataclass
class TrainerState:
    """All that a run carries from one update to the next, besides weights and moments."""

    alpha: float
    entropy_target: float | None  # None until the starting policy's entropy is measured
    entropies: list[float] = field(default_factory=list)
    temperature: float = 1  # at which those were measured
    games: int = 0
    rounds: int = 0
    samples: int = 0
    updates: int = 0
    stale: int = 0
    rejected: int = 0
    skipped: int = 0
    rolled_back_at: int = 0  # the version that the last rollback published


def _load_teacher(name: str, pupil: Policy) -> Policy:
    teacher = load_model(name)
    if not teacher.oracle:
        raise InputError(f"distillation.teacher: {name} has no oracle inputs")
    if teacher.features.version > pupil.about.features.version:
        raise InputError(f"distillation.teacher: {name} has a later feature version than the run")
    pupil.about.seen_games.add_all(teacher.seen_games)  # it passes on what it learned from them
    return Policy.of(teacher).on(pupil.compute)


class Trainer:
    """Trains `policy` in place, from where it stands. Under torchrun, every rank calls alike."""

    def __init__(self, policy: Policy, recipe: Recipe, seed: int = 0, threads: int = 1) -> None:
        learner, target, plugin = recipe.learner, recipe.entropy.target, recipe.plugin.model_dump()
        check_settings(plugin)
        policy.network.eval()  # as it plays, or the importance ratio would be wrong
        self.policy, self.recipe, self.learning_rate = policy, recipe, learner.learning_rate
        self.models = sorted({MODELS.index(name) for name in learner.models})
        width = policy.trunk_width()
        self.step_layout = policy.about.features, recipe.needs_hidden_tiles, width
        self.critic = Critic(recipe.critic.hidden_tiles, seed, width * recipe.critic.trunk)
        self.critic.to(policy.compute.device)
        self.rewards = Rewards(recipe.reward, plugin)
        self.progress = TrainerState(recipe.entropy.alpha, None if target == "start" else target)
        self.progress.temperature = learner.temperature
        self.oldest_version = 0  # samples from before it are stale, however recent
        self._ranks, self._skipped_in_a_row = Ranks(), 0
        self._further = FurtherTerms(learner.reading_weight, learner.loss_terms, plugin)
        self._start = copy.deepcopy(policy) if learner.kl_weight else None
        self._kept = "kept" if recipe.oracle.enabled else None
        teacher = recipe.distillation.teacher
        self._teacher = _load_teacher(teacher, policy) if teacher else None
        if recipe.oracle.enabled:
            policy.open_to_oracle(self.models)
        self.average = Average(policy, learner.averaging)

        weights = policy.learning_weights(self.models)
        self.parameters = weights | dict(self.critic.named_parameters("critic"))
        self._weights = list(weights.values())
        rows = math.ceil(_BATCH_ROOM * learner.batch / self._ranks.count)
        self._gradients = gradients_for(
            [policy, self._teacher], self._weights, self._terms, rows, threads
        )
        styles, oracle = set(policy.network.style_weights), policy.about.oracle
        groups = (
            [weight for name, weight in weights.items() if name not in styles | oracle],
            [weight for name, weight in weights.items() if name in styles],
            [weight for name, weight in weights.items() if name in oracle],
            list(self.critic.parameters()),
        )
        self.optimiser = torch.optim.Adam([{"params": group} for group in groups], fused=True)

    @property
    def gamma(self) -> float:
        oracle = self.recipe.oracle
        scheduled = losses.oracle_gamma(self.progress.games, oracle.hold_games, oracle.decay_games)
        return scheduled if oracle.enabled else 0.0

    @property
    def continual(self) -> bool:
        """The paper's last phase, after the oracle has been dropped."""
        return self.recipe.oracle.enabled and self.gamma == 0

    def samples_in(self, played: Trajectory) -> int:
        return int(np.bincount(played.steps["model"], minlength=len(MODELS))[self.models].sum())

    def take(self, rounds: Sequence[Trajectory], version: int = 0) -> Batch:
        """Count rounds as played, and make them a batch. `version` is the newest published."""
        oldest = max(self.oldest_version, version - self.recipe.learner.max_lag)
        if rounds:
            rewards, places = self.rewards.with_places(rounds)
            batch = gather(rounds, rewards / self.rewards.scale, self.models, oldest, places)
        else:
            batch = no_samples(step_dtype(*self.step_layout))
        games = sum(played.summaries[-1].over for played in rounds)
        counts = {
            "games": games,
            "rounds": len(rounds),
            "samples": len(batch),
            "stale": batch.stale,
        }
        for name, count in zip(counts, self._ranks.sum(*counts.values()), strict=True):
            setattr(self.progress, name, getattr(self.progress, name) + int(count))
        return batch

    def update(self, batch: Batch) -> dict[str, float]:
        """One step. Returns its metrics: none if it had no samples, or was skipped."""
        (total,) = self._ranks.sum(len(batch))
        if not total:
            return {}
        means = self.compute_gradients(batch)
        norms = [
            nn.utils.clip_grad_norm_(parameters, LARGEST_GRADIENT, foreach=True)
            for parameters in (self._weights, self.critic.parameters())
        ]
        *figures, norm, _ = read = torch.stack([*means.values(), *norms]).tolist()  # the one wait
        if not all(map(math.isfinite, read)):
            self._skip()
            return {}
        metrics, rates = dict(zip(means, figures, strict=True)), self._learning_rates()
        for group, rate in zip(self.optimiser.param_groups, rates, strict=True):
            group["lr"] = rate
        self.optimiser.step()
        self.progress.updates, self._skipped_in_a_row = self.progress.updates + 1, 0
        self.average.follow(max(1, self.progress.updates - self.recipe.critic.warm_up))
        self.progress.rejected += round(metrics.pop("rejected") * total)
        self._control_entropy(metrics["entropy"])
        return metrics | self.rewards.metrics | {"gradient_norm": norm, "learning_rate": rates[0]}

    def compute_gradients(self, batch: Batch) -> Terms:
        """Set every `grad`. Returns the mean of each term, over the samples of all ranks."""
        compute, ranks = self.policy.compute, self._ranks
        columns = self._columns(batch.steps)
        values = self.critic(batch.steps, compute)
        returns = self._returns(batch, values.detach())
        advantages = standardised(returns - values.detach(), ranks)
        value_loss = (values - returns).square().sum() / ranks.sum(len(batch))[0]
        self.critic.zero_grad()
        value_loss.backward()

        weights = batch.weights(self.recipe.learner.thinning)
        rows, (total,) = np.flatnonzero(weights), ranks.sum(weights.sum())
        columns |= {"advantage": advantages, "return": returns}
        means = self._gradients.compute(columns, rows, weights[rows] / np.float32(total or 1))
        del means["loss"]
        means["value_loss"] = value_loss.detach()
        ranks.sum_gradients(self.parameters.values(), means.values())
        return means

    def _returns(self, batch: Batch, values: Tensor) -> Tensor:
        gae_lambda = self.recipe.critic.gae_lambda
        rewards = to_device(batch.rewards.astype(np.float32), values.device)
        returns = losses.returns_of(rewards, values, batch.ends, gae_lambda)
        if not self.recipe.subtracts_luck:
            return returns
        return returns - due_to_luck(returns - values, values, batch, gae_lambda, self._ranks)

    def _columns(self, steps: Array) -> dict[str, Any]:
        """With the numbers that change between updates, which a compiled step would not see."""
        oracle = self.recipe.oracle
        names = ["model", "planes", "legal", "answer", "log_prob"]
        names += ["kept"] * oracle.enabled + ["oracle"] * bool(self._teacher)
        columns = {name: steps[name] for name in names} | label_columns(steps["labels"])
        max_weight = oracle.max_weight if self.continual else math.inf
        kl_weight = losses.kl_weight_after(self.progress.games, self.recipe.learner)
        numbers = np.array([self.progress.alpha, max_weight, kl_weight], np.float32)
        return columns | {"numbers": np.broadcast_to(numbers, (len(steps), len(numbers)))}

    def _terms(self, part: Part) -> Terms:
        """The loss of each row, and the figures that are logged beside it."""
        kept, device = self._kept, self.policy.compute.device
        inputs = self.policy.inputs_of(part, kept)
        targets = Targets(inputs, part["legal"], part["answer"], part.columns, part["return"])

        @torch.no_grad()
        def log_probs_of(other: Policy, oracle: str | None) -> Tensor:
            logits = other.outputs(other.inputs_of(part, oracle))["logits"]
            return legal_log_probs(logits, targets.legal)

        start = log_probs_of(self._start, kept) if self._start else None
        teacher = log_probs_of(self._teacher, "oracle") if self._teacher else None
        outputs = self.policy.outputs(inputs)
        alpha, max_weight, kl_weight = to_device(part["numbers"], device).unbind(1)
        terms = losses.policy_loss(
            legal_log_probs(outputs["logits"], targets.legal),
            targets.answers,
            to_device(part["log_prob"], device),
            part["advantage"],
            start,
            teacher,
            self.recipe,
            alpha,
            max_weight,
            kl_weight,
        )
        return self._further.add(terms | {"policy_loss": terms["loss"]}, outputs, targets)

    def _skip(self) -> None:
        self.progress.skipped += 1
        self._skipped_in_a_row += 1
        if self._skipped_in_a_row >= self.recipe.learner.max_skipped:
            raise RunError(f"{self._skipped_in_a_row} updates in a row had a NaN or infinite loss")

    def _learning_rates(self) -> tuple[float, float, float, float]:
        recipe = self.recipe
        warming_up = self.progress.updates < recipe.critic.warm_up
        scale = 0 if warming_up else CONTINUAL_RATE if self.continual else 1
        policy, oracle = scale * self.learning_rate, scale * recipe.oracle.learning_rate
        return policy, recipe.learner.style_speed * policy, oracle, recipe.critic.learning_rate

    def _control_entropy(self, measured: float) -> None:
        progress, settings = self.progress, self.recipe.entropy
        progress.entropies = [*progress.entropies, measured][-settings.window :]
        recent = statistics.fmean(progress.entropies)
        if progress.entropy_target is None:
            if len(progress.entropies) < settings.window:  # the first rounds to end are short ones
                return
            progress.entropy_target = recent
        progress.alpha = losses.next_alpha(
            progress.alpha, settings.beta, progress.entropy_target, recent
        )
