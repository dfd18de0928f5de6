"""What the default recipe adds to the paper's step: thinning, and the average of the weights."""

from dataclasses import replace

import numpy as np
import pytest
import torch

from suphx.models.model_file import model_from_bytes
from suphx.models.policy import Policy
from suphx.training.checkpoint import catch_up, checkpoint_of, restore, version_of
from tests.models.policies import outputs, same_weights, stirred
from tests.training.playing import drill, practise, trainer_of

FAST = {"learning_rate": 3e-3}


def head(policy):
    return policy.network.discard.head.weight.detach().clone()


@pytest.mark.parametrize(("probability", "kept"), [(0.3, 1), (0.5, 1), (0.8, 0.4), (0.999, 0.1)])
def test_a_likely_move_is_kept_less_often_and_weighs_more(probability, kept):
    rng = np.random.default_rng(0)
    batch = drill(stirred(), rng)
    steps = np.resize(batch.steps, 10_000)
    steps["log_prob"] = np.log(probability) - 1e-4 * rng.random(len(steps))
    weights = replace(batch, steps=steps).weights(0.5)
    assert (weights > 0).mean() == pytest.approx(kept, abs=0.015)
    assert weights[weights > 0] == pytest.approx(1 / kept, rel=1e-3)


def test_thinning_leaves_the_gradient_as_it_was_on_average():
    policy, rng = stirred(), np.random.default_rng(0)
    practise(trainer_of(policy, learner=FAST), 12)  # until it has likely moves
    batch = drill(policy, rng)
    steps = np.tile(batch.steps, 40)
    steps["log_prob"] *= 1 + 1e-4 * rng.random(len(steps))  # so that each copy has its own draw
    batch = replace(
        batch, steps=steps, rewards=np.tile(batch.rewards, 40), ends=np.tile(batch.ends, 40)
    )
    assert (batch.weights(1) == 0).mean() > 0.3

    def gradient(thinning):
        trainer = trainer_of(policy, learner={"thinning": thinning})
        entropy = trainer.compute_gradients(batch)["entropy"].item()
        return torch.cat([p.grad.flatten() for p in policy.learning_weights([0]).values()]), entropy

    (whole, entropy), (thinned, estimate) = gradient(0), gradient(1)
    assert 0 < (thinned - whole).norm() < 0.1 * whole.norm()
    assert estimate == pytest.approx(entropy, rel=0.05)


def test_versions_are_the_average_by_age_and_then_over_the_horizon():
    trainer, heads = trainer_of(learner=FAST | {"averaging": 2}), []
    for seed in range(4):
        practise(trainer, 1, seed=seed)
        heads.append(head(trainer.policy))
    a, b, c, d = heads
    expected = ((a + 2 * b + 3 * c) / 6 + d) / 2
    assert torch.allclose(head(Policy.of(model_from_bytes(version_of(trainer), ""))), expected)
    assert not torch.allclose(expected, d)
    assert same_weights(trainer.policy, model_from_bytes(version_of(trainer), "").for_self_play())


def test_pure_noise_moves_the_average_less_than_the_weights():
    trainer, rng = trainer_of(learner={"averaging": 50}), np.random.default_rng(0)
    for _ in range(30):
        batch = drill(trainer.policy, rng)
        trainer.update(replace(batch, rewards=rng.standard_normal(len(batch))))
    fast, slow = (
        np.linalg.norm(outputs(policy) - outputs(stirred()))
        for policy in (trainer.policy, trainer.average.policy)
    )
    assert 0 < slow < 0.9 * fast


@pytest.mark.parametrize("rolled_back", [False, True])
def test_a_restart_keeps_the_learners_lead_over_the_average_and_a_rollback_does_not(rolled_back):
    first, second = (trainer_of(learner=FAST | {"averaging": 9}) for _ in range(2))
    practise(first, 4)
    restore(second, checkpoint_of(first), "")
    lead = head(first.policy) - head(first.average.policy)
    practise(first, 2)
    published = replace(model_from_bytes(version_of(first), ""), latest={})
    published.provenance |= {"rolled_back": [1, 0]} if rolled_back else {}
    catch_up(second, published)
    assert same_weights(second.average.policy, published)
    assert lead.abs().max() > 1e-3
    assert torch.allclose(
        head(second.policy) - head(Policy.of(published)), lead * (not rolled_back), atol=1e-6
    )


def test_a_learner_that_catches_up_has_the_weights_that_the_actors_play():
    first, second = (trainer_of(learner=FAST | {"averaging": 9}) for _ in range(2))
    practise(first, 4)
    catch_up(second, model_from_bytes(version_of(first), ""))
    assert same_weights(second.policy, first.policy)
    assert same_weights(second.average.policy, first.average.policy)
    assert not same_weights(first.policy, first.average.policy)


def test_a_rollback_holds_if_the_learner_crashes_before_its_next_checkpoint():
    first, second, third = (trainer_of(learner=FAST | {"averaging": 9}) for _ in range(3))
    good = model_from_bytes(version_of(first), "")
    practise(first, 4)
    abandoned = checkpoint_of(first)
    good.provenance = model_from_bytes(version_of(first), "").provenance | {"rolled_back": [5, 0]}
    restore(second, abandoned, "")
    catch_up(second, good)
    practise(second, 1)
    published = model_from_bytes(version_of(second), "")
    restore(third, abandoned, "")
    catch_up(third, published)
    assert same_weights(third.policy, second.policy)
    assert third.oldest_version == 5


def test_a_run_can_take_up_averaging_and_drop_it():
    plain, averaged, again = (trainer_of(learner=FAST | {"averaging": n}) for n in (1, 9, 1))
    practise(plain, 3)
    restore(averaged, checkpoint_of(plain), "")
    assert same_weights(averaged.average.policy, plain.policy)
    restore(again, checkpoint_of(averaged), "")
    assert same_weights(again.policy, plain.policy)
