"""The model file: a network's weights, with its kind, sizes, feature version and provenance."""

import contextlib
import dataclasses
import functools
import hashlib
import logging
import multiprocessing
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from suphx.engine.records import Array, Floats
from suphx.errors import InputError
from suphx.features.layout import NEWEST, VERSIONS, Features
from suphx.files import write_atomically
from suphx.models import container
from suphx.models.locations import model_path
from suphx.models.observations import MOST_STYLES, Observations, observations_of
from suphx.models.seen_games import SeenGames

STYLE_MARK = "@"  # between a model's name and a style's
UNFINISHED = "unfinished"  # in the provenance: why it is, and how to go on
_OPTIMISER, _LATEST = "optimiser/", "latest/"
_HOW_TO_FINISH = (
    "Oracle guiding is unfinished: γ is still above 0, so this model lacks inputs that it was "
    "trained with, and may play much worse. Go on with its run (`suphx up --run-dir DIR`) until "
    "γ is 0."
)
_log = logging.getLogger(__name__)


@contextlib.contextmanager
def refusing_damage(source: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        ArithmeticError,
        LookupError,
        TypeError,
        ValueError,
        AttributeError,
        RuntimeError,
    ) as error:
        raise InputError(f"{source} is damaged: {str(error)[:200]}") from None


@dataclass
class Model:
    """All that a model file holds. It needs neither torch nor the kind's code."""

    kind: str
    sizes: dict[str, Any]
    features: Features
    weights: dict[str, Floats] = field(default_factory=dict)
    oracle: frozenset[str] = frozenset()  # the weights through which hidden tiles reach a move
    styles: dict[str, int] = field(default_factory=dict)  # it plays in the first
    without: tuple[str, ...] = ()  # groups of features that it is never shown
    provenance: dict[str, Any] = field(default_factory=dict)
    seen_games: SeenGames = field(default_factory=SeenGames)
    source: str = "the model"
    optimiser: dict[str, Floats] = field(default_factory=dict)  # of an unfinished training
    latest: dict[str, Floats] = field(default_factory=dict)  # if `weights` are a run's average

    @property
    def style_number(self) -> int:
        """Of the style that it plays in: its first."""
        return next(iter(self.styles.values()), 0)

    def observations(
        self,
        questions: Array,
        planes: Array,
        oracle: Array | None = None,
        styles: Array | None = None,
    ) -> Observations:
        """Rows as this model is shown them. By default it plays in its own style."""
        style = self.style_number if styles is None else styles
        if self.without:
            planes = planes[:, : self.features.words] & self.features.mask_without(self.without)
        hidden = oracle if self.oracle else None
        return observations_of(self.features, questions, style, planes, hidden)

    def in_style(self, name: str) -> "Model":
        if name not in self.styles:
            known = f"choose from {', '.join(self.styles)}" if self.styles else "it has none"
            raise InputError(f"{self.source} has no style {name!r}: {known}")
        return dataclasses.replace(self, styles={name: self.styles[name]} | self.styles)

    def for_self_play(self) -> "Model":
        """With the learner's own weights: moves of the average would need large importance
        ratios, which multiply the gradient's noise."""
        return dataclasses.replace(self, weights=self.latest or self.weights, latest={})

    def without_oracle(self) -> "Model":
        """As it is exported, so without `latest` too."""
        kept = {name: array for name, array in self.weights.items() if name not in self.oracle}
        provenance = dict(self.provenance)
        if self.oracle and provenance.get("gamma"):
            provenance[UNFINISHED] = _HOW_TO_FINISH
        return dataclasses.replace(
            self, weights=kept, oracle=frozenset(), provenance=provenance, latest={}
        )

    def checked(
        self, shapes: Iterable[tuple[str, tuple[int, ...]]], oracle_weights: Iterable[str]
    ) -> dict[str, Floats]:
        """The weights, if they have just these shapes. The oracle's that it lacks are zeros."""
        weights, of_oracle = {}, set(oracle_weights)
        for name, shape in shapes:
            found = self.weights.get(name)
            if found is not None and found.shape != shape:
                raise ValueError(f"{name} has the shape {found.shape}, not {shape}")
            if found is None and name not in of_oracle:
                raise ValueError(f"it lacks {name}")
            weights[name] = np.zeros(shape, np.float32) if found is None else found
        if surplus := self.weights.keys() - weights.keys():
            raise ValueError(f"its network has no {min(surplus)}")
        if self.oracle != of_oracle & self.weights.keys():
            raise ValueError("it is wrong about which of its weights are the oracle's")
        return weights

    def to_bytes(self) -> bytes:
        details = {
            "kind": self.kind,
            "sizes": self.sizes,
            "feature_version": self.features.version,
            "oracle": sorted(self.oracle),
            "styles": list(self.styles.items()),
            "without": self.without,
            "provenance": self.provenance,
        }
        tensors: dict[str, Array] = {**self.weights, **self.seen_games.tensors()}
        for prefix, arrays in ((_OPTIMISER, self.optimiser), (_LATEST, self.latest)):
            tensors |= {prefix + name: array for name, array in arrays.items()}
        return container.pack("model", tensors, details)

    def weights_hash(self) -> str:
        digest = hashlib.sha256()
        for name in sorted(self.weights):
            digest.update(name.encode() + self.weights[name].tobytes())
        return digest.hexdigest()[:16]


def _from_version_1(details: dict[str, Any], names: Iterable[str]) -> dict[str, Any]:
    oracle = [name for name in names if ".oracle." in name]
    return details | {"kind": "resnet", "sizes": details["architecture"], "oracle": oracle}


def _take(arrays: dict[str, Floats], prefix: str) -> dict[str, Floats]:
    names = [name for name in arrays if name.startswith(prefix)]
    return {name.removeprefix(prefix): arrays.pop(name) for name in names}


def model_from_bytes(data: bytes, source: str) -> Model:
    tensors, details = container.unpack("model", data, source)
    with refusing_damage(source):
        if details["format_version"] == 1:
            details = _from_version_1(details, tensors)
        if details["feature_version"] > NEWEST.version:
            raise InputError(
                f"{source} needs feature version {details['feature_version']}, and this release "
                f"has {NEWEST.version}: upgrade open-suphx"
            )
        styles = {str(name): int(number) for name, number in details.get("styles", ())}
        if not all(0 <= number < MOST_STYLES for number in styles.values()):
            raise ValueError("a style's number is impossible")
        without = tuple(map(str, details.get("without", ())))
        if unknown := set(without) - {block.group for block in NEWEST.blocks}:
            raise ValueError(f"there is no group of features {min(unknown)!r}")
        seen_games = SeenGames.taken_from(tensors)
        with np.errstate(over="ignore"):
            weights = {name: array.astype(np.float32) for name, array in tensors.items()}
        for name, array in tensors.items():
            if array.dtype != np.float32 and not np.isfinite(weights[name]).all():
                raise ValueError(f"{name} holds infinity")  # as float32, though not as stored
        moments, latest = _take(weights, _OPTIMISER), _take(weights, _LATEST)
        return Model(
            str(details["kind"]),
            dict(details["sizes"]),
            VERSIONS[details["feature_version"]],
            weights,
            frozenset(details["oracle"]),
            styles,
            without,
            dict(details["provenance"]),
            seen_games,
            source,
            moments,
            latest,
        )


def split_style(name: str | Path) -> tuple[str | Path, str | None]:
    """`MODEL@STYLE` as its two parts, unless a file has that whole name."""
    model, mark, style = str(name).rpartition(STYLE_MARK)
    if not (mark and model) or os.sep in style or os.path.exists(name):
        return name, None
    return model, style


@functools.cache
def _warn_unfinished(path: Path) -> None:
    if not multiprocessing.parent_process():  # a worker's parent has said it
        _log.warning("%s: %s", path, _HOW_TO_FINISH)


def load_model(name: str | Path) -> Model:
    """`name` is a model file, a run directory or a built-in model, and `@STYLE` may follow."""
    name, style = split_style(name)
    path = model_path(name)
    model = model_from_bytes(container.read_file("model", path), str(path))
    if model.provenance.get("gamma") and not model.oracle:
        _warn_unfinished(path)
    return model if style is None else model.in_style(style)


def save_model(model: Model, path: Path) -> None:
    write_atomically(path, model.to_bytes())


def export_of(data: bytes, source: str) -> bytes:
    """A model file as it is exported."""
    model = model_from_bytes(data, source)
    return model.without_oracle().to_bytes() if model.oracle or model.latest else data
