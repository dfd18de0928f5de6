"""The mixer's kernels as one step of torch's automatic gradient."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor

from suphx.features.layout import Features
from suphx.models.mixer import fast
from suphx.models.mixer.tape import Tape
from suphx.models.mixer.weights import EMBEDDINGS, TOKEN_OUTPUTS
from suphx.models.observations import Observations


class ByKernels(torch.autograd.Function):
    """Gives the table's last layer, the tokens' by kind, and the trunk, which has no gradient."""

    @staticmethod
    def forward(
        ctx: Any,
        features: Features,
        blocks: int,
        asked: Observations,
        learning: bool,
        bfloat16: bool,
        names: Sequence[str],
        *tensors: Tensor,
    ) -> tuple[Tensor, Tensor, Tensor]:
        weights = {n: tensor.detach().numpy() for n, tensor in zip(names, tensors, strict=True)}
        tape = Tape(fast.joined(weights), fast.paired(weights, bfloat16), learning)
        last = fast.run(tape, features, blocks, asked)
        trunk = torch.tensor(last.trunk.rows)
        outputs = torch.tensor(last.table.rows), torch.from_numpy(last.by_kind()), trunk
        ctx.mark_non_differentiable(trunk)
        if learning:
            ctx.kept = tape, last, weights
        else:
            tape.close()
        return outputs

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor | None, ...]:
        (tape, last, weights), count = ctx.kept, len(TOKEN_OUTPUTS)
        del ctx.kept
        last.table.gradient = gradients[0].numpy().copy()
        last.tokens.gradient = np.zeros_like(last.tokens.rows)
        last.tokens.gradient[:, :count] = gradients[1].reshape(count, -1).numpy()[:, last.kinds].T
        found = tape.backward()
        tape.close()
        for name, parts in EMBEDDINGS.items():
            ends = np.cumsum([len(weights[part]) for part in parts])
            found |= zip(parts, np.split(found[name], ends[:-1]), strict=True)
        return (None,) * 6 + tuple(torch.from_numpy(found[name]) for name in weights)
