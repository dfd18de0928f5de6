"""A batch's advantages, and the critic's loss on the returns that they are made from."""

import math

import numpy as np
import torch
from torch import Tensor

from suphx.engine.records import Array
from suphx.training import losses
from suphx.training.batches import Batch
from suphx.training.ranks import Ranks


def advantages_of(
    batch: Batch, values: Tensor, gae_lambda: float, ranks: Ranks
) -> tuple[Array, Tensor]:
    """Each step's advantage, and this rank's share of the critic's mean squared error."""
    estimates = values.detach().cpu().numpy()
    returns = losses.returns_of(batch.rewards, estimates, batch.ends, gae_lambda)
    advantages = (returns - estimates).astype(np.float64)
    total, summed = ranks.sum(len(batch), advantages.sum())
    # In standard units, so that α and the KL weight mean the same under any reward.
    advantages -= summed / total
    deviation = math.sqrt(ranks.sum(advantages @ advantages)[0] / total)
    errors = values - torch.from_numpy(returns).to(values.device)
    return (advantages / (deviation + 1e-8)).astype(np.float32), errors.square().sum() / total
