import itertools
import math
from types import SimpleNamespace

import pytest
import torch

from suphx.errors import RunError
from suphx.models.policy import Policy
from suphx.settings.tree import SupervisedSettings
from suphx.training import supervised
from suphx.training.corpus import TRAINING
from suphx.training.styles import Styles
from suphx.training.supervised import Imitation, imitation_loss
from tests.models.policies import both_kinds, same_weights, stirred
from tests.training.games import corpus_of, games_in


def imitation(policy, epochs=1, batch=0, **options):
    settings = SupervisedSettings(epochs=epochs, batch=batch)
    return Imitation(policy, corpus_of(games_in(TRAINING)[:3]), Styles(()), settings, **options)


@pytest.mark.parametrize("is_new", [True, False])
def test_the_other_four_start_from_the_discard_models_trunk(is_new):
    training = imitation(stirred(), is_new=is_new)
    next(_ for _ in training.steps() if training.cursor.stage)
    first, *others = (tower.trunk.planes.weight for tower in training.policy.network.children())
    assert [torch.allclose(first, other, atol=0.01) for other in others] == [is_new] * 4


def test_a_teacher_gives_seven_tenths_of_the_target():
    student, teacher = torch.tensor([[0.75, 0.25]]).log(), torch.tensor([[0.8, 0.2]]).log()
    assert imitation_loss(student, torch.tensor([1]), None).item() == pytest.approx(math.log(4))
    taught = imitation_loss(student, torch.tensor([1]), teacher).item()
    assert taught == pytest.approx(0.56 * math.log(4 / 3) + 0.44 * math.log(4))


def test_a_teacher_may_be_of_another_kind_and_of_later_features():
    alone, taught = imitation(stirred()), imitation(stirred(), teacher=stirred(kind="mixer"))
    assert next(alone.steps())["loss"] != next(taught.steps())["loss"]


def test_the_clock_ends_training_before_the_epochs_do(monkeypatch):
    ticks = itertools.count(1)
    monkeypatch.setattr(supervised, "time", SimpleNamespace(monotonic=lambda: next(ticks)))
    training = imitation(stirred(), epochs=10, seconds=15)
    stages, done = zip(
        *((training.cursor.stage, training.cursor.done) for _ in training.steps()), strict=True
    )
    assert stages == (0,) * 11 + (1,) * 5  # until 10.5 and 4.5 ticks have passed
    assert list(done) == sorted(done)


@pytest.mark.parametrize("batch", [100, 400])
def test_a_step_has_the_batch_that_is_asked_for(batch):
    training = imitation(stirred(kind="mixer"), batch=batch)
    steps = len(list(training.steps()))
    assert steps == round(sum(training.cursor.samples) / batch) > 2


def test_threads_make_the_next_block_without_changing_what_is_learned(monkeypatch):
    monkeypatch.setattr(supervised, "BLOCK_GAMES", 1)
    one, three = (imitation(stirred(kind="mixer"), threads=count) for count in (1, 3))
    losses = [[terms["loss"].item() for terms in each.steps()] for each in (one, three)]
    assert losses[1] == pytest.approx(losses[0], rel=1e-3)
    assert len(losses[0]) >= 3


@both_kinds
def test_losses_that_are_not_finite_change_no_weight_and_stop_the_run(kind):
    model = stirred(kind=kind).model()
    model.weights["discard.head.weight" if kind == "resnet" else "tokens.out"][:] = 3e38
    policy = Policy.of(model)
    with pytest.raises(RunError, match="10 steps in a row"):
        list(imitation(policy, batch=64).steps())
    assert same_weights(policy, model)
