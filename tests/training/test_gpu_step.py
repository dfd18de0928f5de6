"""A GPU's learning step, run on the CPU, against the CPU's own. tests/bench compiles it."""

import logging

import numpy as np
import pytest
import torch

from suphx.bench.launches import count_operations, count_waits
from suphx.errors import RunError
from suphx.models.device import CPU_AS_GPU, FLOAT32_CPU, choose_compute
from suphx.models.parts import padded_size
from suphx.models.policy import Policy
from suphx.settings.recipe import Recipe
from suphx.training.gradients import GpuGradients
from suphx.training.graphs import compiled
from suphx.training.reinforcement import Trainer
from suphx.training.step_metrics import GPU_STEPS_A_READ
from tests.models.policies import both_kinds, same_weights, stirred
from tests.training.playing import fresh_rounds
from tests.training.test_supervised import imitation

AS_GPU, CPU = choose_compute(CPU_AS_GPU, "float32"), torch.device("cpu")


@pytest.fixture(autouse=True)
def _uncompiled(monkeypatch):
    monkeypatch.setattr("suphx.training.gradients.compiled", lambda function, _: function)


def gradient_of(policy):
    weights = [w for w in policy.network.parameters() if w.requires_grad]
    return torch.cat([(w * 0 if w.grad is None else w.grad).detach().flatten() for w in weights])


def assert_alike(found, expected):
    assert (found - expected).norm() < 1e-3 * expected.norm()


@both_kinds
def test_padded_parts_give_self_play_the_gradient_and_metrics_of_the_cpu(kind):
    recipe = Recipe(learner={"batch": 40}, critic={"warm_up": 0}, oracle={"enabled": True})
    found = []
    for compute in (AS_GPU, FLOAT32_CPU):
        trainer = Trainer(stirred(oracle=True, kind=kind).on(compute), recipe)
        batch = trainer.take(fresh_rounds(kind)[:2])
        assert len(batch) > 2 * 64, "so that there are several parts"
        trainer.compute_gradients(batch)
        trainer.progress.alpha = 3  # what changes between updates must reach a recorded step
        terms = trainer.compute_gradients(batch)
        found.append((gradient_of(trainer.policy), {n: t.item() for n, t in terms.items()}))
    assert_alike(found[0][0], found[1][0])
    assert found[0][1] == pytest.approx(found[1][1], rel=1e-3, abs=1e-5)


@both_kinds
def test_they_give_supervised_learning_its_gradient_too(kind):
    found = []
    for compute in (AS_GPU, FLOAT32_CPU):
        teacher = stirred(1, kind="mixer").on(compute)
        training = imitation(stirred(kind=kind).on(compute), batch=128, teacher=teacher)
        columns, _, _ = next(training.batches())
        training.learn(columns, np.arange(100), 0)
        found.append(gradient_of(training.policy))
    assert_alike(*found)


@both_kinds
def test_self_play_waits_for_the_device_once_in_a_step(kind):
    trainer = Trainer(stirred(kind=kind).on(AS_GPU), Recipe(learner={"batch": 128}))
    batch = trainer.take(fresh_rounds(kind)[:1])
    trainer.update(batch)
    assert count_waits(lambda: trainer.update(batch), CPU) == 1


def test_supervised_learning_waits_once_in_many_steps():
    steps = imitation(stirred(kind="mixer").on(AS_GPU), epochs=2, batch=32).steps()
    next(steps)
    assert count_waits(lambda: [next(steps) for _ in range(GPU_STEPS_A_READ)], CPU) == 1


def test_a_loss_that_is_not_finite_changes_no_weight_though_the_host_learns_of_it_late():
    model = stirred(kind="mixer").model()
    model.weights["tokens.out"][:] = 3e38
    policy = Policy.of(model).on(AS_GPU)
    with pytest.raises(RunError, match="10 steps in a row"):
        list(imitation(policy, batch=32).steps())
    assert same_weights(policy, model)


def test_a_loss_that_reads_its_tensors_is_run_anew_each_time(monkeypatch, caplog):
    monkeypatch.setattr("suphx.training.gradients.compiled", pytest.fail)
    weight = torch.nn.Parameter(torch.ones(1))

    def terms_of(part):
        return {"loss": weight * part["x"] * part["x"].max().item()}

    gradients = GpuGradients([weight], terms_of, 4, by_question=False, fused=True)
    with caplog.at_level(logging.WARNING):
        for x, expected in (([1, 2], 3 * 2), ([4, 5], 9 * 5)):
            columns = {"model": np.zeros(2, int), "x": np.array(x, np.float32)}
            gradients.compute(columns, np.arange(2), np.ones(2, np.float32))
            assert weight.grad.item() == expected
    assert "waits for the device" in caplog.text


@pytest.mark.parametrize(("factor", "taken"), [(1.01, True), (0.5, False), (float("nan"), False)])
def test_a_compiled_step_is_taken_only_if_it_gives_the_plain_ones_result(
    monkeypatch, caplog, factor, taken
):
    def plain(x):
        return 10 * x, (None, x + 1)

    def by_the_compiler(x):
        return 10 * x, (None, factor * (x + 1))

    monkeypatch.setattr(torch, "compile", lambda *_, **__: by_the_compiler)
    assert (compiled(plain, [torch.ones(3)]) is not plain) == taken
    assert ("would differ" in caplog.text) != taken


@pytest.mark.parametrize(
    ("rows", "size"), [(1, 32), (32, 32), (33, 64), (257, 320), (4096, 4096), (4097, 5120)]
)
def test_sizes_are_few(rows, size):
    assert padded_size(rows) == size


@pytest.mark.parametrize(
    ("step", "operations", "waits"),
    [
        (lambda x: (x + 1).relu().view(2, 2).T, 2, 0),
        (lambda x: x.sum().item(), 2, 1),
        (lambda x: x[x > 0], 2, 1),
        (lambda x: (x.tolist(), x.nonzero()), 1, 2),
    ],
)
def test_operations_and_waits_are_counted_as_by_hand(step, operations, waits):
    x = torch.ones(4)
    assert (count_operations(lambda: step(x)), count_waits(lambda: step(x), CPU)) == (
        operations,
        waits,
    )
