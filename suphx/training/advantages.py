"""Advantages in standard units, so that α and the KL weight mean the same under any reward."""

import torch
from torch import Tensor

from suphx.training.ranks import Ranks


def standardised(advantages: Tensor, ranks: Ranks) -> Tensor:
    """By the mean and the deviation over all ranks."""
    exact, (count,) = advantages.double(), ranks.sum(len(advantages))
    moments = torch.stack([exact.sum(), exact @ exact]) / count
    ranks.sum_in_place([moments])
    mean, square = moments
    return ((exact - mean) / ((square - mean**2).clamp(min=0).sqrt() + 1e-8)).float()
