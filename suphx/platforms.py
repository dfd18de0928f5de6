"""What differs between operating systems, and how a process is set up."""

import gc
import os
import sys

from suphx.errors import InputError


def require_posix(what: str) -> None:
    """For work that needs process groups, signals or file locks."""
    if sys.platform.startswith("win") or os.name != "posix":
        raise InputError(f"{what} needs a POSIX system: on Windows, run it in WSL")


def keep_grpc_out_of_forks() -> None:
    """Call it before gRPC loads. On macOS its fork handlers can abort a child that is started
    while a channel is open, and none of our children uses its parent's channels."""
    os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")


def collect_less_often() -> None:
    """Full collections are a sixth of the time that importing torch takes. Young garbage is
    collected as often as before."""
    young, middle, _ = gc.get_threshold()
    gc.set_threshold(young, middle, 200)
