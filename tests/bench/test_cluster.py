"""The cluster benchmark's arithmetic, on measurements that are made up, and one real run."""

import pytest

from suphx.bench.cluster import Turn, cluster_report, rates_between
from suphx.v1.param_server_pb2 import RunStatus
from tests.services.harness import SMALL_MACHINE, SMALL_RUN, Command, flags, redis_program
from tests.sizes import only_full


def status(*members):
    return RunStatus(
        services=[
            {
                "last": {"role": "simulator", "name": name, "totals": {"games": n}},
                "silent_seconds": age,
            }
            for name, n, age in members
        ]
    )


def test_a_rate_is_over_the_time_between_each_services_own_heartbeats():
    first, last = status(("a", 10, 0.5), ("b", 0, 0)), status(("a", 31, 0), ("b", 19, 0.5))
    assert rates_between(first, last, 10) == {"simulator.games": 21 / 10.5 + 19 / 9.5}


def test_a_machine_that_halves_its_speed_keeps_its_efficiency():
    def turn(speed):
        rates = {"simulator.questions": 1000, "learner.samples": 800, "learner.games": 2}
        return Turn(
            {name: speed * rate for name, rate in rates.items()} | {"simulator.buffer_seconds": 1},
            {"learner": 1, "simulator": 0.8},
            {"network": 0.0006 / speed, "learner": 0.001 / speed},
        )

    report = cluster_report([turn(1), turn(0.5)], 2, {"simulator": 4, "learner": 1})
    assert report["efficiency_by_turn"] == pytest.approx([0.7, 0.7])
    assert report["time"] == pytest.approx(
        {"network": 0.3, "learner": 0.4, "overhead": 0.2, "waiting": 0.1}
    )
    assert (report["games_per_second"], report["waiting"]["simulator_for_room"]) == (1.5, 0.25)


@pytest.mark.slow
@only_full
def test_it_measures_a_real_cluster_in_turns(tmp_path):
    redis_program()
    words = flags(SMALL_RUN | SMALL_MACHINE)
    with Command(tmp_path, "bench", "cluster", "--seconds", 16, "--json", *words) as command:
        report = command.result()
    assert len(report["efficiency_by_turn"]) == 2
    assert report["questions_per_second"] == pytest.approx(report["samples_per_second"], rel=0.3)
