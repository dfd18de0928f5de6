import numpy as np
import pytest
import torch

from suphx.agent.network_player import NetworkPlayer
from suphx.errors import InputError
from suphx.features import layout
from suphx.models.critic import Critic
from suphx.models.device import FLOAT32_CPU, choose_compute, unpack, unpack_on_device
from suphx.models.model_file import policy_from_bytes, policy_to_bytes
from suphx.models.network import Convolution, inputs_of
from suphx.models.policy import Policy
from suphx.models.presets import PRESETS, preset_named
from tests.features.hiding import redealt
from tests.features.positions import flags, oracle_of, planes_for, played_positions
from tests.models.policies import asked_rows, outputs, same_weights, stirred


@pytest.mark.parametrize("preset", PRESETS)
def test_each_preset_gives_34_outputs_for_a_discard_and_2_for_the_rest(preset):
    policy, inputs = Policy(PRESETS[preset]), inputs_of(asked_rows()[1][:2], None, FLOAT32_CPU)
    with torch.no_grad():
        logits = [network(inputs) for network in policy.networks]
    assert [tuple(x.shape) for x in logits] == [(2, 34), *[(2, 2)] * 4]
    assert all(x.isfinite().all() and not x[0].equal(x[1]) for x in logits)
    convolutions = [m for m in policy.networks[0].modules() if isinstance(m, Convolution)]
    if preset == "paper":
        assert [m.out_features for m in convolutions] == [256] * 100


def test_an_unknown_preset_names_the_known_ones():
    with pytest.raises(InputError, match=r"'huge'.*tiny, small"):
        preset_named("huge")


def test_the_seed_alone_fixes_the_first_weights():
    assert same_weights(Policy(PRESETS["tiny"], 1), Policy(PRESETS["tiny"], 1))
    assert not same_weights(Policy(PRESETS["tiny"], 1), Policy(PRESETS["tiny"], 2))


def test_a_convolution_reads_each_kind_and_its_two_neighbours():
    layer, x = Convolution(5, 7), torch.randn(2, 34, 5)
    edged = torch.nn.functional.pad(x, (0, 0, 1, 1))
    windows = torch.cat([edged[:, start : start + 34] for start in range(3)], 2)
    assert torch.allclose(layer(x), windows @ layer.weight.T + layer.bias, atol=1e-5)


@pytest.mark.parametrize("precision", ["float32", "bfloat16"])
def test_bits_become_the_inputs_that_they_stand_for(precision):
    planes, compute = asked_rows()[1][::50], choose_compute("cpu", precision)
    inputs = inputs_of(planes, None, compute)
    expected = planes[:, None, layout.FLAG_WORDS :] >> np.arange(34)[:, None] & 1
    assert inputs.planes.tolist() == expected.tolist()
    assert inputs.flags.tolist() == [list(map(int, flags(row, 0, layout.FLAGS))) for row in planes]
    as_on_a_gpu = unpack_on_device(torch.tensor(planes), 64, compute.dtype)
    assert as_on_a_gpu.equal(unpack(planes, 0, layout.WORDS, compute, 64))


def test_short_rows_never_reach_a_kernel():
    with pytest.raises(ValueError, match="words"):
        inputs_of(asked_rows()[1][:, :-1], None, FLOAT32_CPU)


def test_bfloat16_gives_nearly_the_same_policy():
    halved = stirred().on(choose_compute("cpu", "bfloat16"))
    assert outputs(halved) == pytest.approx(outputs(stirred()), abs=0.05)


def test_opening_a_policy_to_the_oracle_changes_nothing_at_first():
    policy = stirred()
    policy.networks[0].trunk.open_to_oracle()
    assert (outputs(policy, asked_rows()[2]) == outputs(stirred())).all()


def test_the_export_is_the_oracle_at_gamma_zero_and_has_no_oracle_weights():
    oracle, hidden = stirred(oracle=True), asked_rows()[2]
    data = policy_to_bytes(oracle.without_oracle())
    assert b"oracle" in policy_to_bytes(oracle)
    assert b"oracle" not in data
    assert (outputs(policy_from_bytes(data, "export"), hidden) == outputs(oracle, 0 * hidden)).all()


def test_no_hidden_tile_reaches_a_move_of_the_export():
    rng, oracle = np.random.default_rng(0), stirred(oracle=True)
    positions = played_positions()[::25]
    about = np.concatenate([position.about for position in positions])

    def moves(policy, tables):
        pairs = list(zip(tables, positions, strict=True))
        planes = np.concatenate([planes_for(table, p.about) for table, p in pairs])
        hidden = np.array([oracle_of(table) for table, p in pairs for _ in p.about])
        return np.array(
            NetworkPlayer(policy).answer(about["model"], about["legal"], planes, hidden)
        )

    worlds = [p.table for p in positions], [redealt(p.tables, rng)[0] for p in positions]
    assert np.array_equal(*(moves(oracle.without_oracle(), world) for world in worlds))
    assert not np.array_equal(*(moves(oracle, world)[0] for world in worlds))


@pytest.mark.parametrize("sees", [False, True])
def test_the_critic_sees_hidden_tiles_only_if_it_is_told_to(sees):
    critic, (_, planes, hidden) = Critic(sees), asked_rows()
    torch.nn.init.ones_(critic.out.weight)
    one, other = (critic(planes[:8], h[:8], FLOAT32_CPU) for h in (hidden, hidden[50:]))
    assert one.equal(other) != sees
