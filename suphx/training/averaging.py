"""The policy that is evaluated and exported: the learner's weights, averaged over its last updates.

A step of the policy gradient is mostly noise, which cancels in the average while the drift stays.
"""

import copy

import torch

from suphx.models.model_file import Model
from suphx.models.policy import Policy

_RECENCY = 2  # in a young run, the weights after an update count in proportion to its number


def newest_share(updates: int, horizon: int) -> float:
    """The weight of the newest weights, once there have been this many updates."""
    return max(1 / horizon, _RECENCY / (_RECENCY - 1 + updates))


@torch.no_grad()
def draw_towards(policy: Policy, start: Model, share: float) -> None:
    """The mean of two trainings' weights has less of the noise that each has learned."""
    for name, weight in policy.network.named_parameters():
        if name in start.weights:
            weight.lerp_(torch.tensor(start.weights[name], device=weight.device), share)


class Average:
    """With a horizon of 1, `policy` is the learner's own."""

    def __init__(self, learning: Policy, horizon: int) -> None:
        self._learning, self._horizon = learning, horizon
        self.policy = copy.deepcopy(learning) if horizon > 1 else learning

    @property
    def lags(self) -> bool:
        return self.policy is not self._learning

    @torch.no_grad()
    def follow(self, updates: int) -> None:
        if self.lags:
            means, newest = (tuple(p.network.parameters()) for p in (self.policy, self._learning))
            torch._foreach_lerp_(means, newest, newest_share(updates, self._horizon))

    @torch.no_grad()
    def move_to(self, published: Model, keep_lead: bool) -> None:
        """The first release's versions hold no `latest`. With `keep_lead`, the learner's weights
        then stay as far ahead of the average as they were."""
        means, theirs = self.policy.network.state_dict(), published.weights
        keep_lead &= self.lags
        for name, newest in self._learning.network.named_parameters():
            if name in theirs:  # the oracle's may be new to this run
                target = torch.tensor(theirs[name], device=newest.device)
                if name in published.latest:
                    newest.copy_(torch.tensor(published.latest[name]))
                else:
                    newest.copy_(newest + (target - means[name]) if keep_lead else target)
                means[name].copy_(target)
