"""One of the five networks: a residual stack of 3x1 convolutions over the 34 kinds, no pooling.

There is no batch normalisation. It would make the learner's probabilities differ from those of
the actor on the same weights, which corrupts the importance ratio.
"""

import itertools

import torch
from torch import Tensor, nn
from torch.nn import functional

from suphx.engine.tiles import KINDS
from suphx.features.layout import DISCARD_MODEL, Features
from suphx.models.inputs import Inputs
from suphx.models.layers import Dense
from suphx.models.resnet.weights import Architecture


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
    def __init__(self, features: Features, architecture: Architecture) -> None:
        super().__init__()
        channels = architecture.channels
        self.planes = Dense(features.planes, channels, bias=False)
        # Flags are the same for every kind, so they enter once, as a bias.
        self.flags = nn.Sequential(
            Dense(features.flags, channels), nn.ReLU(), Dense(channels, channels)
        )
        self.kinds = nn.Parameter(torch.zeros(KINDS, channels))
        with torch.random.fork_rng(devices=[]):  # it starts at zero, so it uses up no random number
            self.oracle = Dense(features.oracle_planes, channels, bias=False)
        self.blocks = nn.Sequential(*(ResidualBlock(channels) for _ in range(architecture.blocks)))

    def forward(self, inputs: Inputs) -> Tensor:
        x = self.planes(inputs.planes) + self.flags(inputs.flags).unsqueeze(1)
        if inputs.oracle is not None:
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
        widths = architecture.head_widths
        self.narrow = Dense(architecture.channels, architecture.head_channels)
        self.hidden = nn.ModuleList(Dense(a, b) for a, b in itertools.pairwise(widths))
        self.out = Dense(widths[-1], 2)

    def forward(self, x: Tensor) -> Tensor:
        x = torch.relu(self.narrow(x)).flatten(1)
        for layer in self.hidden:
            x = torch.relu(layer(x))
        return self.out(x.float())


class Tower(nn.Module):
    """Gives float32 logits: 34 for the discard model, and no and yes for the others."""

    def __init__(self, features: Features, architecture: Architecture, model: int) -> None:
        super().__init__()
        self.trunk = Trunk(features, architecture)
        head = DiscardHead if model == DISCARD_MODEL else YesNoHead
        self.head = head(architecture)

    def forward(self, inputs: Inputs) -> Tensor:
        return self.head(self.trunk(inputs))
