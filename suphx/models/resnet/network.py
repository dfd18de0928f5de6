"""The paper's five networks behind one interface: each row goes to its own question's."""

import math
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from suphx.engine.tiles import KINDS
from suphx.features.layout import DISCARD_MODEL, MODELS, Features
from suphx.models.device import FLOAT32_CPU, to_device
from suphx.models.inputs import Inputs
from suphx.models.network import Network, Outputs, Stage
from suphx.models.resnet.fast import can_fuse
from suphx.models.resnet.learning import fused_logits
from suphx.models.resnet.tower import Tower, YesNoHead
from suphx.models.resnet.weights import ORACLE_WEIGHTS, Architecture

_CALLS = tuple(model for model in range(len(MODELS)) if model != DISCARD_MODEL)


def _eager_logits(tower: Tower, inputs: Inputs) -> Tensor:
    """Of a few batch sizes only: each new one costs torch a new plan for every layer."""
    count = len(inputs)
    step = 16 if count > 8 else 2 if count > 1 else 1
    return tower(inputs.at(np.arange(count + -count % step) % count))[:count]


class ResNets(Network):
    oracle_weights = ORACLE_WEIGHTS
    casts_weights = by_question = True
    # The discard network learns first, and the other four start from its trunk.
    stages = (Stage((DISCARD_MODEL,), 0.7, batch=256), Stage(_CALLS, 0.3, rate=0.5, batch=256))

    def __init__(self, features: Features, **sizes: Any) -> None:
        super().__init__(features)
        self._architecture = Architecture(**sizes)
        self._towers = [Tower(features, self._architecture, model) for model in range(len(MODELS))]
        for name, tower in zip(MODELS, self._towers, strict=True):
            self.add_module(name, tower)

    def _by_question(self, inputs: Inputs, logits_of: Callable[[Tower, Inputs], Tensor]) -> Outputs:
        questions, device = inputs.packed.questions, inputs.compute.device
        logits = torch.zeros(len(inputs), KINDS, device=device)
        for model in np.unique(questions).tolist():
            rows = np.flatnonzero(questions == model)
            own = logits_of(self._towers[model], inputs.at(rows))
            logits[to_device(rows, device)] = functional.pad(own, (0, KINDS - own.shape[1]))
        return {"logits": logits}

    def cast_for_play(self, dtype: torch.dtype) -> None:
        for tower in self._towers:  # the last layers compute in float32
            tower.trunk.to(dtype)
            if isinstance(tower.head, YesNoHead):
                tower.head.narrow.to(dtype)
                tower.head.hidden.to(dtype)

    def forward(self, inputs: Inputs) -> Outputs:
        if inputs.only_question is not None:
            logits = self._towers[inputs.only_question](inputs)
            return {"logits": functional.pad(logits, (0, KINDS - logits.shape[1]))}
        return self._by_question(inputs, _eager_logits)

    def fast_forward(self, inputs: Inputs) -> Outputs:
        if not can_fuse(self._architecture):
            return self(inputs)
        # The kernels compute in float32, even on a CPU that has bfloat16.
        return self._by_question(Inputs(inputs.packed, inputs.features, FLOAT32_CPU), fused_logits)

    def traceable(self, inputs: Inputs) -> Outputs:
        """Every row goes through all five networks."""
        own = [tower(inputs) for tower in self._towers]
        padded = torch.stack([functional.pad(x, (0, KINDS - x.shape[1])) for x in own], 1)
        places = inputs.question[:, None, None].expand(-1, 1, KINDS)
        return {"logits": padded.gather(1, places)[:, 0]}

    def weights_for(self, questions: Collection[int]) -> list[str]:
        towers = tuple(f"{MODELS[model]}." for model in questions)
        return [name for name, _ in self.named_parameters() if name.startswith(towers)]

    @torch.no_grad()
    def begin_stage(self, stage: Stage, yes_rates: list[float]) -> None:
        """A yes/no network starts with the commonest answer, in case it has few samples."""
        for model in stage.questions:
            tower, yes = self._towers[model], yes_rates[model]
            if isinstance(tower.head, YesNoHead):
                tower.trunk.load_state_dict(self._towers[DISCARD_MODEL].trunk.state_dict())
                tower.head.out.weight.zero_()
                tower.head.out.bias.copy_(torch.tensor([math.log(1 - yes), math.log(yes)]))
