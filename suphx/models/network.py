"""One of the five networks: a residual stack of 3x1 convolutions over the 34 kinds, no pooling.

There is no batch normalisation. It would make the learner's probabilities differ from those of
the actor on the same weights, which corrupts the importance ratio.
"""

import itertools
from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional

from suphx.engine.records import Array
from suphx.engine.tiles import KINDS
from suphx.features import layout
from suphx.models.device import Compute, unpack
from suphx.models.presets import Architecture


class Inputs(NamedTuple):
    planes: Tensor  # [row, kind, plane]
    flags: Tensor  # [row, flag]
    oracle: Tensor | None


def flags_of(planes: Array, compute: Compute) -> Tensor:
    words = -(-layout.FLAGS // 64)
    return unpack(planes, 0, words, compute, 64).transpose(1, 2).flatten(1)[:, : layout.FLAGS]


def inputs_of(planes: Array, oracle: Array | None, compute: Compute) -> Inputs:
    tiles = unpack(planes, layout.FLAG_WORDS, layout.TILE_PLANES, compute)
    hidden = None if oracle is None else unpack(oracle, 0, layout.ORACLE_PLANES, compute)
    return Inputs(tiles, flags_of(planes, compute), hidden)


class Dense(nn.Linear):
    """Computes in the precision of its input."""

    def forward(self, x: Tensor) -> Tensor:
        bias = None if self.bias is None else self.bias.to(x.dtype)
        return functional.linear(x, self.weight.to(x.dtype), bias)


class Convolution(nn.Linear):
    """3x1, on [row, kind, channel]. Its weight is a matrix: [out, (left, middle, right) x in]."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__(3 * inputs, outputs)

    def forward(self, x: Tensor) -> Tensor:
        # Both permutations are views: this is the channels-last layout that oneDNN and cuDNN like.
        weight = self.weight.to(x.dtype).view(self.out_features, 1, 3, -1).permute(0, 3, 1, 2)
        image = x.unsqueeze(1).permute(0, 3, 1, 2)
        out = functional.conv2d(image, weight, self.bias.to(x.dtype), padding=(0, 1))
        return out.permute(0, 2, 3, 1).squeeze(1)


class ResidualBlock(nn.Module):
    def __init__(self, channels: int) -> None:
        super().__init__()
        self.first = Convolution(channels, channels)
        self.second = Convolution(channels, channels)
        # Each block starts as the identity, so that fifty of them train without normalisation.
        nn.init.zeros_(self.second.weight)
        nn.init.zeros_(self.second.bias)

    def forward(self, x: Tensor) -> Tensor:
        return torch.relu_(x + self.second(torch.relu(self.first(x))))


class Trunk(nn.Module):
    def __init__(self, architecture: Architecture) -> None:
        super().__init__()
        channels = architecture.channels
        self.planes = Dense(layout.TILE_PLANES, channels, bias=False)
        # Flags are the same for every kind, so they enter once, as a bias.
        self.flags = nn.Sequential(
            Dense(layout.FLAGS, channels), nn.ReLU(), Dense(channels, channels)
        )
        self.kinds = nn.Parameter(torch.zeros(KINDS, channels))
        self.oracle: Dense | None = None
        self.blocks = nn.Sequential(*(ResidualBlock(channels) for _ in range(architecture.blocks)))

    def open_to_oracle(self) -> None:
        """Add oracle inputs. They start at zero, and have no bias for the export to lose."""
        if self.oracle is None:
            self.oracle = Dense(layout.ORACLE_PLANES, self.planes.out_features, bias=False)
            nn.init.zeros_(self.oracle.to(self.kinds.device).weight)

    def forward(self, inputs: Inputs) -> Tensor:
        x = self.planes(inputs.planes) + self.flags(inputs.flags).unsqueeze(1)
        if self.oracle is not None and inputs.oracle is not None:
            x = x + self.oracle(inputs.oracle)
        return self.blocks(torch.relu_(x + self.kinds.to(x.dtype)))


class DiscardHead(nn.Linear):
    def __init__(self, architecture: Architecture) -> None:
        super().__init__(architecture.channels, 1, bias=False)

    def forward(self, x: Tensor) -> Tensor:
        return x.float() @ self.weight[0]


class YesNoHead(nn.Module):
    def __init__(self, architecture: Architecture) -> None:
        super().__init__()
        widths = (KINDS * architecture.head_channels, *architecture.head_units)
        self.narrow = Dense(architecture.channels, architecture.head_channels)
        self.hidden = nn.ModuleList(Dense(a, b) for a, b in itertools.pairwise(widths))
        self.out = Dense(widths[-1], 2)

    def forward(self, x: Tensor) -> Tensor:
        x = torch.relu(self.narrow(x)).flatten(1)
        for layer in self.hidden:
            x = torch.relu(layer(x))
        return self.out(x.float())


class Network(nn.Module):
    """Gives float32 logits: 34 for the discard model, and no and yes for the others."""

    def __init__(self, architecture: Architecture, model: int) -> None:
        super().__init__()
        self.trunk = Trunk(architecture)
        head = DiscardHead if model == layout.DISCARD_MODEL else YesNoHead
        self.head = head(architecture)

    def forward(self, inputs: Inputs) -> Tensor:
        return self.head(self.trunk(inputs))


def legal_log_probs(logits: Tensor, legal: Array) -> Tensor:
    """The policy over the answers in each row's `legal` mask."""
    masks = torch.tensor(legal.copy(), device=logits.device)
    allowed = masks[:, None] >> torch.arange(logits.shape[1], device=logits.device) & 1
    # Finite, so that 0 x log 0 in an entropy is 0.
    return logits.masked_fill(allowed == 0, -1e9).log_softmax(1)
