import pytest

from suphx.services.common.diagnosis import bottleneck
from suphx.v1.param_server_pb2 import Heartbeat, RunStatus

WAITING, WORKING = {"inference_seconds": 0.6}, {"network_seconds": 0.9}


def status_of(cores=8, gauges=(), **rates):
    status = RunStatus()
    for role in ("simulator", "inference", "learner"):
        if (own := rates.get(role, {})) is not None:
            beat = Heartbeat(role=role, rates={"cpu_seconds": 0.6} | own, gauges={"cores": cores})
            beat.gauges.update(dict(gauges))
            beat.cpus.extend(range(cores))
            status.services.add(last=beat, healthy=True)
    return status


@pytest.mark.parametrize(
    ("status", "name", "setting"),
    [
        (status_of(), "simulator", "cluster.simulators"),
        (status_of(simulator=WAITING), "transport", "simulator.tables"),
        (status_of(simulator=WAITING, inference=WORKING), "inference", "cluster.inference"),
        (status_of(simulator={"buffer_seconds": 0.6}), "learner", "cluster.learners"),
        (status_of(learner={"update_seconds": 0.9}), "learner", "never idle"),
        # A simulator that works for most of its time, beside an inference server that is 82% idle.
        (
            status_of(simulator={"inference_seconds": 0.36}, inference={"network_seconds": 0.18}),
            "simulator",
            "cluster.simulators",
        ),
        (
            status_of(
                simulator=WAITING | {"cpu_seconds": 0.1}, inference=WORKING | {"cpu_seconds": 0.2}
            ),
            "inference",
            "Other programs",
        ),
        (status_of(gauges={"running": 0}), "", "only just begun or resumed"),
        (status_of(gauges={"running": 1, "window_seconds": 2}), "", "only just begun or resumed"),
        (status_of(cores=2, learner={"cpu_seconds": 0.7}), "cores", "machine.device"),
        (status_of(learner=None), "learner", "No learner"),
    ],
)
def test_the_bottleneck_is_named_with_what_moves_it(status, name, setting):
    found = bottleneck(status)
    assert found.name == name
    assert setting in found.advice


@pytest.mark.parametrize(
    ("machines", "cpus", "quota", "used", "blamed"),
    [
        ("aaa", ([0, 1],) * 3, 2, 0.6, True),
        ("abc", ([0, 1],) * 3, 2, 0.6, False),
        ("aaa", ([0, 1], [2, 3], [4, 5]), 2, 0.6, False),
        ("aaa", (range(64),) * 3, 1, 0.9, True),
        ("aaa", (range(64),) * 3, 1, 0.6, False),
    ],
    ids=["one machine", "three machines", "cores of their own", "at their quotas", "below them"],
)
def test_the_cores_of_containers_count_once(machines, cpus, quota, used, blamed):
    status = status_of()
    for member, machine, own in zip(status.services, machines, cpus, strict=True):
        beat = member.last
        beat.host, beat.machine, beat.cpus[:] = beat.role, machine, own
        beat.gauges["cores"], beat.rates["cpu_seconds"] = quota, used
    assert (bottleneck(status).name == "cores") == blamed
