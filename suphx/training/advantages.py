"""What is done to the advantages before the policy learns from them."""

import torch
from torch import Tensor

from suphx.models.device import to_device
from suphx.training.batches import Batch
from suphx.training.losses import discounted
from suphx.training.luck import ENDING
from suphx.training.ranks import Ranks

_RIDGE = 1.0  # so that a batch with few wins fits little to them


def due_to_luck(
    advantages: Tensor, values: Tensor, batch: Batch, gae_lambda: float, ranks: Ranks
) -> Tensor:
    """The part of each that the draws explain, by least squares over all ranks, so that it
    suits any reward. A round that ends takes the seat's value with it: hence the fourth term."""
    luck = to_device(batch.luck(), values.device).T
    luck = discounted(torch.cat([luck, luck[None, ENDING] * values]), batch.ends, gae_lambda)
    luck = luck.double()
    moments = luck @ torch.cat([luck, advantages[None].double()]).T
    ranks.sum_in_place([moments])
    moments.diagonal().add_(_RIDGE)
    weights: Tensor = torch.linalg.solve_ex(moments[:, :-1], moments[:, -1]).result  # no wait
    return (weights @ luck).float()


def standardised(advantages: Tensor, ranks: Ranks) -> Tensor:
    """Over all ranks, so that α and the KL weight mean the same under any reward."""
    exact, (count,) = advantages.double(), ranks.sum(len(advantages))
    moments = torch.stack([exact.sum(), exact @ exact]) / count
    ranks.sum_in_place([moments])
    mean, square = moments
    return ((exact - mean) / ((square - mean**2).clamp(min=0).sqrt() + 1e-8)).float()
