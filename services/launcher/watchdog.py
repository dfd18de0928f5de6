"""Ends the launcher's children if it is killed. It reads `+PID` and `-PID` until its pipe closes.

It is run as a script, and imports nothing of ours, so that it is small.
"""

import contextlib
import os
import signal
import sys
import time

GRACE_SECONDS = 15


def _signal(group: int, number: int) -> bool:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(group, number)
        return True
    return False


def main() -> None:
    groups: set[int] = set()
    for line in sys.stdin:
        (groups.add if line[0] == "+" else groups.discard)(int(line[1:]))
    for number in (signal.SIGTERM, signal.SIGCONT):
        groups = {group for group in groups if _signal(group, number)}
    deadline = time.monotonic() + GRACE_SECONDS
    while groups and time.monotonic() < deadline:
        time.sleep(0.1)
        groups = {group for group in groups if _signal(group, 0)}
    for group in groups:
        _signal(group, signal.SIGKILL)


if __name__ == "__main__":
    main()
