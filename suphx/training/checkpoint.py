"""A trainer's whole state as one file: weights, Adam's moments, α and the counters."""

import dataclasses

import torch

from suphx.engine.records import Array
from suphx.errors import InputError
from suphx.models import container
from suphx.models.model_file import arrays_of, load_arrays
from suphx.training.reinforcement import Progress, Trainer

_MOMENTS = ("step", "exp_avg", "exp_avg_sq")


def checkpoint_of(trainer: Trainer) -> bytes:
    tensors = {f"policy/{name}": array for name, array in arrays_of(trainer.policy).items()}
    tensors |= {f"critic/{name}": array for name, array in arrays_of(trainer.critic).items()}
    for name, parameter in trainer.parameters.items():
        for moment, tensor in trainer.optimiser.state.get(parameter, {}).items():
            tensors[f"{moment}/{name}"] = tensor.cpu().numpy()
    return container.pack("checkpoint", tensors, {"progress": dataclasses.asdict(trainer.progress)})


def _under(prefix: str, tensors: dict[str, Array], defaults: dict[str, Array]) -> dict[str, Array]:
    """Weights that the recipe has gained since, such as the oracle's, keep their defaults."""
    return {name: tensors.get(f"{prefix}/{name}", array) for name, array in defaults.items()}


def restore(trainer: Trainer, data: bytes, source: str) -> None:
    tensors, details = container.unpack("checkpoint", data, source)
    try:
        progress = Progress(**details["progress"])
        for prefix, module in (("policy", trainer.policy), ("critic", trainer.critic)):
            load_arrays(module, _under(prefix, tensors, arrays_of(module)))
    except (KeyError, TypeError, RuntimeError) as error:
        raise InputError(f"{source} does not fit this run: {str(error)[:200]}") from None
    for name, parameter in trainer.parameters.items():
        if f"step/{name}" in tensors:
            trainer.optimiser.state[parameter] = {
                moment: torch.tensor(tensors[f"{moment}/{name}"], device=parameter.device)
                for moment in _MOMENTS
            }
    if trainer.recipe.entropy.target != "start":
        progress.entropy_target = trainer.recipe.entropy.target
    trainer.progress = progress
