"""What differs between operating systems, and how a process is set up."""

import gc
import os
import sys

from suphx.errors import InputError

_M_TRIM_THRESHOLD, _M_TOP_PAD, _M_MMAP_THRESHOLD = -1, -2, -3  # of malloc.h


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


def keep_freed_memory() -> None:
    """Or glibc hands each batch's memory back, and the next batch waits for it to be zeroed."""
    import ctypes

    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, 32 * 2**20)
        mallopt(_M_TRIM_THRESHOLD, 256 * 2**20)
        mallopt(_M_TOP_PAD, 64 * 2**20)
