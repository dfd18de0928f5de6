"""A policy's log-probabilities with their gradient, by the quickest way that its device has."""

from typing import Any

import numpy as np
import torch
from torch import Tensor

from suphx.engine.records import Array
from suphx.engine.tiles import KINDS
from suphx.features import layout
from suphx.models.device import FLOAT32_CPU, readable
from suphx.models.fused import PADDED, POINTS, SPANS
from suphx.models.fused_backward import (
    GROUP,
    BackwardScratch,
    Parameters,
    run_backward,
    run_forward,
)
from suphx.models.network import flags_of, legal_log_probs
from suphx.models.policy import Policy
from suphx.models.serving import can_fuse, convolutions_of, in_panels, in_shares


def _array(tensor: Tensor) -> Array:
    return tensor.detach().contiguous().numpy()


def _room(channels: int) -> BackwardScratch:
    points, stream = (POINTS, SPANS, channels), (GROUP, PADDED, channels)
    shapes = (GROUP, *points), (GROUP, *points), points, stream, stream
    return BackwardScratch(*(torch.zeros(shape).numpy() for shape in shapes))


class _FusedTrunk(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, planes: Array, oracle: Array, flags: Tensor, *tensors: Tensor) -> Tensor:
        weights, biases = Parameters(*map(_array, tensors)), _array(flags)
        panels, channels = in_panels(torch.from_numpy(weights.convolutions)), flags.shape[1]
        layers = torch.empty(len(planes), len(panels) + 1, PADDED, channels)

        def run(rows: slice) -> None:
            given = planes[rows], oracle[rows], biases[rows]
            run_forward(*given, weights, panels, _room(channels), layers.numpy()[rows])

        in_shares(run, len(planes))
        ctx.kept = planes, oracle, layers.numpy(), weights
        return layers[:, -1, 1 : KINDS + 1].clone()

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor | None, ...]:
        planes, oracle, layers, weights = ctx.kept
        transposed = in_panels(torch.from_numpy(weights.convolutions).transpose(2, 3))
        gradient, channels = _array(gradients[0]), layers.shape[-1]
        of_flags = torch.zeros(len(planes), channels)

        def run(rows: slice) -> list[Tensor]:
            sums = [torch.zeros(array.shape) for array in weights]
            given = planes[rows], oracle[rows], layers[rows], transposed, gradient[rows]
            out = Parameters(*map(_array, sums))
            run_backward(*given, _room(channels), out, of_flags.numpy()[rows])
            return sums

        shares = in_shares(run, len(planes))
        return (
            None,
            None,
            of_flags,
            *(sum(rest, first) for first, *rest in zip(*shares, strict=True)),
        )


def learning_log_probs(
    policy: Policy, model: int, planes: Array, legal: Array, oracle: Array | None = None
) -> Tensor:
    """As `Policy.log_probs`. Where the kernels serve a policy, they also train it."""
    if not can_fuse(policy):
        return policy.log_probs(model, planes, legal, oracle)
    network, planes = policy.networks[model], readable(planes, layout.WORDS)
    trunk = network.trunk
    if oracle is None or trunk.oracle is None:
        oracle, of_oracle = readable(np.zeros((len(planes), 0)), 0), trunk.kinds.new_zeros(0, 1)
    else:
        oracle, of_oracle = readable(oracle, layout.ORACLE_PLANES), trunk.oracle.weight.T
    if len(oracle) != len(planes):
        raise ValueError("the planes and the oracle planes differ in their rows")
    last = _FusedTrunk.apply(  # type: ignore[no-untyped-call]
        readable(planes[:, layout.FLAG_WORDS :], layout.TILE_PLANES),
        oracle,
        trunk.flags(flags_of(planes, FLOAT32_CPU)),
        trunk.planes.weight.T,
        of_oracle,
        trunk.kinds,
        *convolutions_of(network),
    )
    return legal_log_probs(network.head(last), legal)
