"""The optimiser of supervised learning."""

from collections.abc import Collection, Mapping

import torch
from torch import nn

from suphx.engine.records import Array, Floats
from suphx.errors import RunError
from suphx.training.muon import Muon

WARM_UP_STEPS = 30
MOST_SKIPPED = 10  # steps in a row
_MOMENTS = ("step", "exp_avg", "exp_avg_sq")


def adam_state(adam: torch.optim.Adam, named: Mapping[str, nn.Parameter]) -> dict[str, Floats]:
    return {
        f"{moment}/{name}": tensor.cpu().numpy().copy()
        for name, parameter in named.items()
        for moment, tensor in adam.state.get(parameter, {}).items()
    }


def restore_adam(
    adam: torch.optim.Adam, named: Mapping[str, nn.Parameter], state: Mapping[str, Array]
) -> None:
    for name, parameter in named.items():
        if f"step/{name}" in state:
            moments = [
                torch.tensor(state[f"{m}/{name}"], device=parameter.device) for m in _MOMENTS
            ]
            if [each.shape for each in moments] != [(), parameter.shape, parameter.shape]:
                raise RuntimeError(f"the moments of {name} are of another shape")
            adam.state[parameter] = dict(zip(_MOMENTS, moments, strict=True))


class Optimiser:
    """Muon for the hidden matrices, which needs fewer samples than Adam; Adam for the rest."""

    def __init__(self, weights: Mapping[str, nn.Parameter], hidden: Collection[str]) -> None:
        self.weights = weights
        self._muon = Muon({n: w for n, w in weights.items() if n in hidden}, weight_decay=0.05)
        others = [weight for name, weight in weights.items() if name not in hidden]
        self._adam = torch.optim.Adam([{"params": others}], fused=True)
        self.steps = self._skipped = 0

    def step(self, learning_rate: float) -> None:
        """Along the weights' `grad`, unless that is not finite."""
        self.steps += 1
        finite = nn.utils.clip_grad_norm_(self.weights.values(), 1.0).isfinite()
        if finite:
            rate = learning_rate * min(1, self.steps / WARM_UP_STEPS)
            self._adam.param_groups[0]["lr"] = rate
            self._adam.step()
            self._muon.step(rate)
        self._skipped = 0 if finite else self._skipped + 1
        if self._skipped >= MOST_SKIPPED:
            raise RunError(
                f"{self._skipped} steps in a row had a NaN or infinite loss: "
                "try a lower --learning-rate"
            )

    def state(self) -> dict[str, Floats]:
        momenta = {f"momentum/{n}": m.cpu().numpy().copy() for n, m in self._muon.momenta.items()}
        return adam_state(self._adam, self.weights) | momenta

    def restore(self, state: Mapping[str, Floats], steps: int) -> None:
        self.steps = steps
        restore_adam(self._adam, self.weights, state)
        for name, momentum in self._muon.momenta.items():
            momentum.copy_(torch.from_numpy(state[f"momentum/{name}"]))
