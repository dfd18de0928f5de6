"""What every network is. Training, checkpoints and serving know nothing more about one."""

from collections.abc import Collection
from typing import ClassVar, NamedTuple, TypeAlias

import torch
from torch import Tensor, nn

from suphx.features.layout import MODELS, Features
from suphx.models.inputs import Inputs

Outputs: TypeAlias = dict[str, Tensor]
_LEAST_HIDDEN = 16


class Stage(NamedTuple):
    """A part of supervised learning."""

    questions: tuple[int, ...] = tuple(range(len(MODELS)))
    share: float = 1  # of the time
    rate: float = 1  # of the learning rate
    batch: int = 512  # on a CPU, unless the settings give one


class Network(nn.Module):
    """A kind of network defines `__init__` and `forward`. The rest has defaults."""

    # The weights that read `Inputs.oracle`, with no bias. They start at zero, and at zero the
    # network plays as if it had no oracle: that is what an exported model is.
    oracle_weights: ClassVar[Collection[str]] = ()
    style_weights: ClassVar[Collection[str]] = ()  # those that say whose play to imitate
    stages: ClassVar[tuple[Stage, ...]] = (Stage(),)
    casts_weights: ClassVar[bool] = False  # to the inputs' precision; otherwise torch.autocast does
    by_question: ClassVar[bool] = False  # on a GPU, each call gets the rows of only one question

    def __init__(self, features: Features) -> None:
        super().__init__()
        self.features = features

    def forward(self, inputs: Inputs) -> Outputs:
        """`logits`, as [row, 34]: of each kind for a discard, and otherwise of no and then yes.

        Any further output has a row for each input too. Those named as in `training.readings` are
        trained on their labels, the critic reads `trunk`, and a loss term can train the others.
        """
        raise NotImplementedError

    def eager(self, inputs: Inputs) -> Outputs:
        """`forward`, in the precision of the inputs."""
        device, dtype, _ = inputs.compute
        if dtype == torch.float32 or self.casts_weights:
            return self(inputs)
        with torch.autocast(device.type, dtype):
            return self(inputs)

    def fast_forward(self, inputs: Inputs) -> Outputs:
        """The same on a CPU, for a kind that has a quicker way than plain torch."""
        return self.eager(inputs)

    def cast_for_play(self, dtype: torch.dtype) -> None:
        """Cast once the weights that `forward` casts. It gives the same, and can learn no more."""

    def traceable(self, inputs: Inputs) -> Outputs:
        """The same for `suphx export`, from the tensors of `inputs` alone, and with no branch on
        their values."""
        return self(inputs)

    def weights_for(self, questions: Collection[int]) -> list[str]:
        """Those that learning these questions may change."""
        return [name for name, _ in self.named_parameters()]

    def hidden_matrices(self) -> list[str]:
        """The weights that supervised learning trains by Muon rather than by Adam."""
        return [
            name
            for name, weight in self.named_parameters()
            if name.endswith("weight") and weight.ndim == 2 and min(weight.shape) >= _LEAST_HIDDEN
        ]

    def begin_stage(self, stage: Stage, yes_rates: list[float]) -> None:
        """Called as a new network starts each stage, with each question's share of yes."""
