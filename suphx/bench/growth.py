"""`suphx bench growth`: time and peak memory of three commands, at N games and at ten times N.

Time should grow by at most ten, and memory hardly at all. The logs are games that `baseline`
plays, so no data is needed. Each command has a process of its own, whose peak is its own.
"""

import logging
import os
import subprocess
import sys
import time

from suphx.errors import RunError
from suphx.temporary import temporary_folder

_log = logging.getLogger(__name__)
_GROWTH = 10
_WARM_UP_GAMES = 20
_RSS_UNIT = 1 if sys.platform == "darwin" else 1024  # bytes
Costs = dict[str, dict[str, float]]  # by command


def _cost(*arguments: object) -> dict[str, float]:
    words, start = list(map(str, arguments)), time.monotonic()
    command = [sys.executable, "-P", "-m", "suphx", *words]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise RunError(f"`suphx {' '.join(words)}` exited with status {process.returncode}")
    return {
        "seconds": time.monotonic() - start,
        "cpu_seconds": usage.ru_utime + usage.ru_stime,
        "peak_mib": usage.ru_maxrss * _RSS_UNIT / 2**20,
    }


def _costs(games: int, preset: str) -> Costs:
    one_core = ("--workers", 1, "--device", "cpu")
    with temporary_folder("bench") as folder:
        logs, model = folder / "logs", folder / "model.safetensors"
        _cost("eval", "baseline", "baseline", "--games", games, "--save-games", logs)
        training = ("--out", model, "--preset", preset, "--epochs", 1)
        return {
            "logs check": _cost("logs", "check", logs),
            "sl train": _cost("sl", "train", logs, *training, *one_core),
            "eval": _cost("eval", "shipped", "baseline", "--games", games, *one_core),
        }


def measure_growth(games: int, preset: str) -> dict[str, Costs]:
    """By the number of games. The commands show their own progress."""
    _log.info("Warming up.")
    _costs(_WARM_UP_GAMES, preset)  # compiling takes time and memory too
    results = {}
    for count in (games, _GROWTH * games):
        _log.info("Measuring at %d games.", count)
        results[str(count)] = _costs(count, preset)
    return results
