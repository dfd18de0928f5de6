"""Whether a GPU's outputs and updates are the CPU's, which are in float32."""

import copy
from collections.abc import Callable, Iterable, Mapping

import numpy as np
import torch
from torch import Tensor

from suphx.models.device import FLOAT32_CPU
from suphx.models.model_file import Model
from suphx.models.policy import Policy
from suphx.models.serving import Served
from suphx.training.trajectory import Trajectory, join_steps

# The largest relative errors. Adam's first steps keep only a gradient's sign, and Muon magnifies
# its weakest directions, so rounding shows more in an update. An unrelated one would be at 1.4.
TOLERANCES = {"outputs": 0.05, "gradient": 0.2, "update": 0.7}
STEPS = 2  # the second is a replay of the first's graph
_NOISE = 0.01


def stirred(preset: str) -> Model:
    """Untrained, but with no layer of zeros, which would hide errors and spare a GPU its work."""
    policy, generator = Policy.new(preset), torch.Generator().manual_seed(0)
    for weight in policy.learning_weights(range(5)).values():
        if not weight.any():
            weight.data.normal_(0, _NOISE, generator=generator)
    return policy.model()


def _error(found: Tensor, expected: Tensor) -> float | None:
    error = (found - expected).norm() / expected.norm()
    return error.item() if error.isfinite() else None


def agrees(errors: Mapping[str, float | None]) -> bool:
    return all(error is not None and error <= TOLERANCES[name] for name, error in errors.items())


def output_error(model: Model, device: str, rounds: list[Trajectory]) -> float | None:
    steps = join_steps([played.steps for played in rounds])
    found, expected = (
        served.outputs(steps["model"], np.array(steps["planes"]))["logits"]
        for served in (Served(model, device), Served(model, "cpu", "float32"))
    )
    return _error(torch.from_numpy(found), torch.from_numpy(expected))


def _flat(tensors: Iterable[Tensor]) -> Tensor:
    return torch.cat([tensor.detach().flatten().cpu() for tensor in tensors])


def on_cpu(policy: Policy) -> Policy:
    return copy.deepcopy(policy).on(FLOAT32_CPU)


def update_errors(*learners: tuple[Policy, Callable[[int], object]]) -> dict[str, float | None]:
    """Of the first against the second. Each is a policy, and a function that takes its nth step."""
    gradients, updates = [], []
    for policy, step in learners:
        weights = list(policy.network.parameters())
        before = _flat(weights)
        for number in range(STEPS):
            step(number)
        last = [torch.zeros_like(w) if w.grad is None else w.grad for w in weights]
        gradients.append(_flat(last))
        updates.append(_flat(weights) - before)
    return {"gradient": _error(*gradients), "update": _error(*updates)}
