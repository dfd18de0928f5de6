"""What a learning step asks of its device, counted as it runs."""

import cProfile
from collections.abc import Callable
from typing import Any

import torch
from torch.utils._python_dispatch import TorchDispatchMode

from suphx.training.waits import recording_waits

_NO_WORK = (
    *("empty", "_unsafe_view", "_reinterpret_tensor", "record_stream", "_pin_memory"),
    *("is_pinned", "_record_function", "promote_types"),
)
# As cProfile names them: a compiled kernel of a CPU, and a CUDA graph.
_BUILT_IN_LAUNCHES = ("kernel.kernel>", "CUDAGraph.replay")


class _Operations(TorchDispatchMode):
    count = 0

    @classmethod
    def ignore_compile_internals(cls) -> bool:
        return True  # or torch would run the step uncompiled

    def __torch_dispatch__(self, func: Any, _: Any, args: Any = (), kwargs: Any = None) -> Any:
        name = func.overloadpacket.__name__
        # On a CPU, an array becomes a tensor where a GPU would be sent a copy.
        sent = name == "lift_fresh" and not torch.cuda.is_initialized()
        self.count += sent or not (func.is_view or name.startswith(_NO_WORK))
        return func(*args, **(kwargs or {}))


def _is_launch(code: Any) -> bool:
    if isinstance(code, str):
        return any(name in code for name in _BUILT_IN_LAUNCHES)
    return code.co_name == "run" and code.co_filename.endswith("triton_heuristics.py")


def count_operations(step: Callable[[], object]) -> int:
    """Those that pass torch's dispatcher, views and allocations aside, and the launches of compiled
    kernels and CUDA graphs, which do not pass it."""
    with _Operations() as dispatched, cProfile.Profile() as calls:  # type: ignore[no-untyped-call]
        step()
    return dispatched.count + sum(c.callcount for c in calls.getstats() if _is_launch(c.code))


def count_waits(step: Callable[[], object], device: torch.device) -> int:
    """Compiled code runs as the operations that it was made from, so that each is seen."""
    with torch.compiler.set_stance("force_eager"), recording_waits(device) as waits:
        step()
    return len(waits)


def step_counts(step: Callable[[], object], device: torch.device, steps: int) -> dict[str, float]:
    """The means over so many steps."""
    for _ in range(2):  # they compile and record
        step()
    count_operations(step)  # torch may compile again for being watched
    return {
        "operations_per_step": sum(count_operations(step) for _ in range(steps)) / steps,
        "syncs_per_step": sum(count_waits(step, device) for _ in range(steps)) / steps,
    }
