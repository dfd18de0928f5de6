"""The learned value that a step's advantage is measured from. It is never part of a player."""

import torch
from torch import Tensor, nn

from suphx.features import layout
from suphx.models.network import Dense, Inputs

_BY_KIND, _WIDTH = 32, 64


class Critic(nn.Module):
    """It shares nothing with the policy, so that learning values cannot disturb a trained trunk."""

    def __init__(self, sees_hidden_tiles: bool, seed: int = 0) -> None:
        super().__init__()
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(seed % 2**63)
            self.planes = Dense(layout.TILE_PLANES, _BY_KIND)
            self.oracle = Dense(layout.ORACLE_PLANES, _BY_KIND) if sees_hidden_tiles else None
            self.hidden = Dense(_BY_KIND + layout.FLAGS, _WIDTH)
            self.out = Dense(_WIDTH, 1)
        nn.init.zeros_(self.out.weight)
        nn.init.zeros_(self.out.bias)

    def forward(self, inputs: Inputs) -> Tensor:
        x = self.planes(inputs.planes)
        if self.oracle is not None:
            x = x + self.oracle(inputs.oracle)
        pooled = torch.relu(x).sum(1) / 8
        return self.out(torch.relu(self.hidden(torch.cat([pooled, inputs.flags], 1))).float())[:, 0]
