"""How much noise a rollout's difference has, learned from the question and its two answers.

It is ten times as much for a push or a fold as for the order of two early discards. Each
difference is divided by it, or the noisy choices would drown the rest.
"""

import numpy as np
import torch
from torch import Tensor, nn

from suphx.features.layout import DISCARD_MODEL, FLAG_WORDS, MODELS, Features
from suphx.models.device import FLOAT32_CPU
from suphx.models.inputs import flags_of
from suphx.models.parts import Columns
from suphx.models.policy import seeded

_WIDTH = 32
_USUAL = -3  # the logarithm of a difference's variance
_LEAST_VARIANCE = 1e-3  # as many differences are exactly 0


class Deviation(nn.Module):
    def __init__(self, features: Features, seed: int = 0) -> None:
        super().__init__()
        self._features = features
        with seeded(seed):
            self.questions = nn.Embedding(len(MODELS), _WIDTH)
            self.first = nn.Linear(features.flags + 2 * features.planes, _WIDTH)
            self.rest = nn.Sequential(
                nn.SiLU(), nn.Linear(_WIDTH, _WIDTH), nn.SiLU(), nn.Linear(_WIDTH, 1)
            )

    def forward(self, choices: Columns) -> Tensor:
        features, planes, models = self._features, choices["planes"], choices["model"]
        is_discard = (models == DISCARD_MODEL)[:, None]
        of_kinds = [
            planes[:, FLAG_WORDS : features.words] >> choices[name][:, None] & is_discard
            for name in ("answer", "other")
        ]
        kinds = torch.from_numpy(np.concatenate(of_kinds, 1, dtype=np.float32))
        x = self.first(torch.cat([flags_of(planes, features.flags, FLOAT32_CPU), kinds], 1))
        log_variance: Tensor = self.rest(x + self.questions(torch.from_numpy(models).long()))
        return ((log_variance[:, 0] + _USUAL) / 2).exp()


def deviation_loss(deviations: Tensor, differences: Tensor) -> Tensor:
    """Least where the deviation's square is the mean square of the differences."""
    return deviations.log() + (differences**2 + _LEAST_VARIANCE) / (2 * deviations**2)
