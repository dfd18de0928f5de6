"""Layers that several networks use."""

from torch import Tensor, nn
from torch.nn import functional


class Dense(nn.Linear):
    """Computes in the precision of its input."""

    def forward(self, x: Tensor) -> Tensor:
        bias = None if self.bias is None else self.bias.to(x.dtype)
        return functional.linear(x, self.weight.to(x.dtype), bias)
