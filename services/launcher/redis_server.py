"""Finding a Redis server to start, and its configuration."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

OLDEST_REDIS = 7


def find_redis() -> str | None:
    path = os.pathsep.join([os.environ.get("PATH", ""), str(Path(sys.executable).parent)])
    for program in filter(
        None, (shutil.which(n, path=path) for n in ("redis-server", "valkey-server"))
    ):
        said = subprocess.run([program, "--version"], capture_output=True, text=True, check=False)
        if (found := re.search(r"v=(\d+)", said.stdout)) and int(found[1]) >= OLDEST_REDIS:
            return program
    return None


def redis_config(host: str, port: int, password: str, megabytes: float) -> bytes:
    """Rounds are stale in seconds, so nothing is saved. The memory limit is only a backstop."""
    return (
        f'bind {host}\nport {port}\nrequirepass {password}\nsave ""\nloglevel warning\n'
        f"maxmemory {round(2 * megabytes) + 256}mb\nmaxmemory-policy noeviction\n"
    ).encode()
