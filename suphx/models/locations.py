"""Where model files are."""

import os
from pathlib import Path

from suphx.errors import InputError

SHIPPED, SUPERVISED = "shipped", "supervised"  # the strongest model, and the most human
BUILT_IN_MODELS = (SHIPPED, SUPERVISED, "shipped-v1", "supervised-v1")
SHIPPED_REWARD = Path(__file__).with_name("shipped-reward.safetensors")
RUN_MODEL = "model.safetensors"


def model_path(name: str | Path) -> Path:
    """The file behind a built-in model's name, a run directory or a file's name."""
    if name in BUILT_IN_MODELS:
        return Path(__file__).with_name(f"{name}.safetensors")
    if not os.path.isdir(name):
        return Path(name)
    if not Path(name, RUN_MODEL).is_file():
        raise InputError(f"{name} is a folder with no {RUN_MODEL}, so not a run directory")
    return Path(name, RUN_MODEL)
