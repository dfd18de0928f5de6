"""A policy's logits for play, by the quickest way that its device has."""

import functools
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from suphx.engine.records import Array
from suphx.engine.tiles import KINDS
from suphx.features import layout
from suphx.models import fused
from suphx.models.device import readable
from suphx.models.lanes import LANES, PANEL
from suphx.models.network import Convolution, Network, YesNoHead, inputs_of
from suphx.models.policy import Policy

Result = TypeVar("Result")

# The kernels read every weight for each row, so beyond the CPU's cache torch is quicker.
_MOST_FUSED_WEIGHTS = 2_000_000
_ROWS_FOR_A_THREAD = 32
_CPU_ROWS = 128  # of torch's activations, this many rows stay in the cache


def _frozen(tensor: Tensor) -> Array:
    """A copy whose rows are padded to whole vectors. Torch aligns it to the cache's lines."""
    return functional.pad(tensor, (0, -tensor.shape[-1] % LANES)).contiguous().numpy()


def convolutions_of(network: Network) -> tuple[Tensor, Tensor]:
    """Their weights at Winograd's points, as [layer, point, in, out], and their biases."""
    layers = [layer for layer in network.trunk.modules() if isinstance(layer, Convolution)]
    channels = layers[0].out_features
    taps = torch.stack([layer.weight.T for layer in layers]).view(len(layers), 3, -1)
    points = torch.tensor(fused.TAPS_TO_POINTS, dtype=torch.float32) @ taps
    biases = torch.stack([layer.bias for layer in layers])
    return points.view(len(layers), fused.POINTS, channels, channels), biases


def in_panels(weights: Tensor) -> Array:
    """[layer, point, in, out] as `fused.multiply` reads it."""
    return weights.unflatten(3, (-1, PANEL)).transpose(2, 3).contiguous().numpy()


def _trunk_weights(network: Network) -> fused.TrunkWeights:
    trunk, channels = network.trunk, network.trunk.kinds.shape[1]
    flags, _, mixing = trunk.flags.children()
    convolutions, biases = convolutions_of(network)
    return fused.TrunkWeights(
        planes=_frozen(trunk.planes.weight.T),
        oracle=_frozen(trunk.oracle.weight.T if trunk.oracle else torch.zeros(0, channels)),
        flags=_frozen(
            torch.cat([flags.get_parameter("weight").T, flags.get_parameter("bias")[None]])
        ),
        mixing=_frozen(mixing.get_parameter("weight")),
        kinds=_frozen(trunk.kinds + mixing.get_parameter("bias")),
        convolutions=in_panels(convolutions),
        biases=_frozen(biases),
    )


@functools.cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, "suphx-network")


def in_shares(work: Callable[[slice], Result], rows: int) -> list[Result]:
    """Share rows among as many threads as torch may use."""
    threads = torch.get_num_threads()
    count = max(1, min(threads, rows // _ROWS_FOR_A_THREAD))
    shares = [slice(rows * n // count, rows * (n + 1) // count) for n in range(count)]
    return list((_pool(threads).map if count > 1 else map)(work, shares))


class FusedNetwork:
    """A copy of a network's weights, laid out for the kernels of `fused`."""

    @torch.no_grad()
    def __init__(self, network: Network) -> None:
        self._trunk = _trunk_weights(network)
        head = network.head
        self._dense: list[tuple[Array, Array]] = []  # a layer's bias, and the next one's weights
        if isinstance(head, YesNoHead):
            self._narrow, bias = _frozen(head.narrow.weight), head.narrow.bias.repeat(KINDS)
            for layer in (*head.hidden, head.out):
                self._dense.append((_frozen(bias), _frozen(layer.get_parameter("weight"))))
                bias = layer.get_parameter("bias")
        else:
            self._narrow, bias = _frozen(head.weight), torch.zeros(KINDS)
        self._last_bias = bias.clone().numpy()
        self._widths = [len(bias) for bias, _ in self._dense] + [len(self._last_bias)]
        self._idle: list[fused.Scratch] = []  # each thread takes one while it works

    def logits(self, planes: Array, oracle: Array, rows: Array) -> Array:
        shares = in_shares(lambda share: self._run(planes, oracle, rows[share]), len(rows))
        return np.concatenate(shares)

    def _run(self, planes: Array, oracle: Array, rows: Array) -> Array:
        try:
            scratch = self._idle.pop()
        except IndexError:
            shapes = [(fused.PADDED,)] * 2 + [(fused.POINTS, fused.SPANS)] * 2
            channels = self._narrow.shape[1]
            scratch = fused.Scratch(*(torch.zeros(*shape, channels).numpy() for shape in shapes))
        x = np.zeros((len(rows), self._widths[0]), np.float32)
        fused.run_trunk(self._trunk, self._narrow, planes, oracle, rows, scratch, x)
        self._idle.append(scratch)
        for (bias, weights), width in zip(self._dense, self._widths[1:], strict=True):
            out = np.zeros((len(rows), width), np.float32)
            fused.run_dense(x, bias, weights, out)
            x = out
        return x + self._last_bias


class _Following:
    """A network's fused copy, which is made again if the network is changed in place."""

    def __init__(self, network: Network) -> None:
        self._network, self._trunk = network, network.trunk
        self._stamp: object = None

    def _look(self) -> object:
        # Torch counts changes in place, except a fused optimiser's, which show in the last layer.
        versions = [parameter._version for parameter in self._counted]
        return versions, self._trunk.oracle is None, self._last.tobytes()

    def current(self) -> FusedNetwork:
        if self._stamp is None or self._stamp != self._look():
            parameters = list(self._network.parameters())
            self._counted = [parameter for parameter in parameters if not parameter.is_inference()]
            self._last = parameters[-1].detach().numpy()
            self._copy = FusedNetwork(self._network)
            self._stamp = self._look()
        return self._copy


def _padded(rows: Array) -> Array:
    """A few batch sizes only: each new one costs torch a new plan for every layer."""
    step = 16 if len(rows) > 8 else 2 if len(rows) > 1 else 1
    return np.resize(rows, -(-len(rows) // step) * step)


@torch.inference_mode()
def eager_logits(policy: Policy, model: int, planes: Array, oracle: Array, rows: Array) -> Tensor:
    """By torch, in the policy's precision. They stay on its device, which may still be working."""
    most = _CPU_ROWS if policy.compute.device.type == "cpu" else len(rows)
    parts = []
    for start in range(0, len(rows), most):
        padded = _padded(rows[start : start + most])
        hidden = oracle[padded] if oracle.shape[1] else None
        parts.append(policy.networks[model](inputs_of(planes[padded], hidden, policy.compute)))
    return torch.cat(parts)[: len(rows)]


def can_fuse(policy: Policy) -> bool:
    channels, blocks = policy.architecture.channels, policy.architecture.blocks
    fits = 0 < 2 * blocks * fused.POINTS * channels**2 <= _MOST_FUSED_WEIGHTS
    return policy.compute.device.type == "cpu" and channels % PANEL == 0 and fits


class Served:
    """It costs nothing to make: each network is prepared when it is first asked."""

    def __init__(self, policy: Policy, fuse: bool = True) -> None:
        self._policy, self._fuse = policy, fuse
        self._copies = [_Following(network) for network in policy.networks]

    def logits(
        self, models: Array, planes: Array, oracle: Array | None = None
    ) -> list[tuple[Array, Array]]:
        """For each model that is asked: its rows, and their logits."""
        planes = readable(planes, layout.WORDS)
        if oracle is None or not self._policy.has_oracle:
            oracle = readable(planes[:, :0], 0)
        else:
            oracle = readable(oracle, layout.ORACLE_PLANES)
        asked = sorted(set(models.tolist()))
        if models.shape != (len(planes),) or len(oracle) != len(planes):
            raise ValueError("the models, the planes and the oracle planes differ in their rows")
        if asked and not 0 <= asked[0] <= asked[-1] < len(layout.MODELS):
            raise ValueError(f"models are numbered from 0 to {len(layout.MODELS) - 1}: {asked}")
        groups = [(model, (models == model).nonzero()[0]) for model in asked]
        if self._fuse and can_fuse(self._policy):
            return [
                (rows, self._copies[model].current().logits(planes, oracle, rows))
                for model, rows in groups
            ]
        # All five are queued before the first is read, so that a GPU is waited for only once.
        queued = [
            (rows, eager_logits(self._policy, model, planes, oracle, rows))
            for model, rows in groups
        ]
        return [(rows, logits.cpu().numpy()) for rows, logits in queued]
