from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import torch

from suphx.agent.network_player import NetworkPlayer
from suphx.errors import InputError
from suphx.features import layout
from suphx.features.layout import NEWEST, VERSION_1
from suphx.models.critic import Critic
from suphx.models.device import FLOAT32_CPU, choose_compute
from suphx.models.inputs import unpack, unpack_on_device
from suphx.models.lanes import HAS_BFLOAT16
from suphx.models.model_file import export_of, model_from_bytes
from suphx.models.policy import Policy
from suphx.models.presets import PRESETS
from suphx.models.serving import Served
from suphx.training.trajectory import step_dtype
from tests.features.hiding import redealt
from tests.features.positions import flags, oracle_of, planes_for, played_positions
from tests.models.gradients import real_inputs
from tests.models.policies import (
    asked_rows,
    both_kinds,
    fresh,
    outputs,
    same_weights,
    some_rows,
    stirred,
)


@pytest.mark.parametrize(
    "preset", ["mixer-tiny", "mixer", "mixer-large", "tiny", "small", "medium", "large"]
)
@torch.no_grad()
def test_each_preset_answers_every_question(preset):
    policy = Policy.new(preset)
    for weight in policy.network.parameters():
        weight += 0.01 * (weight == 0) * torch.randn(weight.shape)
    logits = policy.network(real_inputs(policy, some_rows(2)))["logits"]
    assert logits.shape == (10, 34)
    assert logits.isfinite().all()
    assert not logits[2:, 2:].any(), "only a discard has more than two answers"
    assert (logits[::2] != logits[1::2]).any(1).all()


@pytest.mark.slow
@torch.no_grad()
def test_the_papers_preset_runs():
    policy = Policy.new("paper")
    logits = policy.network(real_inputs(policy, some_rows(2)))["logits"]
    assert logits.isfinite().all()
    assert (logits[::2] != logits[1::2]).any(1).all()


def test_an_unknown_preset_names_the_known_ones():
    with pytest.raises(InputError, match=r"'huge'.*tiny, small"):
        Policy.new("huge")


@pytest.mark.parametrize("preset", ["tiny", "mixer-tiny"])
def test_the_seed_alone_fixes_the_first_weights(preset):
    assert same_weights(Policy.new(preset, 1), Policy.new(preset, 1))
    assert not same_weights(Policy.new(preset, 1), Policy.new(preset, 2))


@pytest.mark.parametrize("precision", ["float32", "bfloat16"])
@both_kinds
def test_bits_become_the_inputs_that_they_stand_for(kind, precision):
    planes, compute = asked_rows()[1][::50], choose_compute("cpu", precision)
    inputs = fresh(kind).on(compute).inputs(np.zeros(len(planes)), planes)
    version = VERSION_1 if kind == "resnet" else NEWEST
    expected = planes[:, None, layout.FLAG_WORDS : version.words] >> np.arange(34)[:, None] & 1
    assert inputs.planes.tolist() == expected.tolist()
    assert inputs.flags.tolist() == [list(map(int, flags(row, 0, version.flags))) for row in planes]
    as_on_a_gpu = unpack_on_device(torch.tensor(planes), 64, compute.dtype)
    assert as_on_a_gpu.equal(unpack(planes, 0, NEWEST.words, compute, 64))


@both_kinds
def test_rows_of_the_wrong_shape_never_reach_a_kernel(kind):
    (about, planes, oracle), policy = asked_rows(), stirred(oracle=True, kind=kind)
    for rows, hidden in (
        (planes[:4, : policy.about.features.words - 1], None),
        (planes[:4], oracle[:3]),
        (planes[:4], oracle[:4, 1:]),
    ):
        with pytest.raises(ValueError, match="rows"):
            policy.log_probs(about["model"][:4], rows, about["legal"][:4], hidden)


@both_kinds
@torch.no_grad()
def test_bfloat16_gives_nearly_the_same_policy(kind):
    halved = stirred(kind=kind).on(choose_compute("cpu", "bfloat16"))
    halved.network.fast_forward = halved.network.eager  # as on a GPU
    assert 0 < abs(outputs(halved) - outputs(stirred(kind=kind))).max() < 0.05


@pytest.mark.parametrize(("preset", "alike"), [("tiny", True), ("mixer-tiny", not HAS_BFLOAT16)])
def test_only_the_mixers_kernels_learn_in_bfloat16_and_only_where_the_cpu_has_it(preset, alike):
    def gradients(precision):
        policy = Policy.new(preset).on(choose_compute("cpu", precision))
        logits = policy.outputs(real_inputs(policy, np.arange(64)))["logits"]
        weights = list(policy.network.parameters())
        found = torch.autograd.grad(logits.sum(), weights, materialize_grads=True)
        return torch.cat([each.flatten() for each in found])

    assert gradients("float32").any()
    assert torch.equal(gradients("bfloat16"), gradients("float32")) == alike


@pytest.mark.parametrize("preset", ["tiny", "mixer-tiny"])
def test_opening_a_policy_to_the_oracle_changes_nothing_at_first(preset):
    for policy in (Policy.new(preset), Policy.of(stirred(kind=PRESETS[preset].kind).model())):
        before = outputs(policy)
        policy.open_to_oracle([0])
        assert (outputs(policy, asked_rows()[2]) == before).all()


@both_kinds
def test_the_export_is_the_oracle_at_gamma_zero_and_has_no_oracle_weights(kind):
    oracle, hidden = stirred(oracle=True, kind=kind), asked_rows()[2]
    data = export_of(oracle.model().to_bytes(), "oracle")
    assert b".oracle" in oracle.model().to_bytes()
    assert b".oracle" not in data
    export = Policy.of(model_from_bytes(data, "export"))
    assert (outputs(export, hidden) == outputs(oracle, 0 * hidden)).all()


@both_kinds
def test_no_hidden_tile_reaches_a_move_of_the_export(kind):
    rng, oracle = np.random.default_rng(0), stirred(oracle=True, kind=kind).model()
    positions = played_positions()[::25]
    about = np.concatenate([position.about for position in positions])

    def moves(model, tables):
        pairs = list(zip(tables, positions, strict=True))
        planes = np.concatenate([planes_for(table, p.about) for table, p in pairs])
        hidden = np.array([oracle_of(table) for table, p in pairs for _ in p.about])
        return np.array(
            NetworkPlayer(Served(model)).answer(about["model"], about["legal"], planes, hidden)
        )

    worlds = [p.table for p in positions], [redealt(p.tables, rng)[0] for p in positions]
    assert np.array_equal(*(moves(oracle.without_oracle(), world) for world in worlds))
    assert not np.array_equal(*(moves(oracle, world)[0] for world in worlds))


def steps_of(planes, hidden):
    steps = np.zeros(len(planes), step_dtype(layout.NEWEST, True))
    steps["planes"], steps["oracle"] = planes, hidden
    return steps


@pytest.mark.parametrize("sees", [False, True])
def test_the_critic_sees_hidden_tiles_only_if_it_is_told_to(sees):
    critic, (_, planes, hidden) = Critic(sees), asked_rows()
    torch.nn.init.ones_(critic.out.weight)
    one, other = (critic(steps_of(planes[:8], h[:8]), FLOAT32_CPU) for h in (hidden, hidden[50:]))
    assert one.equal(other) != sees


def test_threads_that_build_networks_at_once_get_what_each_would_alone():
    """As the learner and the actors do, when a run's services share one process."""
    small = stirred(kind="mixer").model()
    jobs = [lambda: Policy.of(small), lambda: Policy.new("small"), lambda: Critic(True, 3)]
    alone = [job() for job in jobs]
    with ThreadPoolExecutor(len(jobs)) as pool:
        built = list(pool.map(lambda job: [job() for _ in range(10)], jobs))
    for expected, networks in zip(alone, built, strict=True):
        assert all(same_weights(expected, each) for each in networks)


def test_the_critic_computes_batches_of_any_length_in_a_few_shapes():
    """Each shape costs megabytes that torch keeps, and a learner's batches all differ."""
    critic, (_, planes, hidden), shapes = Critic(True), asked_rows(), set()
    torch.nn.init.ones_(critic.out.weight)
    critic.hidden.register_forward_hook(lambda _module, _given, out: shapes.add(out.shape))
    whole = critic(steps_of(planes, hidden), FLOAT32_CPU)
    for rows in range(257, 320):
        values = critic(steps_of(planes[:rows], hidden[:rows]), FLOAT32_CPU)
        assert torch.allclose(values, whole[:rows], atol=1e-5)
    assert len(shapes) == 2
