"""A network of your own, in plain torch, with a further output and a loss term for it.

suphx sl train logs/ --plugin own_network.py --preset example --out mine.safetensors \
    --set plugin.width=64 --set supervised.loss_terms=gain
suphx up --plugin own_network.py --model mine.safetensors --set learner.loss_terms=gain
suphx eval mine.safetensors baseline --plugin own_network.py
"""

import torch
from torch import Tensor, nn

from suphx import plugin


@plugin.network("example")
class Example(plugin.Network):
    oracle_weights = ("oracle.weight",)  # only for oracle guiding

    def __init__(self, features: plugin.Features, *, width: int = 32) -> None:
        super().__init__(features)
        self.planes = nn.Linear(features.planes, width)
        self.oracle = nn.Linear(features.oracle_planes, width, bias=False)
        self.flags = nn.Linear(features.flags, width)
        self.question = nn.Embedding(5, width)
        self.mix = nn.Conv1d(width, width, 5, padding=2)
        self.discard = nn.Linear(width, 1)
        self.others = nn.Linear(width, 3)  # no, yes, and the round's gain

    def forward(self, inputs: plugin.Inputs) -> dict[str, Tensor]:
        table = self.flags(inputs.flags) + self.question(inputs.question)
        x = self.planes(inputs.planes) + table[:, None]  # [row, kind, width]
        if inputs.oracle is not None:
            x = x + self.oracle(inputs.oracle)
        x = (x + self.mix(x.relu().mT).mT).relu()
        others = self.others(x.mean(1))
        no_or_yes = nn.functional.pad(others[:, :2], (0, 32))
        logits = torch.where(inputs.question[:, None] == 0, self.discard(x)[..., 0], no_or_yes)
        return {"logits": logits, "gain": others[:, 2]}


@plugin.loss_term("gain")
def gain(
    outputs: dict[str, Tensor], targets: plugin.Targets, *, gain_weight: float = 0.1
) -> dict[str, Tensor]:
    """Each key is logged as a metric: `gain_loss` and `gain_error`."""
    error = outputs["gain"] - targets.labels["gain"] / 5000
    return {"loss": gain_weight * error**2, "error": 5000 * error.abs()}
