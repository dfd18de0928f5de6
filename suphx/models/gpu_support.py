"""Whether the installed torch can run on the GPUs. It counts them even where its first kernel
would fail."""

import re
from collections.abc import Sequence

import torch

from suphx.errors import InputError

_TURING = (7, 5)  # older cards need the builds for CUDA 12.6


def has_kernels(capability: tuple[int, int], architectures: Sequence[str]) -> bool:
    """Machine code runs on later cards of its own generation, and PTX on any later card."""
    for name in architectures:
        if found := re.fullmatch(r"(sm|compute)_(\d+)(\d)[a-z]?", name):
            built = int(found[2]), int(found[3])
            if built <= capability and (found[1] == "compute" or built[0] == capability[0]):
                return True
    return False


def checked_gpu_count() -> int:
    """How many GPUs torch finds. Raises `InputError` if it cannot run on one of them."""
    count = torch.cuda.device_count() if torch.cuda.is_available() else 0
    for number in range(count if torch.version.cuda else 0):  # ROCm has other architectures
        capability = torch.cuda.get_device_capability(number)
        if not has_kernels(capability, torch.cuda.get_arch_list()):
            release = torch.__version__.partition("+")[0]
            build = "cu126" if capability < _TURING else "cu130"
            raise InputError(
                f"torch {torch.__version__} has no kernels for GPU {number}, "
                f"{torch.cuda.get_device_name(number)} (compute capability "
                f"{capability[0]}.{capability[1]}). Use the device cpu, or run: pip install "
                f"torch=={release}+{build} --index-url https://download.pytorch.org/whl/{build}"
            )
    return count
