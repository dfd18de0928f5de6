"""Ranks that are restarted, in a store that still holds the addresses of the dead."""

import contextlib
import datetime
import os
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest
from torch import distributed

from suphx.errors import RunError
from suphx.services.common.rpc import free_port
from suphx.services.learner.rendezvous import fresh_part
from tests.services.harness import (
    HOST,
    SMALL_MACHINE,
    SMALL_RUN,
    Command,
    Watcher,
    flags,
    redis_server,
    until,
)
from tests.sizes import only_full

TIMEOUT = datetime.timedelta(seconds=60)


def test_each_start_meets_in_a_part_of_its_own_also_after_one_that_was_cut_short(tmp_path):
    def store():
        return distributed.FileStore(str(tmp_path / "store"), -1)

    def rank(number):
        part = fresh_part(store(), number, 3, TIMEOUT)
        is_fresh = not part.check([f"address/{number}"])
        part.set(f"address/{number}", "here")
        part.wait([f"address/{other}" for other in range(3)], TIMEOUT)
        return is_fresh

    kept = store()  # as torchrun keeps it
    for _ in range(2):
        with ThreadPoolExecutor(3) as pool:
            assert list(pool.map(rank, range(3))) == [True] * 3
        with pytest.raises(RunError, match="2 of the learner's 3 ranks did not come"):
            fresh_part(kept, 0, 3, datetime.timedelta(seconds=0.1))


@only_full
@pytest.mark.slow
def test_training_goes_on_when_a_rank_dies_under_two_torchruns(tmp_path, monkeypatch):
    monkeypatch.setenv("GLOO_SOCKET_IFNAME", "lo")
    port = free_port(HOST)
    own = flags(SMALL_MACHINE | {"param_server.port": port})
    torchrun = ["-m", "torch.distributed.run", "--nnodes=2", "--max-restarts=9"]
    torchrun += ["--rdzv-backend=c10d", f"--rdzv-endpoint={HOST}:{free_port(HOST)}"]
    torchrun += [f"--local-addr={HOST}", "-m", "suphx"]
    with contextlib.ExitStack() as stack:
        url, _ = stack.enter_context(redis_server())
        run = flags(SMALL_RUN | {"replay.url": url, "machine.run_dir": tmp_path / "run"})
        stack.enter_context(Command(tmp_path, "service", "param_server", *own, *run))
        for role in ("inference", "simulator"):
            stack.enter_context(Command(tmp_path, "service", role, *own))
        for _ in range(2):
            stack.enter_context(Command(tmp_path, "service", "learner", *own, start=torchrun))
        watcher = Watcher(port)

        def pids():
            return {each["pid"] for each in watcher.services("learner")}

        watcher.trains_on(240)
        for choose in (min, max):
            before = until(lambda: len(pids()) == 2 and pids())
            os.kill(choose(before), signal.SIGKILL)
            until(lambda: len(pids() - before) == 2, 180)  # noqa: B023
            watcher.trains_on()
