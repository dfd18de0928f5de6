"""`bench gpu` and `bench feed`. On the CPU they run a GPU's code, compiled by torch."""

import copy
import shutil

import pytest
import torch

from suphx.bench import agreement
from suphx.training.corpus import TRAINING
from suphx.training.graphs import compiled
from tests.cli.refusing import refusal
from tests.cli.running import run_json
from tests.models.policies import stirred
from tests.models.test_device import needs_gpu
from tests.training.games import games_in, saved

needs_compiler = pytest.mark.skipif(
    not shutil.which("g++") or torch.__version__ < "2.13",
    reason="a sound compiler for the CPU needs g++ and torch 2.13",
)


def assert_few_operations_and_waits(fields):
    assert fields["agrees"]
    assert fields["self_play"]["syncs_per_step"] == 1
    assert fields["supervised"]["syncs_per_step"] == 1 / 32
    assert fields["supervised"]["operations_per_step"] <= 400


@pytest.mark.slow
@needs_compiler
def test_on_a_cpu_the_compiled_step_agrees_and_launches_few_operations():
    fields = run_json("bench", "gpu", "--device", "cpu", "--seconds", 0.2)
    assert_few_operations_and_waits(fields)
    playing = fields["self_play"]
    assert playing["share_of_peak"] * playing["peak_flops"] == pytest.approx(
        playing["inference_rows_per_second"] * playing["flops_per_row"]
    )


@pytest.mark.slow
@needs_compiler
def test_a_compiled_maximum_in_bfloat16_has_torchs_gradient():
    def step(x):
        x = x.detach().requires_grad_()
        return torch.autograd.grad((x * 1.1 + 0.3).amax(1).sum(), x)[0]

    x = torch.randn(64, 34, generator=torch.Generator().manual_seed(0)).bfloat16()
    fused = compiled(step, [x])
    assert fused is not step
    torch.testing.assert_close(fused(x), step(x))


@pytest.mark.gpu
@needs_gpu
def test_so_it_does_on_a_gpu():
    assert_few_operations_and_waits(run_json("bench", "gpu", "--seconds", 2))


def test_without_a_gpu_it_says_so(monkeypatch):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: False)
    assert "finds no GPU" in refusal("bench", "gpu")


@pytest.mark.parametrize(("factor", "agrees"), [(1.01, True), (-1, False), (float("nan"), False)])
def test_a_wrong_update_does_not_agree(factor, agrees):
    def learner(policy, factor):
        def step(_):
            for weight in policy.network.parameters():
                weight.grad = torch.full_like(weight, factor)
                weight.data -= weight.grad

        return policy, step

    policy = stirred(kind="mixer")
    errors = agreement.update_errors(learner(copy.deepcopy(policy), factor), learner(policy, 1))
    assert agreement.agrees(errors) == agrees


@pytest.mark.slow
def test_feed_reports_each_cores_share_and_a_steps_waits(tmp_path, monkeypatch):
    monkeypatch.setenv("TORCH_COMPILE_DISABLE", "1")
    monkeypatch.setattr("suphx.training.supervised.BLOCK_GAMES", 2)
    monkeypatch.setattr("suphx.bench.feed.GPU_STEPS_A_READ", 4)
    monkeypatch.setattr("suphx.training.supervised.GPU_STEPS_A_READ", 4)
    logs = saved(tmp_path, games_in(TRAINING)[:3])
    flags = ("--preset", "mixer-tiny", "--device", "cpu", "--workers", 2, "--seconds", 0.1)
    fields = run_json("bench", "feed", logs, *flags)
    assert (fields["games"], fields["cores"], fields["syncs_per_step"]) == (3, 2, 1 / 4)
    assert fields["samples_per_second"] == pytest.approx(
        2 * fields["efficiency"] * fields["one_core_samples_per_second"]
    )
    assert fields["operations_per_step"] > 400, "so it is compiling that brings them below that"
