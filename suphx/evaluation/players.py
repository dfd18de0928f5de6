"""Players by name."""

import os
import re

import numpy as np

from suphx.agent.arena import BASELINE, RANDOM
from suphx.agent.levels import temperature_of
from suphx.agent.network_player import NetworkPlayer
from suphx.agent.player import Player
from suphx.errors import InputError
from suphx.models.kinds import kind_of_model
from suphx.models.model_file import load_model, refusing_damage
from suphx.models.serving import Served, load_served

BUILT_IN = {"baseline": BASELINE, "random": RANDOM}
ORACLE = "oracle:"
_ADAPTING = re.compile(r"adapt:(?:([1-9]\d{0,5})|(\d{1,5}(?:\.\d+)?)s):(.+)", re.DOTALL)
_SAMPLING = re.compile(r"sample:(?:(\d{1,3}(?:\.\d{1,3})?)|([a-z]+)):(.+)", re.DOTALL)
_MOST_ROLLOUTS = 999_999


def sees_hidden_tiles(name: str) -> bool:
    return name.startswith(ORACLE) and not os.path.exists(name)


def adapts(name: str) -> bool:
    return name.startswith("adapt:") and not os.path.exists(name)


def samples(name: str) -> bool:
    return name.startswith("sample:") and not os.path.exists(name)


def _device_for(model_name: str, device: str) -> str:
    """With `auto`, a model that has kernels for the CPU stays there."""
    if device != "auto":
        return device
    model = load_model(model_name).without_oracle()
    with refusing_damage(model.source):
        if kind_of_model(model).fast(model, False):
            return "cpu"
    from suphx.models.device import choose_compute  # only now, as it loads torch

    return choose_compute().device.type


def plays_on_gpu(name: str, device: str) -> bool:
    """Of a name that `load_player` takes."""
    if samples(name) or adapts(name):
        name = name.split(":", 2)[-1]
    elif sees_hidden_tiles(name):
        name = name.removeprefix(ORACLE)
    return _device_for(name, device) == "cuda"


def _sampling_player(name: str, device: str, seed: int) -> Player:
    found = _SAMPLING.fullmatch(name)
    if not found:
        raise InputError(
            f"{name}: write sample:TEMPERATURE:MODEL or sample:LEVEL:MODEL, as in sample:1:shipped"
        )
    number, level, model = found.groups()
    served, temperature = load_served(model, device), float(number or temperature_of(level))
    if not temperature:
        return NetworkPlayer(served)
    return NetworkPlayer(served, np.random.default_rng(seed), temperature)


def load_player(name: str, device: str, seed: int) -> Player:
    """From `MODEL`, `oracle:MODEL`, `sample:TEMPERATURE:MODEL`, `adapt:ROLLOUTS:MODEL` or
    `adapt:SECONDSs:MODEL`."""
    if samples(name):
        return _sampling_player(name, device, seed)
    if sees_hidden_tiles(name):
        oracle = load_model(name.removeprefix(ORACLE))
        if not oracle.oracle:
            raise InputError(f"{name}: that model has no oracle inputs")
        return NetworkPlayer(Served(oracle, device))
    if not adapts(name):
        return NetworkPlayer(load_served(name, device))
    # Imported here, so that other players need no torch.
    from suphx.settings.recipe import RewardSettings
    from suphx.training.adaptation import Adaptation, AdaptivePlayer
    from suphx.training.rewards import Rewards

    budget = _ADAPTING.fullmatch(name)
    if not budget:
        raise InputError(
            f"{name}: write adapt:ROLLOUTS:MODEL or adapt:SECONDSs:MODEL, as in adapt:2s:shipped"
        )
    rollouts, seconds, model = budget.groups()
    device = _device_for(model, device)
    adaptation = Adaptation(
        Rewards(RewardSettings()),
        int(rollouts or _MOST_ROLLOUTS),
        float(seconds or "inf"),
        device=device,
    )
    return AdaptivePlayer(load_served(model, device), adaptation, np.random.default_rng(seed))
