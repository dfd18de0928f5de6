"""The GPU path, as far as torch lets it run without one."""

import copy

import numpy as np
import pytest
import torch

from suphx.agent.network_player import NetworkPlayer
from suphx.errors import InputError
from suphx.features import layout
from suphx.models.device import Compute, choose_compute, to_device, unpack, unpack_on_device
from suphx.models.policy import Policy
from suphx.models.presets import PRESETS
from suphx.models.serving import can_fuse, eager_logits

CPU, META = torch.device("cpu"), torch.device("meta")
RNG = np.random.default_rng(0)
PLANES = RNG.integers(-(2**63), 2**63, (21, layout.WORDS))
ORACLE = RNG.integers(-(2**63), 2**63, (21, layout.ORACLE_PLANES))
precisions = pytest.mark.parametrize("dtype", [torch.float32, torch.bfloat16])
needs_gpu = pytest.mark.skipif(not torch.cuda.is_available(), reason="needs a CUDA GPU")


def oracle_policy():
    policy = Policy(PRESETS["tiny"])
    for network in policy.networks:
        network.trunk.open_to_oracle()
        torch.nn.init.normal_(network.trunk.oracle.weight, std=0.1)
    return policy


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
@pytest.mark.parametrize(("model", "answers"), [(layout.DISCARD_MODEL, 34), (layout.CHOW_MODEL, 2)])
def test_serving_and_learning_stay_on_the_device(model, answers, dtype):
    """The meta device holds no numbers, so reading one back, or mixing in the CPU's, fails."""
    policy = oracle_policy().on(Compute(META, dtype))
    assert not can_fuse(policy)
    logits = eager_logits(policy, model, PLANES, ORACLE, np.arange(19))
    assert (logits.device, logits.dtype, logits.shape) == (META, torch.float32, (19, answers))
    policy.log_probs(model, PLANES, np.full(21, 0b11), ORACLE).sum().backward()
    for weight in policy.networks[model].parameters():
        assert (weight.grad.device, weight.grad.dtype) == (META, torch.float32)


@pytest.mark.parametrize(("native", "dtype"), [(True, torch.bfloat16), (False, torch.float32)])
def test_a_gpu_computes_in_bfloat16_if_it_has_it(native, dtype, monkeypatch):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch.cuda, "is_bf16_supported", lambda _emulated: native)
    assert choose_compute() == Compute(torch.device("cuda"), dtype)
    assert choose_compute("cuda", "float32").dtype == torch.float32
    assert choose_compute("cpu").device == CPU


def test_asking_for_a_gpu_that_is_not_there_is_refused(monkeypatch):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: False)
    with pytest.raises(InputError, match="finds no GPU"):
        choose_compute("cuda")


@pytest.mark.gpu
@needs_gpu
@pytest.mark.parametrize(("precision", "within"), [("float32", 0.01), ("bfloat16", 0.1)])
def test_a_gpu_answers_as_the_cpu_does(precision, within):
    policy = oracle_policy()
    on_gpu = copy.deepcopy(policy).on(choose_compute("cuda", precision))
    asked = np.arange(21) % len(layout.MODELS), np.full(21, 0b11), PLANES, ORACLE
    expected = NetworkPlayer(policy).answer(*asked)[1]
    assert NetworkPlayer(on_gpu).answer(*asked)[1] == pytest.approx(expected, abs=within)


@pytest.mark.gpu
@needs_gpu
def test_queued_copies_do_not_overwrite_each_other():
    sent = [to_device(PLANES >> shift, torch.device("cuda")) for shift in range(60)]
    assert [words.tolist() for words in sent] == [(PLANES >> s).tolist() for s in range(60)]
