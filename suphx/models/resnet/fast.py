"""The residual networks by kernels, with no torch."""

import functools
from collections.abc import Mapping

import numpy as np

from suphx.engine.records import Array, Floats, Ints
from suphx.engine.tiles import KINDS
from suphx.features.layout import DISCARD_MODEL, MODELS
from suphx.models.lanes import LANES, PANEL, aligned
from suphx.models.model_file import Model
from suphx.models.observations import Observations, readable
from suphx.models.resnet import fused
from suphx.models.resnet.weights import ORACLE_WEIGHTS, Architecture, weight_shapes

# The kernels read every weight for each row, so beyond the CPU's cache torch is quicker.
_MOST_FUSED_WEIGHTS = 2_000_000


def can_fuse(size: Architecture) -> bool:
    fits = 0 < 2 * size.blocks * fused.POINTS * size.channels**2 <= _MOST_FUSED_WEIGHTS
    return fits and size.channels % PANEL == 0


def _padded(array: Array) -> Floats:
    """A copy whose rows are whole vectors."""
    out = aligned(*array.shape[:-1], array.shape[-1] + -array.shape[-1] % LANES)
    out[..., : array.shape[-1]], out[..., array.shape[-1] :] = array, 0
    return out


def in_panels(weights: Array) -> Floats:
    """[layer, point, in, out] as `fused.multiply` reads it."""
    return _padded(weights.reshape(*weights.shape[:3], -1, PANEL).swapaxes(2, 3))


def _trunk_weights(w: Mapping[str, Floats], size: Architecture) -> fused.TrunkWeights:
    layers = [f"trunk.blocks.{n}.{at}" for n in range(size.blocks) for at in ("first", "second")]
    taps = np.stack([w[f"{layer}.weight"].T for layer in layers]).reshape(len(layers), 3, -1)
    points = np.einsum("pt,ltw->lpw", fused.TAPS_TO_POINTS.astype(np.float32), taps)
    return fused.TrunkWeights(
        planes=_padded(w["trunk.planes.weight"].T),
        oracle=_padded(w["trunk.oracle.weight"].T),
        flags=_padded(np.vstack([w["trunk.flags.0.weight"].T, w["trunk.flags.0.bias"]])),
        mixing=_padded(w["trunk.flags.2.weight"]),
        kinds=_padded(w["trunk.kinds"] + w["trunk.flags.2.bias"]),
        convolutions=in_panels(points.reshape(*points.shape[:2], size.channels, -1)),
        biases=_padded(np.stack([w[f"{layer}.bias"] for layer in layers])),
    )


class _FusedTower:
    """One network's weights, laid out for the kernels."""

    def __init__(self, w: Mapping[str, Floats], size: Architecture, model: int) -> None:
        self._trunk = _trunk_weights(w, size)
        self._dense: list[tuple[Floats, Floats]] = []  # a layer's bias, and the next one's weights
        if model == DISCARD_MODEL:
            self._narrow, bias = _padded(w["head.weight"]), np.zeros(KINDS, np.float32)
        else:
            self._narrow = _padded(w["head.narrow.weight"])
            bias = np.tile(w["head.narrow.bias"], KINDS)
            for layer in (*(f"head.hidden.{n}" for n in range(len(size.head_units))), "head.out"):
                self._dense.append((_padded(bias), _padded(w[f"{layer}.weight"])))
                bias = w[f"{layer}.bias"]
        self._last_bias = bias
        self._widths = [len(bias) for bias, _ in self._dense] + [len(self._last_bias)]
        self._idle: list[fused.Scratch] = []  # each thread takes one while it works

    def logits(self, planes: Ints, oracle: Ints, rows: Ints) -> Floats:
        try:
            scratch = self._idle.pop()
        except IndexError:
            shapes = [(fused.PADDED,)] * 2 + [(fused.POINTS, fused.SPANS)] * 2
            channels = self._narrow.shape[1]
            scratch = fused.Scratch(*(_padded(np.zeros((*shape, channels))) for shape in shapes))
        x = np.zeros((len(rows), self._widths[0]), np.float32)
        fused.run_trunk(self._trunk, self._narrow, planes, oracle, rows, scratch, x)
        self._idle.append(scratch)
        for (bias, weights), width in zip(self._dense, self._widths[1:], strict=True):
            out = np.zeros((len(rows), width), np.float32)
            fused.run_dense(x, bias, weights, out)
            x = out
        return x + self._last_bias


class FastResNets:
    """For play. Each network is laid out when it is first asked."""

    def __init__(self, model: Model) -> None:
        size = Architecture(**model.sizes)
        weights = model.checked(weight_shapes(model.features, size), ORACLE_WEIGHTS)

        @functools.cache
        def tower(number: int) -> _FusedTower:
            prefix = f"{MODELS[number]}."
            own = {name.removeprefix(prefix): array for name, array in weights.items()}
            return _FusedTower(own, size, number)

        self._tower = tower

    def __call__(self, asked: Observations) -> dict[str, Floats]:
        oracle = readable(asked.planes[:, :0], 0) if asked.oracle is None else asked.oracle
        logits = np.zeros((len(asked), KINDS), np.float32)
        for model in set(asked.questions.tolist()):
            (rows,) = (asked.questions == model).nonzero()
            found = self._tower(model).logits(asked.planes, oracle, rows)
            logits[rows, : found.shape[1]] = found
        return {"logits": logits}
