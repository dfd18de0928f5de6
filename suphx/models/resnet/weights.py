"""The residual networks' sizes, and their weights by name."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from suphx.engine.tiles import KINDS
from suphx.features.layout import DISCARD_MODEL, MODELS, Features

ORACLE_WEIGHTS = tuple(f"{name}.trunk.oracle.weight" for name in MODELS)
Shapes = Iterator[tuple[str, tuple[int, ...]]]


@dataclass(frozen=True)
class Architecture:
    channels: int
    blocks: int  # residual, of two 3x1 convolutions each
    head_channels: int  # the yes/no models end in a convolution of this width,
    head_units: Sequence[int]  # and then these dense layers

    def __post_init__(self) -> None:
        if min(self.channels, self.head_channels, *self.head_units) < 1 or self.blocks < 0:
            raise ValueError("it claims an impossible size")

    @property
    def head_widths(self) -> tuple[int, ...]:
        return (KINDS * self.head_channels, *self.head_units)


def _dense(name: str, inputs: int, outputs: int) -> Shapes:
    yield f"{name}.weight", (outputs, inputs)
    yield f"{name}.bias", (outputs,)


def _tower_shapes(features: Features, size: Architecture, model: int) -> Shapes:
    channels = size.channels
    yield "trunk.planes.weight", (channels, features.planes)
    yield "trunk.oracle.weight", (channels, features.oracle_planes)
    yield "trunk.kinds", (KINDS, channels)
    yield from _dense("trunk.flags.0", features.flags, channels)
    yield from _dense("trunk.flags.2", channels, channels)
    for block in range(size.blocks):
        for layer in ("first", "second"):
            yield from _dense(f"trunk.blocks.{block}.{layer}", 3 * channels, channels)
    if model == DISCARD_MODEL:
        yield "head.weight", (1, channels)
        return
    yield from _dense("head.narrow", channels, size.head_channels)
    for number, widths in enumerate(itertools.pairwise(size.head_widths)):
        yield from _dense(f"head.hidden.{number}", *widths)
    yield from _dense("head.out", size.head_widths[-1], 2)


def weight_shapes(features: Features, size: Architecture) -> Shapes:
    for model, tower in enumerate(MODELS):
        for name, shape in _tower_shapes(features, size, model):
            yield f"{tower}.{name}", shape
