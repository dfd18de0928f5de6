import numpy as np
import pytest
import torch

from suphx.features.layout import VERSION_1
from suphx.models.presets import PRESETS
from suphx.models.resnet.network import ResNets
from suphx.models.resnet.tower import Convolution
from suphx.models.resnet.weights import Architecture, weight_shapes
from tests.models.gradients import real_inputs
from tests.models.policies import SIZES, asked_rows, some_rows, stirred


def test_the_papers_preset_has_a_hundred_convolutions_of_256_channels():
    with torch.device("meta"):
        network = ResNets(VERSION_1, **PRESETS["paper"].sizes)
    convolutions = [m for m in network.discard.modules() if isinstance(m, Convolution)]
    assert [m.out_features for m in convolutions] == [256] * 100


def test_a_convolution_reads_each_kind_and_its_two_neighbours():
    layer, x = Convolution(5, 7), torch.randn(2, 34, 5)
    edged = torch.nn.functional.pad(x, (0, 0, 1, 1))
    windows = torch.cat([edged[:, start : start + 34] for start in range(3)], 2)
    assert torch.allclose(layer(x), windows @ layer.weight.T + layer.bias, atol=1e-5)


@torch.no_grad()
def test_each_row_goes_to_its_own_questions_network():
    policy, rows = stirred(), np.random.default_rng(0).permutation(some_rows(3))
    logits, towers = policy.network(real_inputs(policy, rows))["logits"], policy.network.children()
    for model, tower in enumerate(towers):
        own = asked_rows()[0]["model"][rows] == model
        alone = tower(real_inputs(policy, rows[own]))
        assert alone.shape == (3, 2 if model else 34)
        assert logits[own, : alone.shape[1]].numpy() == pytest.approx(alone.numpy(), abs=1e-4)


def test_play_without_torch_expects_the_weights_that_torch_makes():
    made = {name: array.shape for name, array in stirred(oracle=True).model().weights.items()}
    assert dict(weight_shapes(VERSION_1, Architecture(**SIZES["resnet"]))) == made
