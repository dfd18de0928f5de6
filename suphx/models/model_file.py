"""The model file: a policy's weights, with its feature version, size and provenance."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import torch
from torch import nn

from suphx.engine.records import Array
from suphx.errors import InputError
from suphx.features.layout import FEATURE_VERSION, MODELS
from suphx.files import write_atomically
from suphx.models import container
from suphx.models.locations import model_path
from suphx.models.policy import Policy
from suphx.models.presets import PRESETS, Architecture
from suphx.models.seen_games import SeenGames


def arrays_of(module: nn.Module) -> dict[str, Array]:
    return {name: tensor.detach().cpu().numpy() for name, tensor in module.state_dict().items()}


def load_arrays(module: nn.Module, arrays: Mapping[str, Array]) -> None:
    """Also fills a module that was built on the meta device. Raises if the shapes differ."""
    tensors = {name: torch.tensor(array, dtype=torch.float32) for name, array in arrays.items()}
    for name, tensor in tensors.items():
        if not tensor.isfinite().all():  # finite as it was stored, but not in float32
            raise RuntimeError(f"{name} holds infinity")
    on_meta = next(module.parameters()).is_meta
    module.load_state_dict(tensors, assign=on_meta)


def policy_parts(policy: Policy) -> tuple[dict[str, Array], dict[str, Any]]:
    preset = next((name for name, size in PRESETS.items() if size == policy.architecture), None)
    details = {
        "feature_version": FEATURE_VERSION,
        "preset": preset,
        "architecture": dataclasses.asdict(policy.architecture),
        "provenance": policy.provenance,
    }
    return arrays_of(policy) | {"seen_games": policy.seen_games.bits}, details


def policy_from_parts(tensors: dict[str, Array], details: dict[str, Any], source: str) -> Policy:
    try:
        if details["feature_version"] > FEATURE_VERSION:
            raise InputError(
                f"{source} needs feature version {details['feature_version']}, and this release "
                f"has {FEATURE_VERSION}: upgrade open-suphx"
            )
        sizes = details["architecture"] | {
            "head_units": tuple(details["architecture"]["head_units"])
        }
        architecture = Architecture(**sizes)
        widths = (architecture.channels, architecture.head_channels, *architecture.head_units)
        if min(widths) < 1 or architecture.blocks < 0:
            raise ValueError("it claims an impossible size")
        if architecture.blocks + len(architecture.head_units) > len(tensors):
            raise ValueError("it claims more layers than it has")
        # On the meta device, a file that lies about its size costs no memory.
        with torch.device("meta"):
            policy = Policy(architecture)
            for name, network in zip(MODELS, policy.networks, strict=True):
                if f"{name}.trunk.oracle.weight" in tensors:
                    network.trunk.open_to_oracle()
        policy.provenance = dict(details["provenance"])
        weights = dict(tensors)
        policy.seen_games = SeenGames(weights.pop("seen_games"))
        load_arrays(policy, weights)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"{source} is damaged: {str(error)[:200]}") from None
    return policy


def policy_to_bytes(policy: Policy) -> bytes:
    return container.pack("model", *policy_parts(policy))


def policy_from_bytes(data: bytes, source: str) -> Policy:
    return policy_from_parts(*container.unpack("model", data, source), source)


def save_policy(policy: Policy, path: Path) -> None:
    write_atomically(path, policy_to_bytes(policy))


def load_policy(name: str | Path) -> Policy:
    """`name` is a model file, a run directory, `shipped` or `supervised`."""
    path = model_path(name)
    return policy_from_bytes(container.read_file("model", path), str(path))
