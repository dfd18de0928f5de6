"""A trainer's whole state as one file: weights, Adam's moments, α and the counters."""

import dataclasses
import zlib

import torch

from suphx.engine.records import Array
from suphx.errors import InputError
from suphx.models import container
from suphx.models.model_file import arrays_of, load_arrays, policy_to_bytes
from suphx.models.policy import Policy
from suphx.training.reinforcement import Trainer, TrainerState

_MOMENTS = ("step", "exp_avg", "exp_avg_sq")


def _checksum(tensors: dict[str, Array]) -> int:
    """safetensors has none, and a changed byte in a moment would spoil a run unseen."""
    checksum = 0
    for name in sorted(tensors):
        checksum = zlib.crc32(tensors[name].tobytes(), checksum)
    return checksum


def _modules(trainer: Trainer) -> dict[str, torch.nn.Module]:
    average = {"average": trainer.average.policy} if trainer.average.lags else {}
    return {"policy": trainer.policy, "critic": trainer.critic} | average


def checkpoint_of(trainer: Trainer) -> bytes:
    tensors = {
        f"{prefix}/{name}": array
        for prefix, module in _modules(trainer).items()
        for name, array in arrays_of(module).items()
    }
    for name, parameter in trainer.parameters.items():
        for moment, tensor in trainer.optimiser.state.get(parameter, {}).items():
            tensors[f"{moment}/{name}"] = tensor.cpu().numpy()
    details = {"progress": dataclasses.asdict(trainer.progress), "checksum": _checksum(tensors)}
    return container.pack("checkpoint", tensors, details)


def _under(prefix: str, tensors: dict[str, Array], defaults: dict[str, Array]) -> dict[str, Array]:
    """Weights that the recipe has gained since, such as the oracle's, keep their defaults."""
    stored = {name.removeprefix(f"{prefix}/") for name in tensors if name.startswith(f"{prefix}/")}
    if odd := [name for name in stored ^ set(defaults) if "oracle." not in name]:
        raise RuntimeError(f"only one of the two has {min(odd)}")
    return {name: tensors.get(f"{prefix}/{name}", array) for name, array in defaults.items()}


def restore(trainer: Trainer, data: bytes, source: str) -> None:
    tensors, details = container.unpack("checkpoint", data, source)
    if details.get("checksum") != _checksum(tensors):
        raise InputError(f"{source} is damaged: its checksum is wrong")
    try:
        progress = TrainerState(**details["progress"])
        stored = {name.partition("/")[0] for name in tensors}
        for prefix, module in _modules(trainer).items():
            # A run that takes up averaging starts its average from where it stands.
            part = prefix if prefix in stored else "policy"
            load_arrays(module, _under(part, tensors, arrays_of(module)))
    except (KeyError, TypeError, RuntimeError) as error:
        raise InputError(f"{source} does not fit this run: {str(error)[:200]}") from None
    for name, parameter in trainer.parameters.items():
        if f"step/{name}" in tensors:
            trainer.optimiser.state[parameter] = {
                moment: torch.tensor(tensors[f"{moment}/{name}"], device=parameter.device)
                for moment in _MOMENTS
            }
    _go_on_from(trainer, progress)


def catch_up(trainer: Trainer, published: Policy) -> None:
    """Take the weights and counters of a version, which is newer than the last checkpoint."""
    trainer.average.move_to(published, keep_lead="rolled_back" not in published.provenance)
    _go_on_from(trainer, TrainerState(**published.provenance["progress"]))
    trainer.oldest_version = published.provenance.get("rolled_back", [0])[0]


def version_of(trainer: Trainer) -> bytes:
    """The policy's model file, with the counters that `catch_up` and the parameter server read."""
    progress, policy = trainer.progress, trainer.average.policy
    policy.provenance |= {
        "games": progress.games,
        "updates": progress.updates,
        "gamma": trainer.gamma,
        "progress": dataclasses.asdict(progress),
    }
    return policy_to_bytes(policy)


def _go_on_from(trainer: Trainer, progress: TrainerState) -> None:
    if trainer.recipe.entropy.target != "start":
        progress.entropy_target = trainer.recipe.entropy.target
    trainer.progress = progress
