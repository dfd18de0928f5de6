import contextlib
import itertools
import os
import signal
import sys
import threading

import pytest

from suphx.errors import InputError, RunError
from suphx.services.launcher.cluster_log import ClusterLog
from suphx.services.launcher.supervisor import Child, Supervisor
from tests.services.harness import until


@contextlib.contextmanager
def supervising(tmp_path, script, essential=True):
    child = Child("worker", "worker", [sys.executable, "-S", "-c", script], dict(os.environ))
    child.essential = essential
    with contextlib.closing(ClusterLog(tmp_path / "log.jsonl", 1)) as cluster_log:
        supervisor = Supervisor([child], cluster_log)
        try:
            yield supervisor
        finally:
            supervisor.stop(supervisor.children, 0.2, threading.Event())
            supervisor.close()


def test_a_child_that_keeps_crashing_waits_longer_each_time_and_then_ends_the_run(tmp_path):
    starts = tmp_path / "starts"
    script = (
        f"import sys, time; print(time.time(), file=open({str(starts)!r}, 'a')); sys.exit('no')"
    )
    with supervising(tmp_path, script) as supervisor, pytest.raises(RunError, match="run: no"):
        until(supervisor.poll)
    gaps = [b - a for a, b in itertools.pairwise(map(float, starts.read_text().split()))]
    assert all(gap >= least for gap, least in zip(gaps, (0.2, 0.4, 0.8, 1.6, 3.2), strict=True))


def test_a_segmentation_fault_counts_as_a_crash_and_a_kill_does_not(tmp_path):
    for number, crashes in ((signal.SIGSEGV, 1), (signal.SIGKILL, 0)):
        with supervising(tmp_path, f"import os; os.kill(os.getpid(), {int(number)})") as supervisor:
            until(lambda: supervisor.poll() or supervisor.restarts)
            assert supervisor.children[0].crashes == crashes


def test_a_child_that_is_killed_at_every_start_ends_the_run_unless_the_run_gains(tmp_path):
    with supervising(tmp_path, "import os; os.kill(os.getpid(), 9)") as supervisor:
        (child,) = supervisor.children
        supervisor.poll()
        child.kills, child.heard = 5, True
        supervisor.record_progress()
        until(lambda: supervisor.poll() or supervisor.restarts)
        child.kills = 4
        with pytest.raises(RunError, match=r"killed 6 times\. Memory is probably short"):
            until(supervisor.poll)
        assert supervisor.restarts == 2


def test_bad_input_is_not_retried(tmp_path):
    script = "print('suphx: a taken port'); raise SystemExit(2)"
    with supervising(tmp_path, script) as supervisor:
        with pytest.raises(InputError, match="worker cannot run: a taken port"):
            until(supervisor.poll)
        assert supervisor.restarts == 0
    with supervising(tmp_path, script, essential=False) as supervisor:
        until(lambda: supervisor.poll() or not supervisor.children)


def test_the_log_is_bounded_and_a_child_that_will_not_stop_is_killed(tmp_path):
    script = (
        "import signal, time; signal.signal(15, signal.SIG_IGN)\n"
        "for _ in range(3000): print('x' * 1000)\n"
        "print('done', flush=True); time.sleep(600)"
    )
    with supervising(tmp_path, script) as supervisor:
        (child,) = supervisor.children
        until(lambda: supervisor.poll() or child.last_line == ["done"])
        process = child.process
    assert process.returncode == -9
    assert 2**19 < sum(path.stat().st_size for path in tmp_path.glob("log.*")) <= 2**20
