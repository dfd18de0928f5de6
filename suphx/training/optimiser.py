"""The optimiser of supervised learning, and of learning from rollouts."""

import warnings
from collections.abc import Collection, Mapping

import torch
from torch import Tensor, nn

from suphx.engine.records import Array, Floats
from suphx.models.device import Compute
from suphx.training.graphs import CudaGraphs
from suphx.training.muon import Muon

WARM_UP_STEPS = 30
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

    def __init__(
        self,
        weights: Mapping[str, nn.Parameter],
        hidden: Collection[str],
        compute: Compute,
        weight_decay: float = 0.05,
    ) -> None:
        self.weights, self.steps = weights, 0
        matrices = {name: weight for name, weight in weights.items() if name in hidden}
        self._muon = Muon(matrices, weight_decay, padded=compute.like_gpu)
        others = [weight for name, weight in weights.items() if name not in hidden]
        self._rate = torch.zeros((), device=compute.device)
        on_gpu = compute.device.type == "cuda"
        self._adam = torch.optim.Adam(
            [{"params": others}], self._rate, fused=True, capturable=on_gpu
        )
        warnings.filterwarnings("ignore", "This instance was constructed with capturable=True")
        self._update = CudaGraphs(compute.device).replaying(self._clip_and_update)

    def step(self, learning_rate: float) -> Tensor:
        """Along the weights' `grad`, unless that is not finite. Returns 1 if so, and else 0."""
        self.steps += 1
        self._rate.fill_(learning_rate * min(1, self.steps / WARM_UP_STEPS))
        return self._update()

    def _clip_and_update(self) -> Tensor:
        norm = nn.utils.clip_grad_norm_(self.weights.values(), 1.0, foreach=True)
        taken = norm.isfinite().float()
        # A fused Adam skips its step on this flag, which is how torch's GradScaler tells it to.
        self._adam.found_inf = skipped = 1 - taken  # type: ignore[attr-defined]
        self._adam.step()
        self._muon.step(self._rate, taken)
        return skipped

    def state(self) -> dict[str, Floats]:
        momenta = {f"momentum/{n}": m.cpu().numpy().copy() for n, m in self._muon.momenta.items()}
        return adam_state(self._adam, self.weights) | momenta

    def restore(self, state: Mapping[str, Floats], steps: int) -> None:
        self.steps = steps
        restore_adam(self._adam, self.weights, state)
        for name, momentum in self._muon.momenta.items():
            momentum.copy_(torch.from_numpy(state[f"momentum/{name}"]))
