"""The learner's step: the importance-sampled policy gradient, with entropy control."""

import copy
import math
import statistics
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np
import torch
from torch import Tensor, nn

from suphx.engine.records import Array
from suphx.errors import InputError, RunError
from suphx.features.layout import MODELS
from suphx.models.critic import Critic
from suphx.models.learning import learning_log_probs
from suphx.models.model_file import load_policy
from suphx.models.network import legal_log_probs
from suphx.models.policy import Policy
from suphx.models.serving import Served
from suphx.settings.recipe import Recipe
from suphx.training import losses
from suphx.training.advantages import advantages_of
from suphx.training.averaging import Average
from suphx.training.batches import CHUNK, Batch, gather
from suphx.training.ranks import Ranks
from suphx.training.rewards import Rewards
from suphx.training.trajectory import Trajectory, step_dtype

LARGEST_GRADIENT = 1.0
CONTINUAL_RATE = 0.1  # of the learning rate, once the oracle is gone
_TERMS = ("ratio", "rejected", "entropy", "policy_loss", "value_loss")
_NO_SAMPLES = Batch(np.zeros(0, step_dtype(False)), np.zeros(0), np.zeros(0, bool), 0)
Chunk = tuple[int, Array, Array]


@dataclass
class TrainerState:
    """All that a run carries from one update to the next, besides weights and moments."""

    alpha: float
    entropy_target: float | None  # None until the starting policy's entropy is measured
    entropies: list[float] = field(default_factory=list)
    games: int = 0
    rounds: int = 0
    samples: int = 0
    updates: int = 0
    stale: int = 0
    rejected: int = 0
    skipped: int = 0


def _load_teacher(name: str) -> Policy:
    teacher = load_policy(name)
    if not teacher.has_oracle:
        raise InputError(f"distillation.teacher: {name} has no oracle inputs")
    return teacher


class Trainer:
    """Trains `policy` in place, from where it stands. Under torchrun, every rank calls alike.

    `threads` work on a batch's chunks side by side. For networks this narrow, that wastes less
    than threads within each operation, which wait for each other hundreds of times an update.
    """

    def __init__(self, policy: Policy, recipe: Recipe, seed: int = 0, threads: int = 1) -> None:
        self.learning_rate = recipe.learner.learning_rate
        self.oldest_version = 0  # samples from before it are stale, however recent
        self._ranks = Ranks(policy.compute.device)
        self._map = ThreadPoolExecutor(threads).map if threads > 1 else map
        self.policy, self.recipe = policy, recipe
        self.models = sorted({MODELS.index(name) for name in recipe.learner.models})
        self.critic = Critic(recipe.critic.hidden_tiles, seed).to(policy.compute.device)
        self.rewards = Rewards(recipe.reward)
        target = recipe.entropy.target
        self.progress = TrainerState(recipe.entropy.alpha, None if target == "start" else target)
        self._start = Served(copy.deepcopy(policy)) if recipe.learner.kl_weight else None
        teacher = recipe.distillation.teacher
        self._teacher = Served(_load_teacher(teacher).on(policy.compute)) if teacher else None
        self._skipped_in_a_row = 0

        self.parameters: dict[str, nn.Parameter] = {}
        for model in self.models:
            if recipe.oracle.enabled:
                policy.networks[model].trunk.open_to_oracle()
            self.parameters |= policy.networks[model].named_parameters(MODELS[model])
        self.average = Average(policy, recipe.learner.averaging)
        groups = [
            [p for name, p in self.parameters.items() if (".oracle." in name) == of_oracle]
            for of_oracle in (False, True)
        ]
        self._policy_parameters = list(self.parameters.values())
        self.parameters |= self.critic.named_parameters("critic")
        groups.append(list(self.critic.parameters()))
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
        batch = _NO_SAMPLES
        if rounds:
            batch = gather(rounds, self.rewards(rounds) / self.rewards.scale, self.models, oldest)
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

    def _tensor(self, array: Array) -> Tensor:
        return torch.from_numpy(np.ascontiguousarray(array)).to(self.policy.compute.device)

    def _guides(self, model: int, steps: Array, rows: Array) -> Iterator[tuple[str, float, Tensor]]:
        """The logits of each policy that this one is drawn towards, with its term and weight."""
        recipe = self.recipe
        for name, guide, weight in (
            ("kl", self._start, recipe.learner.kl_weight),
            ("teacher_kl", self._teacher, recipe.distillation.weight),
        ):
            if guide:
                hidden = steps["oracle" if guide is self._teacher else "kept"][rows]
                asked = np.full(len(rows), model), steps["planes"][rows]
                ((_, logits),) = guide.logits(*asked, hidden if hidden.size else None)
                yield name, weight, self._tensor(logits)

    def _terms(self, model: int, steps: Array, rows: Array, advantages: Array) -> dict[str, Tensor]:
        """The loss of each row, and the figures that are logged beside it."""
        recipe = self.recipe
        legal, advantage = steps["legal"][rows], self._tensor(advantages[rows])
        kept = steps["kept"][rows] if recipe.oracle.enabled else None
        log_probs = learning_log_probs(self.policy, model, steps["planes"][rows], legal, kept)
        answers = self._tensor(steps["answer"][rows].astype(np.int64))
        taken = log_probs.gather(1, answers[:, None])[:, 0]
        ratio = losses.importance_ratio(taken, self._tensor(steps["log_prob"][rows]))
        if recipe.learner.clip:
            objective = losses.clipped_objective(ratio, advantage, recipe.learner.clip)
        else:
            objective = losses.policy_objective(ratio, advantage)
        rejected = ratio > (recipe.oracle.max_weight if self.continual else math.inf)
        terms = {"ratio": ratio, "rejected": rejected, "entropy": losses.entropy(log_probs)}
        loss = -(objective + self.progress.alpha * terms["entropy"]).masked_fill(rejected, 0)
        if self._teacher and not recipe.distillation.policy_gradient:
            loss = torch.zeros_like(loss)
        for name, weight, logits in self._guides(model, steps, rows):
            terms[name] = losses.kl_divergence(legal_log_probs(logits, legal), log_probs)
            loss = loss + weight * terms[name]
        return terms | {"policy_loss": loss}

    def accumulate_gradients(self, batch: Batch) -> dict[str, float]:
        """Returns the mean of each term, over the samples of all ranks."""
        steps, compute = batch.steps, self.policy.compute
        weights = batch.weights(self.recipe.learner.thinning)
        (weight,) = self._ranks.sum(float(weights.sum()))
        values = self.critic(steps["planes"], steps["oracle"], compute)
        advantages, value_loss = advantages_of(
            batch, values, self.recipe.critic.gae_lambda, self._ranks
        )
        names = [*_TERMS, *["kl"] * bool(self._start), *["teacher_kl"] * bool(self._teacher)]
        parameters = list(self.parameters.values())

        def work(chunk: Chunk | None) -> tuple[Tensor | None, ...]:
            """Of some of one model's steps, or else of the critic."""
            shares = dict.fromkeys(names, values.new_zeros(())) | {"value_loss": value_loss}
            if chunk:
                model, rows, padded = chunk
                terms = self._terms(model, steps, padded, advantages)
                scale = self._tensor(weights[rows] / np.float32(weight))
                shares |= {name: (term[: len(rows)] * scale).sum() for name, term in terms.items()}
                shares["value_loss"] = values.new_zeros(())
            loss = shares["policy_loss"] + shares["value_loss"]
            gradients = torch.autograd.grad(loss, parameters, allow_unused=True)
            return torch.stack(list(shares.values())).detach(), *gradients

        size = CHUNK if compute.device.type == "cpu" else 16 * CHUNK
        sums = [values.new_zeros(len(names)), *map(torch.zeros_like, parameters)]
        for parts in self._map(work, [None, *batch.chunks(weights > 0, size)]):
            for running, part in zip(sums, parts, strict=True):
                if part is not None:
                    running += part
        self._ranks.sum_in_place(sums)
        for parameter, gradient in zip(parameters, sums[1:], strict=True):
            parameter.grad = gradient
        return dict(zip(names, sums[0].tolist(), strict=True))

    def _learning_rates(self) -> tuple[float, float, float]:
        recipe = self.recipe
        warming_up = self.progress.updates < recipe.critic.warm_up
        scale = 0 if warming_up else CONTINUAL_RATE if self.continual else 1
        policy, oracle = self.learning_rate, recipe.oracle.learning_rate
        return scale * policy, scale * oracle, recipe.critic.learning_rate

    def _control_entropy(self, measured: float) -> None:
        progress, settings = self.progress, self.recipe.entropy
        progress.entropies = [*progress.entropies, measured][-settings.window :]
        recent = statistics.fmean(progress.entropies)
        if progress.entropy_target is None:
            progress.entropy_target = recent
        progress.alpha = losses.next_alpha(
            progress.alpha, settings.beta, progress.entropy_target, recent
        )

    def update(self, batch: Batch) -> dict[str, float]:
        """One step. Returns its metrics: none if it had no samples, or was skipped."""
        (total,) = self._ranks.sum(len(batch))
        if not total:
            return {}
        metrics = self.accumulate_gradients(batch)
        norms = [
            float(nn.utils.clip_grad_norm_(parameters, LARGEST_GRADIENT))
            for parameters in (self._policy_parameters, self.critic.parameters())
        ]
        if not all(map(math.isfinite, [*metrics.values(), *norms])):
            self.progress.skipped += 1
            self._skipped_in_a_row += 1
            if self._skipped_in_a_row >= self.recipe.learner.max_skipped:
                raise RunError(
                    f"{self._skipped_in_a_row} updates in a row had a NaN or infinite loss"
                )
            return {}
        self._skipped_in_a_row = 0
        rates = self._learning_rates()
        for group, rate in zip(self.optimiser.param_groups, rates, strict=True):
            group["lr"] = rate
        self.optimiser.step()
        self.progress.updates += 1
        self.average.follow(max(1, self.progress.updates - self.recipe.critic.warm_up))
        self.progress.rejected += round(metrics.pop("rejected") * total)
        self._control_entropy(metrics["entropy"])
        return metrics | {"gradient_norm": norms[0], "learning_rate": rates[0]}
