"""The paper's equations, and the options beside them. Each gives one term for each sample."""

import numpy as np
import torch
from torch import Tensor

from suphx.engine.records import Array


def importance_ratio(log_probs: Tensor, behaviour_log_probs: Tensor) -> Tensor:
    return (log_probs - behaviour_log_probs).exp()


def policy_objective(ratio: Tensor, advantages: Tensor) -> Tensor:
    """Equations 1 and 5. Its gradient is the first term of equation 2."""
    return ratio * advantages


def clipped_objective(ratio: Tensor, advantages: Tensor, clip: float) -> Tensor:
    """Beyond the paper: nothing is gained by moving a ratio further than `clip` from 1."""
    return torch.minimum(ratio * advantages, ratio.clamp(1 - clip, 1 + clip) * advantages)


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


def returns_of(rewards: Array, values: Array, ends: Array, gae_lambda: float) -> Array:
    """λ-returns, undiscounted; less the values, they are GAE. At λ = 1 they are the rewards.

    A seat's steps in a round lie together. `ends` marks its last, where its reward is paid.
    """
    returns, estimates = rewards.tolist(), values.tolist()
    for step in np.flatnonzero(~ends)[::-1].tolist():
        returns[step] = gae_lambda * returns[step + 1] + (1 - gae_lambda) * estimates[step + 1]
    return np.array(returns, np.float32)


def adaptation_objective(log_ratios: Tensor, trajectory_of: Tensor, rewards: Tensor) -> Tensor:
    """Equation 6, a term for each trajectory. Its probability ratio is that of its own steps."""
    return rewards * torch.zeros_like(rewards).index_add(0, trajectory_of, log_ratios).exp()
