"""The learned value that a step's advantage is measured from. It is never part of a player.

It reads counts of tiles, not planes: how many kinds a plane marks in all, in the hand, and among
the best discards. A value depends little on which kinds they are, and counts cost far less.
But counts cannot tell a doubtful call or push from a sound one, so they would credit it with a
sound one's result. The policy's trunk can, and the critic reads that too where there is one.
"""

import numpy as np
import torch
from torch import Tensor, nn

from suphx.engine.jit import count_bits, kernel
from suphx.engine.records import Array
from suphx.engine.tiles import ALL_KINDS
from suphx.features import layout
from suphx.models.device import Compute, to_device
from suphx.models.inputs import flags_of
from suphx.models.layers import Dense
from suphx.models.observations import readable
from suphx.models.parts import padded_size
from suphx.models.policy import seeded

_READS = layout.VERSION_1  # every later version starts with it
_WIDTHS = (128, 64)
OPTIONAL_WEIGHTS = ("oracle.", "trunk.")  # the names of those that a recipe may leave out
_MASKS = 3
_BEST = len(layout.PERCENT_STEPS) - 1  # the plane of a share that marks the best discards


@kernel
def _count(words: Array, first: int, masks: Array, out: Array) -> None:
    for row in range(len(out)):
        source = words[row, first:]
        for index in range(_MASKS):
            mask, target = masks[row, index], out[row, index]
            for plane in range(len(target)):
                # The first tile tells most.
                target[plane] = np.sqrt(np.float32(count_bits(source[plane] & mask))) / 2


def _counts(words: Array, first: int, planes: int, masks: Array, compute: Compute) -> Tensor:
    out = np.empty((len(words), _MASKS, planes), np.float32)
    _count(readable(words, first + planes), first, masks, out)
    counts = to_device(out, compute.device) if compute.like_gpu else torch.from_numpy(out)
    return counts.flatten(1).to(compute.dtype)


def _masks(planes: Array, last: Array) -> Array:
    return np.stack([np.full(len(planes), ALL_KINDS), planes[:, layout.HAND], last], 1)


def _zeroed(layer: Dense) -> Dense:
    nn.init.zeros_(layer.weight)
    nn.init.zeros_(layer.bias)
    return layer


class _FromTrunk(nn.Module):
    """Gated, as a value is made of products: a chance times a gain."""

    def __init__(self, width: int) -> None:
        super().__init__()
        first, second = _WIDTHS
        self.first, self.second = Dense(width + first, 2 * first), Dense(first, 2 * second)
        self.out = _zeroed(Dense(second, 1))

    def forward(self, trunk: Tensor, of_counts: Tensor) -> Tensor:
        x = torch.cat([trunk.to(of_counts.dtype), of_counts], 1)
        for layer in (self.first, self.second):
            gate, x = layer(x).chunk(2, 1)
            x = nn.functional.silu(gate) * x
        return self.out(x.float())


class Critic(nn.Module):
    """It shares no weight with the policy, so that learning values cannot disturb a trunk."""

    def __init__(self, sees_hidden_tiles: bool, seed: int = 0, trunk_width: int = 0) -> None:
        super().__init__()
        first, second = _WIDTHS
        with seeded(seed):
            self.flags = Dense(_READS.flags, first)
            self.planes = Dense(_MASKS * _READS.planes, first, bias=False)
            self.hidden = Dense(first, second)
            self.out = _zeroed(Dense(second, 1))
            hidden_counts = _MASKS * _READS.oracle_planes
            self.oracle = Dense(hidden_counts, first, bias=False) if sees_hidden_tiles else None
            self.trunk = _FromTrunk(trunk_width) if trunk_width else None

    def forward(self, steps: Array, compute: Compute) -> Tensor:
        """From each step's `planes`, `oracle` and `trunk`."""
        planes, oracle, trunks = steps["planes"], steps["oracle"], steps["trunk"]
        # Padded, as torch compiles and keeps megabytes of code for each new shape in bfloat16.
        count, rows = len(planes), np.arange(padded_size(len(planes))) % len(planes)
        planes = readable(planes[rows, : _READS.words], _READS.words)
        best = planes[:, layout.PROSPECT_SHARE + _BEST]
        best = np.where(best, best, planes[:, layout.ACCEPTANCE_SHARE + _BEST])
        counts = _counts(planes, layout.FLAG_WORDS, _READS.planes, _masks(planes, best), compute)
        x = self.flags(flags_of(planes, _READS.flags, compute)) + self.planes(counts)
        if self.oracle is not None:
            masks = _masks(planes, planes[:, layout.WANTED])
            x = x + self.oracle(_counts(oracle[rows], 0, _READS.oracle_planes, masks, compute))
        x = nn.functional.silu(x)
        values = self.out(torch.relu(self.hidden(x)).float())
        if self.trunk is not None and trunks.shape[1]:
            values = values + self.trunk(to_device(trunks[rows], compute.device), x)
        return values[:count, 0]
