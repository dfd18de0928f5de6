"""How `suphx up` shares a machine. No GPU is needed: only their names are handed on."""

import contextlib

import pytest

from suphx.errors import InputError
from suphx.services.launcher import plan
from suphx.services.launcher.layout import Layout, choose_layout, usable_gpus
from suphx.settings.layers import from_environment, from_values, resolve
from tests.sizes import only_full


def layout_of(cores, gpus, given=None, learns=True):
    return choose_layout(cores, list(gpus), resolve(from_values(given or {})), learns)


@pytest.mark.parametrize(
    ("cores", "gpus", "expected"),
    [
        (2, "", Layout(1, 1, 1, 512)),
        (64, "", Layout(1, 11, 11, 512)),
        (2, "0", Layout(1, 1, 1, 512, ("0",), ("0",))),
        (16, "5", Layout(1, 1, 8, 128, ("5",), ("5",))),
        (16, "23", Layout(1, 1, 8, 128, ("2",), ("3",))),
        (32, "012", Layout(2, 1, 8, 128, ("0", "1"), ("2",))),
        (27, "01234567", Layout(4, 4, 16, 256, tuple("0123"), tuple("4567"))),
        (96, "01234567", Layout(4, 4, 32, 128, tuple("0123"), tuple("4567"))),
    ],
)
def test_the_choice_for_a_machine(cores, gpus, expected):
    assert layout_of(cores, gpus) == expected


def test_every_gpu_has_work_and_the_cores_are_enough_for_all():
    for gpus in range(1, 17):
        for cores in range(2 * gpus + 4, 200, 7):
            names = list(map(str, range(gpus)))
            layout = layout_of(cores, names)
            assert {*layout.learner_gpus, *layout.inference_gpus} == set(names)
            assert len(set(layout.learner_gpus)) == layout.learners
            assert layout.inference <= layout.simulators
            assert layout.learners + layout.inference + layout.simulators + 3 <= cores


def test_what_the_settings_give_stands():
    given = {"cluster.learners": 1, "cluster.inference": 4, "cluster.simulators": 5}
    expected = Layout(1, 4, 5, 256, ("0",), tuple("1212"))
    assert layout_of(64, "012", given | {"simulator.tables": 256}) == expected
    assert layout_of(64, "01", {"cluster.learners": 2}).inference_gpus == ("1",)
    with pytest.raises(InputError, match="each rank needs a GPU of its own"):
        layout_of(64, "01", {"cluster.learners": 3})


def test_a_machine_that_only_plays_gives_everything_to_that():
    assert layout_of(16, "", learns=False) == Layout(0, 8, 8, 512)
    assert layout_of(10, "01", learns=False) == Layout(0, 2, 8, 256, (), ("0", "1"))


def test_each_process_is_given_its_own_gpus_and_the_choice_is_said(monkeypatch):
    monkeypatch.setattr(plan, "usable_gpus", lambda _: ["2", "3", "6", "7"])
    monkeypatch.setattr(plan, "usable_cores", lambda: 10)
    with contextlib.ExitStack() as stack:
        made = plan.plan_cluster(from_values({"replay.url": "redis://127.0.0.1:1"}), True, stack)
    children = {child.name: child for child in made.children}
    names = "learner", "inference-1", "inference-2", "evaluator"
    gpus = [children[name].environment["CUDA_VISIBLE_DEVICES"] for name in names]
    assert gpus == ["2,3", "6", "7", "7"]
    assert children["learner"].command[-2:] == ["--ranks", "2"]
    assert resolve(from_environment(children["simulator-3"].environment)).simulator.tables == 512
    assert made.description == (
        "For 10 cores and 4 GPUs: 2 learner ranks on GPU 2, 3; 2 inference servers on GPU 6, 7; "
        "3 simulators of 2 × 512 tables."
    )


@only_full
def test_a_gpu_that_torch_cannot_use_is_left_out(monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "99")
    assert usable_gpus("auto") == []
