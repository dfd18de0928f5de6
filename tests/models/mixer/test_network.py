import dataclasses

import numpy as np
import pytest
import torch

from suphx.features import layout
from suphx.models.device import choose_compute
from suphx.models.lanes import HAS_BFLOAT16
from suphx.models.serving import Served
from tests.models.gradients import real_inputs
from tests.models.policies import asked_rows, served, some_rows, stirred

SHAPES = {
    "logits": (34,),
    "deal_in": (34,),
    "cost": (34,),
    "ready": (3,),
    "places": (4,),
    "win": (),
}


@torch.no_grad()
def test_play_gives_every_output_of_plain_torch():
    policy, rows = stirred(oracle=True, kind="mixer", blocks=2), some_rows(23)
    (about, planes, oracle), styles = asked_rows(), np.arange(len(rows)) % 16
    ours = served(policy).outputs(about["model"][rows], planes[rows], oracle[rows], styles)
    theirs = policy.network(real_inputs(policy, rows, True, styles))
    assert {name: array.shape[1:] for name, array in ours.items()} == SHAPES | {"trunk": (64,)}
    for name, expected in theirs.items():
        np.testing.assert_allclose(ours[name], expected, atol=1e-4, err_msg=name)


@torch.no_grad()
def test_bfloat16_gives_nearly_the_same_outputs_in_float32():
    exact, halved = stirred(kind="mixer"), stirred(kind="mixer")
    halved.on(choose_compute("cpu", "bfloat16"))
    expected, found = (p.network.eager(real_inputs(p, some_rows())) for p in (exact, halved))
    for name in SHAPES:
        assert found[name].dtype == torch.float32
        assert 0 < (found[name] - expected[name]).norm() < 0.03 * expected[name].norm(), name


@pytest.mark.skipif(not HAS_BFLOAT16, reason="this CPU cannot multiply in bfloat16")
def test_the_kernels_multiply_in_bfloat16_only_if_they_are_told_to():
    model, (about, planes, _) = stirred(kind="mixer").model(), asked_rows()
    exact, usual, halved = (
        Served(model, "cpu", precision).outputs(about["model"], planes)
        for precision in ("float32", "auto", "bfloat16")
    )
    for name, expected in exact.items():
        assert np.array_equal(usual[name], expected)
        assert 0 < np.linalg.norm(halved[name] - expected) < 0.01 * np.linalg.norm(expected), name


def test_it_plays_in_its_first_style_unless_it_is_given_another():
    model = dataclasses.replace(stirred(kind="mixer").model(), styles={"bold": 5, "shy": 2})
    about, planes, _ = (part[:4] for part in asked_rows())

    def logits(model, styles=None):
        return Served(model).outputs(about["model"], planes, styles=styles)["logits"].tolist()

    assert logits(model) == logits(model, 5) != logits(model, 2) == logits(model.in_style("shy"))


def test_only_the_kinds_in_the_hand_or_on_offer_have_outputs():
    about, planes, _ = (part[some_rows(4)] for part in asked_rows())
    found = served(stirred(kind="mixer")).outputs(about["model"], planes)["deal_in"]
    held = (planes[:, layout.HAND] | planes[:, layout.CALL])[:, None] >> np.arange(34) & 1
    assert ((found != 0) == held).all()


@pytest.mark.parametrize("style", [-1, 16])
def test_a_style_that_has_no_weights_never_reaches_a_kernel(style):
    with pytest.raises(ValueError, match="styles are numbered from 0 to 15"):
        served(stirred(kind="mixer")).outputs([0], asked_rows()[1][:1], styles=style)
