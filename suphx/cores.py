"""How many cores this process may use."""

import math
import os
import socket
import sys
from pathlib import Path


def _container_quota(cgroup: Path) -> float:
    for names in (("cpu.max",), ("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us")):  # v2, then v1
        try:
            quota, period = map(int, " ".join((cgroup / n).read_text() for n in names).split())
        except (OSError, ValueError):
            continue
        if quota > 0:
            return quota / period
    return math.inf


def machine_id() -> str:
    """Containers have host names of their own, but share their machine's kernel."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return socket.gethostname()


def allowed_cpus() -> list[int]:
    """The numbers of the cores that this process may run on."""
    affinity = getattr(os, "sched_getaffinity", None)
    return sorted(affinity(0) if affinity else range(os.cpu_count() or 1))


def usable_cores(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """In a container, the machine's count is too many: threads beyond the quota only wait."""
    return max(1, int(min(len(allowed_cpus()), _container_quota(cgroup))))


def cores_of_rank() -> int:
    """Under torchrun, the ranks on one machine share its cores."""
    return max(1, usable_cores() // int(os.environ.get("LOCAL_WORLD_SIZE", 1)))


def limit_threads(count: int | None) -> None:
    """Give torch this many threads, or every usable core, whether or not it is imported yet."""
    count = count or usable_cores()
    if "torch" in sys.modules:
        sys.modules["torch"].set_num_threads(count)
    else:
        os.environ["OMP_NUM_THREADS"] = os.environ["MKL_NUM_THREADS"] = str(count)
