"""Muon (Jordan and others, 2024): momentum whose singular values are all brought near one.

Torch's own always computes in bfloat16. Most CPUs emulate that, and it then costs more than the
gradient does.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import torch
from torch import Tensor

_MOMENTUM = 0.95
_QUINTIC = 3.4445, -4.7750, 2.0315  # of a Newton-Schulz step
_STEPS = 5
_ADAM_SIZE = 0.2  # the root mean square of Adam's updates, so that one learning rate suits both
_LEAST_PADDED = 128


def _orthogonalised(matrices: Tensor) -> Tensor:
    """Of [matrix, row, column], with no more rows than columns. Rows and columns of zeros stay so,
    and change nothing else."""
    linear, cubic, quintic = _QUINTIC
    x = matrices / matrices.norm(dim=(1, 2), keepdim=True).clamp(min=1e-7)
    for _ in range(_STEPS):
        square = x @ x.mT
        x = x.baddbmm(square.baddbmm(square, square, beta=cubic, alpha=quintic), x, beta=linear)
    return x


def _places(batch: Tensor, matrices: Sequence[Tensor]) -> list[Tensor]:
    """A view for each matrix, which lies on its side if it is tall."""
    shapes = [matrix.shape for matrix in matrices]
    return [
        (each.T if rows > columns else each)[:rows, :columns]
        for each, (rows, columns) in zip(batch, shapes, strict=True)
    ]


def _stacked(matrices: Sequence[Tensor]) -> Tensor:
    sides = (max(side(matrix.shape) for matrix in matrices) for side in (min, max))
    batch = matrices[0].new_zeros(len(matrices), *sides)
    torch._foreach_copy_(_places(batch, matrices), list(matrices))
    return batch


class Muon:
    """Matrices of one shape are one batch. With `padded`, so are those of a like height: a GPU has
    arithmetic to spare, and not launches."""

    def __init__(
        self, matrices: Mapping[str, Tensor], weight_decay: float, padded: bool = False
    ) -> None:
        self._matrices, self._weight_decay, self._padded = matrices, weight_decay, padded
        self.momenta = {name: torch.zeros_like(matrix) for name, matrix in matrices.items()}

    def _groups(self) -> list[list[str]]:
        groups = defaultdict[tuple[int, ...], list[str]](list)
        for name, matrix in self._matrices.items():
            if matrix.grad is not None:
                short, long = sorted(matrix.shape)
                height = (max(short, _LEAST_PADDED) - 1).bit_length()
                groups[(height,) if self._padded else (short, long)].append(name)
        return list(groups.values())

    @torch.no_grad()
    def step(self, learning_rate: Tensor | float, taken: Tensor | float = 1) -> None:
        """With `taken` at 0 nothing changes, whatever the gradients hold."""
        rate, share = learning_rate * taken, (1 - _MOMENTUM) * taken
        kept: Any = 1 - rate * self._weight_decay
        for names in self._groups():
            matrices: list[Any] = [self._matrices[name] for name in names]
            momenta = [self.momenta[name] for name in names]
            gradient = _stacked([matrix.grad for matrix in matrices]).nan_to_num_(0, 0, 0)
            momentum = _stacked(momenta).lerp_(gradient, share)
            torch._foreach_copy_(momenta, _places(momentum, momenta))
            update = _orthogonalised(gradient.lerp_(momentum, _MOMENTUM)).mul_(rate)
            updates = _places(update, matrices)
            torch._foreach_mul_(updates, [_ADAM_SIZE * max(m.shape) ** 0.5 for m in matrices])
            torch._foreach_mul_(matrices, kept)
            torch._foreach_sub_(matrices, updates)
