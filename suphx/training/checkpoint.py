"""A trainer's whole state as one file: weights, Adam's moments, α and the counters."""

import dataclasses
import zlib
from collections.abc import Callable, Collection

from torch import nn

from suphx.engine.records import Array
from suphx.errors import InputError
from suphx.models import container
from suphx.models.critic import OPTIONAL_WEIGHTS
from suphx.models.model_file import UNFINISHED, Model
from suphx.models.policy import Policy, arrays_of, load_arrays
from suphx.training.optimiser import adam_state, restore_adam
from suphx.training.provenance import CARRIED
from suphx.training.reinforcement import Trainer, TrainerState


def _checksum(tensors: dict[str, Array]) -> int:
    """safetensors has none, and a changed byte in a moment would spoil a run unseen."""
    checksum = 0
    for name in sorted(tensors):
        checksum = zlib.crc32(tensors[name].tobytes(), checksum)
    return checksum


def _policies(trainer: Trainer) -> dict[str, Policy]:
    average = {"average": trainer.average.policy} if trainer.average.lags else {}
    return {"policy": trainer.policy} | average


def checkpoint_snapshot(trainer: Trainer) -> Callable[[], bytes]:
    """Copies the state. The result makes the file of it, on any thread, while training goes on."""
    parts = {name: policy.model().weights for name, policy in _policies(trainer).items()}
    parts["critic"] = arrays_of(trainer.critic)
    tensors = {f"{part}/{name}": array for part in parts for name, array in parts[part].items()}
    tensors |= adam_state(trainer.optimiser, trainer.parameters)
    details = {"progress": dataclasses.asdict(trainer.progress)}
    return lambda: container.pack("checkpoint", tensors, details | {"checksum": _checksum(tensors)})


def checkpoint_of(trainer: Trainer) -> bytes:
    return checkpoint_snapshot(trainer)()


def _load_part(
    module: nn.Module, part: str, tensors: dict[str, Array], optional: Collection[str]
) -> None:
    """The recipe may since have gained or lost the weights whose names start with one of
    `optional`. Those that it gained stay as new."""
    stored = {name.removeprefix(f"{part}/") for name in tensors if name.startswith(f"{part}/")}
    current = arrays_of(module)
    if odd := {name for name in stored ^ set(current) if not name.startswith(tuple(optional))}:
        raise RuntimeError(f"only one of the two has {min(odd)}")
    load_arrays(module, {name: tensors.get(f"{part}/{name}", own) for name, own in current.items()})


def restore(trainer: Trainer, data: bytes, source: str) -> None:
    tensors, details = container.unpack("checkpoint", data, source)
    if details.get("checksum") != _checksum(tensors):
        raise InputError(f"{source} is damaged: its checksum is wrong")
    try:
        progress = TrainerState(**details["progress"])
        stored = {name.partition("/")[0] for name in tensors}
        for name, policy in _policies(trainer).items():
            # A run that takes up averaging starts its average from where it stands.
            part = name if name in stored else "policy"
            _load_part(policy.network, part, tensors, policy.network.oracle_weights)
        _load_part(trainer.critic, "critic", tensors, OPTIONAL_WEIGHTS)
        restore_adam(trainer.optimiser, trainer.parameters, tensors)
    except (KeyError, TypeError, RuntimeError) as error:
        raise InputError(f"{source} does not fit this run: {str(error)[:200]}") from None
    _go_on_from(trainer, progress)


def catch_up(trainer: Trainer, published: Model) -> None:
    """Take the weights and counters of a version, which is newer than the last checkpoint."""
    made = published.provenance
    progress = TrainerState(**made["progress"])
    progress.rolled_back_at = made.get("rolled_back", [progress.rolled_back_at])[0]
    # The lead of a checkpoint from before a rollback is towards the weights that were given up.
    trainer.average.move_to(published, progress.rolled_back_at == trainer.progress.rolled_back_at)
    _go_on_from(trainer, progress)
    trainer.oldest_version = progress.rolled_back_at
    trainer.average.policy.about.provenance |= {key: made[key] for key in CARRIED if key in made}


def version_snapshot(trainer: Trainer) -> Callable[[], bytes]:
    """Of the policy's model file, with the counters that `catch_up` and the server read."""
    progress, policy = trainer.progress, trainer.average.policy
    policy.about.provenance.pop(UNFINISHED, None)  # each export decides that anew
    policy.about.provenance |= {
        "games": progress.games,
        "updates": progress.updates,
        "gamma": trainer.gamma,
        "progress": dataclasses.asdict(progress),
    }
    latest = trainer.policy.model().weights if trainer.average.lags else {}
    provenance = dict(policy.about.provenance)
    return dataclasses.replace(policy.model(), provenance=provenance, latest=latest).to_bytes


def version_of(trainer: Trainer) -> bytes:
    return version_snapshot(trainer)()


def _go_on_from(trainer: Trainer, progress: TrainerState) -> None:
    if progress.temperature != (temperature := trainer.recipe.learner.temperature):
        progress.temperature, progress.entropies, progress.entropy_target = temperature, [], None
    if trainer.recipe.entropy.target != "start":
        progress.entropy_target = trainer.recipe.entropy.target
    trainer.progress = progress
