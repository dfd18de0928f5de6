"""Muon (Jordan and others, 2024): momentum whose singular values are all brought near one.

Torch's own always computes in bfloat16. Most CPUs emulate that, and it then costs more than the
gradient does.
"""

from collections.abc import Mapping

import torch
from torch import Tensor

_MOMENTUM = 0.95
_QUINTIC = 3.4445, -4.7750, 2.0315  # of a Newton-Schulz step
_STEPS = 5
_ADAM_SIZE = 0.2  # the root mean square of Adam's updates, so that one learning rate suits both


def _orthogonalised(matrix: Tensor) -> Tensor:
    if matrix.shape[0] > matrix.shape[1]:
        return _orthogonalised(matrix.T).T
    linear, cubic, quintic = _QUINTIC
    x = matrix / matrix.norm().clamp(min=1e-7)
    for _ in range(_STEPS):
        square = x @ x.T
        x = x.addmm(square.addmm(square, square, beta=cubic, alpha=quintic), x, beta=linear)
    return x


class Muon:
    def __init__(self, matrices: Mapping[str, Tensor], weight_decay: float) -> None:
        self._matrices, self._weight_decay = matrices, weight_decay
        self.momenta = {name: torch.zeros_like(matrix) for name, matrix in matrices.items()}

    @torch.no_grad()
    def step(self, learning_rate: float) -> None:
        for name, matrix in self._matrices.items():
            if matrix.grad is not None:
                momentum = self.momenta[name].lerp_(matrix.grad, 1 - _MOMENTUM)
                update = _orthogonalised(matrix.grad.lerp(momentum, _MOMENTUM))
                size = learning_rate * _ADAM_SIZE * max(matrix.shape) ** 0.5
                matrix.mul_(1 - learning_rate * self._weight_decay).sub_(update, alpha=size)
