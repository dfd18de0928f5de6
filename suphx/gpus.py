"""Which GPUs this process may use. It needs no torch, as the choice comes before CUDA starts."""

import os
import re
import subprocess
from collections.abc import Sequence

from suphx.errors import InputError

VISIBLE = "CUDA_VISIBLE_DEVICES"
_ALLOWED = "SUPHX_ALLOWED_GPUS"  # those that were visible before `use_gpus`


def _installed() -> int:
    try:
        listed = subprocess.run(["nvidia-smi", "-L"], capture_output=True, text=True, timeout=60)
    except (OSError, subprocess.TimeoutExpired):
        return 0
    return len(re.findall(r"^GPU \d+:", listed.stdout, re.MULTILINE))


def _names(text: str) -> list[str]:
    """CUDA reads the list up to its first invalid entry, such as -1."""
    return re.findall(r"[^,\s]+", re.split(r"(?:^|,)\s*(?!\s|\d|GPU-|MIG-)", text)[0])


def visible_gpus() -> list[str]:
    """As CUDA_VISIBLE_DEVICES names them. A scheduler such as Slurm sets it to a job's own."""
    if VISIBLE in os.environ:
        return _names(os.environ[VISIBLE])
    return [str(number) for number in range(_installed())]


def use_gpus(numbers: Sequence[int]) -> None:
    """Keep this process and its children to these, of the GPUs that it started with."""
    if not numbers:
        return
    allowed = _names(os.environ[_ALLOWED]) if _ALLOWED in os.environ else visible_gpus()
    if max(numbers) >= len(allowed):
        there = f"only {len(allowed)}, numbered from 0" if allowed else "none"
        raise InputError(f"machine.gpus names GPU {max(numbers)}, but this process sees {there}")
    os.environ[_ALLOWED] = ",".join(allowed)
    os.environ[VISIBLE] = ",".join(allowed[number] for number in dict.fromkeys(numbers))
