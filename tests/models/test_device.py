"""The GPU path, as far as torch lets it run without one."""

import numpy as np
import pytest
import torch

from suphx.agent.network_player import NetworkPlayer
from suphx.errors import InputError
from suphx.features import layout
from suphx.models.device import CPU_AS_GPU, Compute, choose_compute, to_device
from suphx.models.inputs import unpack, unpack_on_device
from suphx.models.serving import Served
from suphx.settings.recipe import Recipe
from suphx.training.reinforcement import Trainer
from tests.models.gradients import real_inputs
from tests.models.policies import asked_rows, both_kinds, player_of, some_rows, stirred
from tests.training.playing import fresh_rounds

CPU, META = torch.device("cpu"), torch.device("meta")
RNG = np.random.default_rng(0)
PLANES = RNG.integers(-(2**63), 2**63, (21, layout.NEWEST.words))
precisions = pytest.mark.parametrize("dtype", [torch.float32, torch.bfloat16])
needs_gpu = pytest.mark.skipif(not torch.cuda.is_available(), reason="needs a CUDA GPU")
CUDA = pytest.param("cuda", marks=[pytest.mark.gpu, needs_gpu])
GPUS = [CPU_AS_GPU, CUDA]
on_gpus = pytest.mark.parametrize("device", GPUS)


def gradients_on(compute, kind):
    """Of the default recipe's loss, with an oracle; and the loss's terms."""
    policy = stirred(oracle=True, kind=kind).on(compute)
    trainer = Trainer(policy, Recipe(oracle={"enabled": True}))
    terms = trainer.compute_gradients(trainer.take(fresh_rounds(kind)[:2]))
    return [weight.grad for weight in trainer.parameters.values()], terms


@precisions
@pytest.mark.parametrize("bits", [34, 64])
def test_both_ways_to_unpack_give_numpys_bits(bits, dtype):
    words = PLANES[:, 3:40]
    spread = np.unpackbits(words[..., None].copy().view(np.uint8), axis=2, bitorder="little")
    expected = spread[..., :bits].transpose(0, 2, 1).tolist()
    assert unpack(PLANES, 3, 37, Compute(CPU, dtype), bits).tolist() == expected
    assert unpack_on_device(to_device(words, CPU), bits, dtype).tolist() == expected


def test_what_is_sent_does_not_change_with_the_callers_buffer():
    words = PLANES.copy()
    sent = to_device(words, CPU)
    words[:] = 0
    assert sent.tolist() == PLANES.tolist()


@precisions
@both_kinds
def test_serving_and_learning_stay_on_the_device(kind, dtype, monkeypatch):
    """The meta device holds no numbers, so reading one back, or mixing in the CPU's, fails."""
    monkeypatch.setenv("TORCH_COMPILE_DISABLE", "1")
    policy = stirred(oracle=True, kind=kind).on(Compute(META, dtype))
    logits = policy.outputs(real_inputs(policy, some_rows(4)[:19], True))["logits"]
    assert (logits.device, logits.dtype, logits.shape) == (META, torch.float32, (19, 34))
    gradients, terms = gradients_on(Compute(META, dtype), kind)
    assert {"policy_loss", "value_loss", "entropy", "kl"} <= terms.keys()
    assert {(t.device, t.dtype) for t in (*gradients, *terms.values())} == {(META, torch.float32)}


@pytest.mark.parametrize(("native", "dtype"), [(True, torch.bfloat16), (False, torch.float32)])
def test_a_gpu_computes_in_bfloat16_if_it_has_it(native, dtype, monkeypatch):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch.cuda, "is_bf16_supported", lambda _emulated: native)
    assert choose_compute() == Compute(torch.device("cuda"), dtype)
    assert choose_compute("cuda", "float32").dtype == torch.float32
    assert choose_compute("cpu").device == CPU


def test_float32_on_a_gpu_keeps_all_its_bits(monkeypatch):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch.cuda, "is_bf16_supported", lambda _emulated: True)
    monkeypatch.setattr(torch.backends.cudnn, "allow_tf32", True)
    choose_compute("cuda", "float32")
    assert not torch.backends.cudnn.allow_tf32


def test_asking_for_a_gpu_that_is_not_there_is_refused(monkeypatch):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: False)
    with pytest.raises(InputError, match="finds no GPU"):
        choose_compute("cuda")


@on_gpus
@pytest.mark.parametrize(("precision", "within"), [("float32", 0.01), ("bfloat16", 0.1)])
@both_kinds
def test_a_gpu_answers_as_the_cpu_does(kind, precision, within, device):
    policy = stirred(oracle=True, kind=kind)
    about, planes, oracle = (part[some_rows(5)] for part in asked_rows())
    asked = about["model"], about["legal"], planes, oracle
    on_gpu = NetworkPlayer(Served(policy.model(), device, precision))
    assert on_gpu.answer(*asked)[1] == pytest.approx(
        player_of(policy).answer(*asked)[1], abs=within
    )


@both_kinds
def test_a_version_is_cast_once_and_not_at_each_call(kind):
    model = stirred(kind=kind).model()
    served = Served(model, CPU_AS_GPU, "bfloat16")
    about, planes, _ = (part[some_rows(1)] for part in asked_rows())
    with torch.profiler.profile(record_shapes=True) as profile:
        served.outputs(about["model"], planes)
    cast = {tuple(e.input_shapes[0]) for e in profile.events() if e.name == "aten::_to_copy"}
    largest = sorted(model.weights.values(), key=np.size)[-3:]
    assert cast
    assert not cast & {weight.shape for weight in largest}


@pytest.mark.gpu
@needs_gpu
@both_kinds
def test_a_gpu_finds_the_gradient_that_the_cpu_does(kind):
    ours, expected = (
        torch.cat([g.flatten().cpu() for g in gradients_on(choose_compute(on, "float32"), kind)[0]])
        for on in ("cuda", "cpu")
    )
    assert (ours - expected).norm() < 0.02 * expected.norm()


@pytest.mark.gpu
@needs_gpu
def test_queued_copies_do_not_overwrite_each_other():
    sent = [to_device(PLANES >> shift, torch.device("cuda")) for shift in range(60)]
    assert [words.tolist() for words in sent] == [(PLANES >> s).tolist() for s in range(60)]
