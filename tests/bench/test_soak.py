"""The soak's verdict, mostly on measurements that are made up."""

import pytest

from suphx.bench.soak import Soak, Usage, soak_report
from tests.cli.refusing import refusal
from tests.services.harness import SMALL_MACHINE, SMALL_RUN, Command, flags, redis_program
from tests.sizes import only_full

DISK_BOUND = 50_000_000


def usage(gigabytes, disk=DISK_BOUND):
    """Two samples for each tenth."""
    return [Usage(5 * n, round(gigabytes[n // 2] * 1e9), disk) for n in range(20)]


def test_a_run_at_every_limit_passes_and_its_start_does_not_count_as_growth():
    kills = [("learner", 30), ("redis", 2), ("learner", 8)]
    assert soak_report(usage([1, *[2] * 8, 2.2]), kills, [], DISK_BOUND) == {
        "faults": [],
        "kills": 3,
        "slowest_recovery_seconds": {"learner": 30, "redis": 2},
        "games_by_tenth": [5, 15, 25, 35, 45, 55, 65, 75, 85, 95],
        "memory_megabytes_by_tenth": [1000, *[2000] * 8, 2200],
        "peak_memory_megabytes": 2200,
        "disk_megabytes_by_tenth": [50] * 10,
    }


@pytest.mark.parametrize(
    ("samples", "kills", "fault"),
    [
        (usage([2] * 10), [("learner", 31)], "a recovery was slow"),
        (usage([*[2] * 9, 2.21]), [], "memory grew"),
        (usage([3.01, *[2] * 9]), [], "memory passed 3 GB"),
        (usage([2] * 10, DISK_BOUND + 1), [], "the disk passed its bound"),
    ],
)
def test_each_limit_fails_the_run_beside_the_faults_seen_on_the_way(samples, kills, fault):
    assert soak_report(samples, kills, ["torn"] * 2, DISK_BOUND)["faults"] == [fault, "torn"]


def test_options_after_two_dashes_reach_up_and_its_refusal_is_the_soaks(capfd):
    assert "`suphx up` refused" in refusal("bench", "soak", "--", "--games", "many")
    assert "'many' is not a whole number" in capfd.readouterr().err


def test_a_run_that_ends_before_the_time_is_up_fails_though_it_ends_well(monkeypatch):
    def watch(_soak, up, *_):
        assert up.wait() == 0
        return usage([2] * 10), [], []

    monkeypatch.setattr(Soak, "_watch", watch)
    (fault,) = Soak(up_arguments=["--help"]).run()["faults"]
    assert "ended early" in fault


@pytest.mark.slow
@only_full
def test_it_watches_a_run_that_has_a_token_of_the_users(tmp_path):
    redis_program()
    (token := tmp_path / "token").write_text("s3cret")
    settings = SMALL_RUN | SMALL_MACHINE | {"cluster.dashboard": False, "network.token_file": token}
    soak = ("bench", "soak", "--minutes", 0.01, "--kill-seconds", 0, "--json")
    with Command(tmp_path, *soak, "--", "--no-eval", *flags(settings)) as command:
        command.process.wait(240)
    # In so short a run, memory may still be growing.
    assert "peak memory megabytes" in command.stderr, command.stderr
