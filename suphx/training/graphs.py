"""Fewer launches for a function of tensors whose shapes never change.

Its Python runs only at first, so all that varies must be in tensors: its arguments, or others that
are changed in place. It must not wait for the device.
"""

import gc
import logging
import os
import warnings
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import torch
from torch import Tensor
from torch.fx.experimental.proxy_tensor import make_fx

Step: TypeAlias = Callable[..., Any]
# Or a fused kernel skips bfloat16's rounding: no element then equals a rounded maximum, and the
# gradient of a plugin's amax is NaN.
_OPTIONS: dict[str, Any] = {"emulate_precision_casts": True}
_MOST_ERROR = 0.25  # relative, of any one tensor
_log = logging.getLogger(__name__)


def may_compile() -> bool:
    """By torch's own switch."""
    return os.environ.get("TORCH_COMPILE_DISABLE") != "1"


def _give_up(what: str, error: Exception) -> None:
    cause = " ".join(str(error).split())
    _log.warning("The step cannot be %s, and will be slower: %.300s", what, cause)


def _tensors_in(result: Any) -> list[Tensor]:
    if isinstance(result, Tensor):
        return [result.detach().float()]
    return [tensor for part in result or () for tensor in _tensors_in(part)]


def _check_alike(found: Any, expected: Any) -> None:
    """Compilers have faults: that of torch 2.11 for a CPU gives the mixer a wrong gradient."""
    pairs = list(zip(_tensors_in(found), _tensors_in(expected), strict=True))
    least = max(right.norm().item() for _, right in pairs) / 1000  # less is all rounding
    if not all(
        (ours - right).norm() <= _MOST_ERROR * right.norm() + least for ours, right in pairs
    ):
        raise RuntimeError("its result would differ from plain torch's")


def compiled(function: Step, examples: Sequence[Tensor]) -> Step:
    """By torch.compile, or as it is if that fails or gives another result on the examples.

    It is traced first, so that its backward pass is in the same graph as its forward pass.
    """
    _log.info("Compiling the learning step. It takes a minute or two, and less the next time.")
    try:
        traced = make_fx(lambda *tensors: function(*tensors))(*examples)
        fused = torch.compile(traced, fullgraph=True, dynamic=False, options=_OPTIONS)
        fused = torch.no_grad()(fused)
        with warnings.catch_warnings():  # the compiler's remarks on its own tuning
            warnings.filterwarnings("ignore", module=r"torch\._inductor")
            _check_alike(fused(*examples), function(*examples))
    except Exception as error:  # such as a missing compiler, or an operation that it lacks
        _give_up("compiled", error)
        return function
    return fused


class CudaGraphs:
    """They share their memory, so a result is valid only until the next call of any of them."""

    def __init__(self, device: torch.device) -> None:
        self._enabled = device.type == "cuda" and may_compile()
        if self._enabled:
            self._pool, self._stream = torch.cuda.graph_pool_handle(), torch.cuda.Stream()

    def replaying(self, function: Step) -> Step:
        """The first call runs the function and records it. Each later call is one launch."""
        if not self._enabled:
            return function
        recorded: list[Step] = []

        def call(*tensors: Tensor) -> Any:
            if recorded:
                return recorded[0](*tensors)
            # What torch sets up lazily must be set up on the stream that is recorded.
            torch.cuda.synchronize()
            with torch.cuda.stream(self._stream):
                result = function(*tensors)
                recorded.append(self._record(function, tensors))
            torch.cuda.synchronize()
            return result

        return call

    def _record(self, function: Step, examples: Sequence[Tensor]) -> Step:
        """Recording computes nothing."""
        graph, inputs = torch.cuda.CUDAGraph(), [example.clone() for example in examples]
        gc.collect()  # an old graph must not be freed meanwhile
        try:
            with torch.cuda.graph(graph, self._pool, self._stream, "thread_local"):
                result = function(*inputs)
        except RuntimeError as error:
            _give_up("recorded as a CUDA graph", error)
            return function

        def replay(*tensors: Tensor) -> Any:
            for fixed, tensor in zip(inputs, tensors, strict=True):
                fixed.copy_(tensor)
            graph.replay()
            return result

        return replay
