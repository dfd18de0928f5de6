"""Time and peak memory of `logs check`, `sl train` and `eval`, at N games and at ten times N.

    python benchmarks/growth.py --games 400

Time should grow by at most ten, and memory hardly at all. The logs are games that `baseline`
plays, so no data is needed. Each command runs in a process of its own, on one core.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from suphx.cli.common import whole

GROWTH = 10
WARM_UP_GAMES = 20
RSS_UNIT = 1 if sys.platform == "darwin" else 1024  # bytes


def measure(*arguments: object) -> dict[str, float]:
    command = [sys.executable, "-m", "suphx", *map(str, arguments)]
    start = time.monotonic()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"exit {process.returncode} from: {' '.join(command)}")
    return {
        "seconds": time.monotonic() - start,
        "cpu_seconds": usage.ru_utime + usage.ru_stime,
        "peak_mib": usage.ru_maxrss * RSS_UNIT / 2**20,
    }


def measure_commands(games: int, preset: str) -> dict[str, dict[str, float]]:
    one_core = ("--workers", 1, "--device", "cpu")
    with tempfile.TemporaryDirectory() as folder:
        logs, model = Path(folder, "logs"), Path(folder, "model.safetensors")
        measure("eval", "baseline", "baseline", "--games", games, "--save-games", logs)
        training = ("--out", model, "--preset", preset, "--epochs", 1)
        return {
            "logs check": measure("logs", "check", logs),
            "sl train": measure("sl", "train", logs, *training, *one_core),
            "eval": measure("eval", "shipped", "baseline", "--games", games, *one_core),
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--games", type=whole(WARM_UP_GAMES), default=400, help="N (default 400)")
    parser.add_argument("--preset", default="tiny", help="for `sl train` (default tiny)")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    args = parser.parse_args()
    sizes = (args.games, GROWTH * args.games)
    measure_commands(WARM_UP_GAMES, args.preset)  # compiling takes time and memory too
    results = {games: measure_commands(games, args.preset) for games in sizes}
    if args.json:
        print(json.dumps(results))
        return
    print(f"{'games':24}{sizes[0]:>10,}{sizes[1]:>10,}    growth")
    for command, figures in results[args.games].items():
        for name, few in figures.items():
            many = results[sizes[1]][command][name]
            print(f"{command:12}{name:12}{few:10.1f}{many:10.1f}{many / few:9.2f}x")


if __name__ == "__main__":
    main()
