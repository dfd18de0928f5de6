"""A trunk's kernels as one step of torch's automatic gradient."""

from typing import Any

import torch
from torch import Tensor

from suphx.engine.records import Array
from suphx.engine.tiles import KINDS
from suphx.features.layout import FLAG_WORDS
from suphx.models.inputs import Inputs
from suphx.models.observations import readable
from suphx.models.resnet.fast import in_panels
from suphx.models.resnet.fused import PADDED, POINTS, SPANS, TAPS_TO_POINTS
from suphx.models.resnet.fused_backward import (
    GROUP,
    BackwardScratch,
    Parameters,
    run_backward,
    run_forward,
)
from suphx.models.resnet.tower import Convolution, Tower


def _array(tensor: Tensor) -> Array:
    return tensor.detach().contiguous().numpy()


def _room(channels: int) -> BackwardScratch:
    points, stream = (POINTS, SPANS, channels), (GROUP, PADDED, channels)
    shapes = (GROUP, *points), (GROUP, *points), points, stream, stream
    return BackwardScratch(*(torch.zeros(shape).numpy() for shape in shapes))


class _FusedTrunk(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, planes: Array, oracle: Array, flags: Tensor, *tensors: Tensor) -> Tensor:
        weights, channels = Parameters(*map(_array, tensors)), flags.shape[1]
        panels = in_panels(weights.convolutions)
        layers = torch.empty(len(planes), len(panels) + 1, PADDED, channels)
        run_forward(planes, oracle, _array(flags), weights, panels, _room(channels), layers.numpy())
        ctx.kept = planes, oracle, layers.numpy(), weights
        return layers[:, -1, 1 : KINDS + 1].clone()

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor | None, ...]:
        planes, oracle, layers, weights = ctx.kept
        transposed, channels = in_panels(weights.convolutions.swapaxes(2, 3)), layers.shape[-1]
        of_flags = torch.zeros(len(planes), channels)
        sums = [torch.zeros(array.shape) for array in weights]
        given = planes, oracle, layers, transposed, _array(gradients[0]), _room(channels)
        run_backward(*given, Parameters(*map(_array, sums)), of_flags.numpy())
        return None, None, of_flags, *sums


def fused_logits(tower: Tower, inputs: Inputs) -> Tensor:
    """As `tower(inputs)`."""
    trunk, packed = tower.trunk, inputs.packed
    layers = [layer for layer in trunk.modules() if isinstance(layer, Convolution)]
    channels = layers[0].out_features
    taps = torch.stack([layer.weight.T for layer in layers]).view(len(layers), 3, -1)
    points = torch.tensor(TAPS_TO_POINTS, dtype=torch.float32) @ taps
    last = _FusedTrunk.apply(  # type: ignore[no-untyped-call]
        readable(packed.planes[:, FLAG_WORDS:], inputs.features.planes),
        readable(packed.planes[:, :0], 0) if packed.oracle is None else packed.oracle,
        trunk.flags(inputs.flags),
        trunk.planes.weight.T,
        trunk.oracle.weight.T,
        trunk.kinds,
        points.view(len(layers), POINTS, channels, channels),
        torch.stack([layer.bias for layer in layers]),
    )
    return tower.head(last)
