"""One network for all five questions, which spends its work on the kinds in the hand.

Each of those kinds is a token, and the flags are one more vector, the table. In each block the
table takes in the pooled tokens, and each token takes in its neighbours and the table.
"""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional

from suphx.engine.tiles import KINDS, SUIT_SIZE
from suphx.features.layout import CALL, DISCARD_MODEL, FLAG_WORDS, HAND, Features
from suphx.models.inputs import Inputs
from suphx.models.mixer.kernels import EPSILON
from suphx.models.mixer.learning import ByKernels
from suphx.models.mixer.tokens import MOST_TOKENS, NEIGHBOURS
from suphx.models.mixer.weights import (
    EMBEDDINGS,
    ORACLE_WEIGHTS,
    TABLE_OUTPUTS,
    TOKEN_OUTPUTS,
    weight_shapes,
)
from suphx.models.network import Network, Outputs
from suphx.models.observations import TRUNK

_EMBEDDED = {part for parts in EMBEDDINGS.values() for part in parts}
_RARE = -4.5  # the logit of dealing in, over all discards


def _normalise(x: Tensor) -> Tensor:
    return functional.rms_norm(x, x.shape[-1:], eps=EPSILON)


def _gate(x: Tensor) -> Tensor:
    first, second = x.chunk(2, -1)
    return first.relu() * second


def _pool(x: Tensor, count: Tensor | int) -> Tensor:
    """Over the middle of [row, member, channel], in which absent members are zeros."""
    # amax finds its gradient's place by equality, which a compiler's other rounding can break.
    most = x.max(1).values if x.requires_grad else x.amax(1)
    return torch.cat([x.sum(1) / count, most.relu()], 1)


def _pick(x: Tensor, places: Tensor) -> Tensor:
    """x[row, places[row, ...]], where a place of -1 is zeros."""
    flat = places.flatten(1)[..., None]
    picked = x.gather(1, flat.clamp(min=0).expand(-1, -1, x.shape[2])) * (flat >= 0)
    return picked.view(*places.shape, -1)


def _rows(matrix: Tensor, numbers: Tensor) -> Tensor:
    """matrix[numbers], whose gradient would be thousands of additions in turn to a few rows."""
    chosen = numbers[:, None] == torch.arange(len(matrix), device=matrix.device)
    return chosen.to(matrix.dtype) @ matrix


def _first_value(name: str, shape: tuple[int, ...]) -> Tensor:
    """A block starts as the identity, and an output as a constant."""
    if name == "tokens.out_bias":
        return _RARE * (torch.arange(shape[1]) == TOKEN_OUTPUTS.index("deal_in"))[None]
    if name.endswith(("bias", "down", "out", "styles", "oracle", "neighbours")):
        return torch.zeros(shape)
    return torch.randn(shape) * (0.1 if name in _EMBEDDED else 1 / math.sqrt(2 * shape[0]))


class Mixer(Network):
    oracle_weights = ORACLE_WEIGHTS
    style_weights = ("table.styles",)
    casts_weights = True
    neighbours: Tensor

    def __init__(self, features: Features, **sizes: int) -> None:
        super().__init__(features)
        self._blocks = sizes["blocks"]
        for name, shape in weight_shapes(features, **sizes):
            *path, last = name.split(".")
            module: nn.Module = self
            for step in path:
                if not hasattr(module, step):
                    module.add_module(step, nn.Module())
                module = module.get_submodule(step)
            module.register_parameter(last, nn.Parameter(_first_value(name, shape)))
        self.register_buffer("neighbours", torch.from_numpy(NEIGHBOURS), persistent=False)

    def hidden_matrices(self) -> list[str]:
        """The first layers too: a level's bits are so alike that Adam learns them slowly."""
        by_adam = ("bias", "out", "neighbours", ".kinds", "questions", "styles", "oracle")
        return [name for name, _ in self.named_parameters() if not name.endswith(by_adam)]

    def cast_for_play(self, dtype: torch.dtype) -> None:
        self.to(dtype)

    def forward(self, inputs: Inputs) -> Outputs:
        w = {name: weight.to(inputs.compute.dtype) for name, weight in self.named_parameters()}

        def embed(name: str) -> Tensor:
            x = w[f"{name}.kinds"] + inputs.planes @ w[f"{name}.planes"]
            return x if inputs.oracle is None else x + inputs.oracle @ w[f"{name}.oracle"]

        def update_table(table: Tensor, tokens: Tensor, name: str) -> Tensor:
            hidden = _normalise(table) @ w[f"{name}.up"] + w[f"{name}.bias"]
            hidden = hidden + _pool(tokens, count) @ w[f"{name}.from_tokens"]
            return table + _gate(hidden) @ w[f"{name}.down"]

        # The kinds in the hand or on offer come first, and the places after them are masked.
        held = inputs.planes[..., HAND - FLAG_WORDS] + inputs.planes[..., CALL - FLAG_WORDS] > 0
        own = (held * KINDS - torch.arange(KINDS, device=held.device)).topk(MOST_TOKENS).indices
        present, count = held.gather(1, own)[..., None], held.sum(1, keepdim=True).clamp(min=1)
        near = self.neighbours[own]
        token_of_kind = (held.cumsum(1) * held)[..., None]  # from 1, so that an absent one is 0
        near_tokens = _pick(token_of_kind, near)[..., 0] - 1

        table = inputs.flags @ w["table.flags"]
        table = table + _rows(w["table.questions"], inputs.question)
        table = table + _rows(w["table.styles"], inputs.style)
        context = table.relu() @ w["kinds.from_table"] + w["kinds.bias"]
        kinds = (embed("kinds") + context[:, None]).relu()
        table = table + _pool(kinds, KINDS) @ w["table.from_kinds"]
        suits = torch.stack([_pool(suit, suit.shape[1]) for suit in kinds.split(SUIT_SIZE, 1)], 1)
        suits = suits @ w["tokens.from_suit"] + w["tokens.bias"]
        around = _pick(kinds, torch.cat([own[..., None], near], 2)).flatten(2)
        tokens = _pick(embed("tokens"), own) + _pick(suits, own // SUIT_SIZE)
        tokens = tokens + around @ w["tokens.from_kinds"]
        for block in range(self._blocks):
            name, normal = f"tokens.{block}", _normalise(tokens) * present
            table = update_table(table, normal, f"table.{block}")
            context = _normalise(table) @ w[f"{name}.from_table"] + w[f"{name}.bias"]
            mixed = normal + (_pick(normal, near_tokens) * w[f"{name}.neighbours"]).sum(2)
            tokens = tokens + _gate(mixed @ w[f"{name}.up"] + context[:, None]) @ w[f"{name}.down"]
        normal = _normalise(tokens) * present
        table = _normalise(update_table(table, normal, f"table.{self._blocks}"))
        of_tokens = (normal @ w["tokens.out"] + w["tokens.out_bias"])[..., : len(TOKEN_OUTPUTS)]
        by_kind = _pick(of_tokens, token_of_kind[..., 0] - 1).permute(2, 0, 1)
        return _outputs(inputs, table @ w["table.out"] + w["table.out_bias"], by_kind, table)

    def fast_forward(self, inputs: Inputs) -> Outputs:
        named = dict(self.named_parameters())
        learning, bfloat16 = torch.is_grad_enabled(), inputs.compute.dtype == torch.bfloat16
        given = self.features, self._blocks, inputs.packed, learning, bfloat16, list(named)
        last = ByKernels.apply(*given, *named.values())  # type: ignore[no-untyped-call]
        return _outputs(inputs, *last)


def _outputs(inputs: Inputs, table: Tensor, by_kind: Tensor, trunk: Tensor) -> Outputs:
    table, question = table.float(), inputs.question[:, None]
    outputs = dict(zip(TOKEN_OUTPUTS, by_kind.float(), strict=True))
    no_or_yes = functional.pad(table.gather(1, question), (1, KINDS - 2))
    outputs["logits"] = torch.where(question == DISCARD_MODEL, outputs["logits"], no_or_yes)
    outputs |= {name: table[:, place] for name, place in TABLE_OUTPUTS.items()}
    return outputs | {TRUNK: trunk.detach()}
