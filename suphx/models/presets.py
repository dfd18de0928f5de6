"""Presets: a kind of network, at a size."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from suphx.registry import Catalogue

DEFAULT_PRESET = "mixer"


class Preset(NamedTuple):
    kind: str
    sizes: Mapping[str, Any]  # the keywords of the network's class


def _resnet_preset(*sizes: object) -> Preset:
    names = "channels", "blocks", "head_channels", "head_units"
    return Preset("resnet", dict(zip(names, sizes, strict=True)))


def _mixer_preset(*sizes: int) -> Preset:
    names = "kinds", "tokens", "table", "hidden", "blocks"
    return Preset("mixer", dict(zip(names, sizes, strict=True)))


PRESETS = Catalogue(
    "preset",
    {
        "mixer-tiny": _mixer_preset(32, 32, 64, 32, 1),
        "mixer": _mixer_preset(32, 64, 128, 128, 3),
        "mixer-large": _mixer_preset(64, 128, 256, 256, 4),
        "tiny": _resnet_preset(32, 2, 4, [64, 32]),
        "small": _resnet_preset(64, 3, 8, [128, 64]),
        "medium": _resnet_preset(128, 6, 16, [256, 128]),
        "large": _resnet_preset(192, 16, 32, [512, 256]),
        "paper": _resnet_preset(256, 50, 32, [1024, 256]),
    },
)
