import itertools
import math
from types import SimpleNamespace

import numpy as np
import pytest
import torch

from suphx.errors import RunError
from suphx.features.layout import MODELS
from suphx.models.seen_games import SeenGames
from suphx.models.serving import Served
from suphx.training import supervised
from suphx.training.corpus import TRAINING, Corpus, sound_games
from suphx.training.samples import sample_blocks, spooled_rounds
from suphx.training.supervised import Budget, imitation_loss, train_supervised
from tests.models.policies import same_weights, stirred
from tests.training.games import games_in


@pytest.fixture
def spool():
    games = sound_games(games_in(TRAINING)[:3], None, pytest.fail)
    return Corpus(games, spooled_rounds, SeenGames()).training


@pytest.mark.parametrize("share_trunk", [True, False])
def test_the_other_four_start_from_the_discard_models_trunk(spool, share_trunk):
    policy = stirred()
    steps = train_supervised(policy, spool, Budget(1), 0, share_trunk)
    first = MODELS.index(next(step.model for step in steps if step.model != "discard"))
    trunks = [n.trunk for model, n in enumerate(policy.networks) if model != first]
    assert [same_weights(trunks[0], trunk) for trunk in trunks[1:]] == [share_trunk] * 3


def test_a_teacher_gives_seven_tenths_of_the_target(spool):
    pong, teacher = MODELS.index("pong"), stirred()
    with torch.no_grad():  # it says yes one time in five
        teacher.networks[pong].head.out.weight.zero_()
        teacher.networks[pong].head.out.bias.copy_(torch.tensor([0.8, 0.2]).log())
    block = next(sample_blocks(spool, 1 << pong))
    called, student = block.at(np.flatnonzero(block.labels)[:1]), torch.tensor([[0.75, 0.25]]).log()
    assert imitation_loss(student, called, None).item() == pytest.approx(math.log(4))
    taught = imitation_loss(student, called, Served(teacher)).item()
    assert taught == pytest.approx(0.56 * math.log(4 / 3) + 0.44 * math.log(4))


def test_the_clock_ends_training_before_the_epochs_do(spool, monkeypatch):
    ticks = itertools.count(1)
    monkeypatch.setattr(supervised, "time", SimpleNamespace(monotonic=lambda: next(ticks)))
    steps = list(train_supervised(stirred(), spool, Budget(10, seconds=15), 0, True))
    assert [step.model == "discard" for step in steps] == [True] * 10 + [False] * 4
    assert [step.done for step in steps] == sorted(step.done for step in steps)


def test_losses_that_are_not_finite_change_no_weight_and_stop_the_run(spool):
    policy, untouched = stirred(), stirred()
    for each in (policy, untouched):
        torch.nn.init.constant_(each.networks[0].head.weight, 3e38)
    with pytest.raises(RunError, match="10 steps in a row"):
        list(train_supervised(policy, spool, Budget(5), 0, True))
    assert same_weights(policy, untouched)
