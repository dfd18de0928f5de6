"""Where model files are."""

import os
from pathlib import Path

from suphx.errors import InputError

SHIPPED = "shipped"
SHIPPED_MODEL = Path(__file__).with_name("shipped.safetensors")
SHIPPED_REWARD = Path(__file__).with_name("shipped-reward.safetensors")
RUN_MODEL = "model.safetensors"


def model_path(name: str | Path) -> Path:
    """The file behind `shipped`, a run directory or a file's name."""
    if name == SHIPPED:
        return SHIPPED_MODEL
    if not os.path.isdir(name):
        return Path(name)
    if not Path(name, RUN_MODEL).is_file():
        raise InputError(f"{name} is a folder with no {RUN_MODEL}, so not a run directory")
    return Path(name, RUN_MODEL)
