"""The paper's equations, and the options beside them. Each gives one term for each sample."""

import numpy as np
import torch
from torch import Tensor

from suphx.engine.records import Bools
from suphx.models.device import to_device
from suphx.settings.recipe import LearnerSettings, Recipe


def importance_ratio(log_probs: Tensor, behaviour_log_probs: Tensor) -> Tensor:
    return (log_probs - behaviour_log_probs).exp()


def policy_objective(ratio: Tensor, advantages: Tensor) -> Tensor:
    """Equations 1 and 5. Its gradient is the first term of equation 2."""
    return ratio * advantages


def clipped_objective(ratio: Tensor, advantages: Tensor, clip: float) -> Tensor:
    """Beyond the paper: nothing is gained by moving a ratio further than `clip` from 1."""
    return torch.minimum(ratio * advantages, ratio.clamp(1 - clip, 1 + clip) * advantages)


def tempered(log_probs: Tensor, temperature: float) -> Tensor:
    return log_probs if temperature == 1 else (log_probs / temperature).log_softmax(1)


def entropy(log_probs: Tensor) -> Tensor:
    return -(log_probs.exp() * log_probs).sum(1)


def kl_divergence(reference_log_probs: Tensor, log_probs: Tensor) -> Tensor:
    """KL(reference ‖ policy)."""
    return (reference_log_probs.exp() * (reference_log_probs - log_probs)).sum(1)


def next_alpha(alpha: float, beta: float, target: float, recent_entropy: float) -> float:
    """Equation 3, held at zero: a negative α would pay the policy for collapsing."""
    return max(0.0, alpha + beta * (target - recent_entropy))


def oracle_gamma(games: int, hold_games: int, decay_games: int) -> float:
    """The chance that an oracle element is kept: 1 at first, then linearly down to 0."""
    if games < hold_games:
        return 1.0
    return max(0.0, 1 - (games - hold_games) / decay_games) if decay_games else 0.0


def kl_weight_after(games: int, learner: LearnerSettings) -> float:
    """The start is worth a fixed amount of evidence, so its share falls as the games grow."""
    hold = learner.kl_hold_games
    return learner.kl_weight * (hold / max(hold, games) if hold else 1)


def policy_loss(
    log_probs: Tensor,
    answers: Tensor,
    behaviour_log_probs: Tensor,
    advantages: Tensor,
    start: Tensor | None,
    teacher: Tensor | None,
    recipe: Recipe,
    alpha: Tensor | float,
    max_weight: Tensor | float,
    kl_weight: Tensor | float,
) -> dict[str, Tensor]:
    """`loss`, and the terms that are logged beside it. `start` and `teacher` are the
    log-probabilities of the policies that this one is drawn towards. Those pulls ignore the
    temperature, so that they hold the unlikely moves too."""
    sampled = tempered(log_probs, recipe.learner.temperature)
    ratio = importance_ratio(sampled.gather(1, answers[:, None])[:, 0], behaviour_log_probs)
    if clip := recipe.learner.clip:
        objective = clipped_objective(ratio, advantages, clip)
    else:
        objective = policy_objective(ratio, advantages)
    terms = {"ratio": ratio, "rejected": ratio > max_weight, "entropy": entropy(sampled)}
    loss = -(objective + alpha * terms["entropy"]).masked_fill(terms["rejected"], 0)
    if teacher is not None:
        terms["teacher_kl"] = kl_divergence(teacher, log_probs)
        distillation = recipe.distillation
        loss = distillation.policy_gradient * loss + distillation.weight * terms["teacher_kl"]
    if start is not None:
        terms["kl"] = kl_divergence(start, log_probs)
        loss = loss + kl_weight * terms["kl"]
    return terms | {"loss": loss}


def discounted(terms: Tensor, ends: Bools, gae_lambda: float) -> Tensor:
    """Each step's term + λ x the next one's sum, along the last axis.

    A seat's steps in a round lie together, and `ends` marks its last.
    """
    # Each sum is `terms` + `share` x a later sum, which is twice as far off at each turn.
    share = gae_lambda * ~to_device(ends, terms.device)
    longest = int(np.diff(np.flatnonzero(ends), prepend=-1).max(initial=1))
    for turn in range((longest - 1).bit_length()):
        terms = terms + share * terms.roll(-(2**turn), -1)
        share = share * share.roll(-(2**turn))
    return terms


def returns_of(rewards: Tensor, values: Tensor, ends: Bools, gae_lambda: float) -> Tensor:
    """λ-returns; less the values, they are GAE. At λ = 1 they are the rewards, paid at `ends`."""
    last = to_device(ends, values.device)
    terms = torch.where(last, rewards, (1 - gae_lambda) * values.roll(-1))
    return discounted(terms, ends, gae_lambda)


def adaptation_objective(log_ratios: Tensor, trajectory_of: Tensor, rewards: Tensor) -> Tensor:
    """Equation 6, a term for each trajectory. Its probability ratio is that of its own steps."""
    return rewards * torch.zeros_like(rewards).index_add(0, trajectory_of, log_ratios).exp()
