"""Network sizes."""

from dataclasses import dataclass

from suphx.errors import InputError


@dataclass(frozen=True)
class Architecture:
    channels: int
    blocks: int  # residual, of two 3x1 convolutions each
    head_channels: int  # the yes/no models end in a convolution of this width,
    head_units: tuple[int, ...]  # and then these dense layers


PRESETS = {
    "tiny": Architecture(32, 2, 4, (64, 32)),
    "small": Architecture(64, 3, 8, (128, 64)),
    "medium": Architecture(128, 6, 16, (256, 128)),
    "large": Architecture(192, 16, 32, (512, 256)),
    "paper": Architecture(256, 50, 32, (1024, 256)),
}


def preset_named(name: str) -> Architecture:
    if name not in PRESETS:
        raise InputError(f"there is no preset {name!r}: choose from {', '.join(PRESETS)}")
    return PRESETS[name]
