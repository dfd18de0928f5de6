"""The default recipe, with the global reward, makes a weak player better."""

import pytest

from suphx.engine.tables import Rules
from suphx.features import layout
from suphx.settings.recipe import Recipe
from suphx.training.acting import Actor
from suphx.training.reinforcement import Trainer
from suphx.training.self_play import SelfPlay
from tests.models.policies import fresh
from tests.training.playing import keeps_shanten, practise, trainer_of


def before_and_after(seed):
    policy = fresh("mixer", seed)
    for _ in range(30):  # a head start: a random player never wins, so it would learn slowly
        if keeps_shanten(policy) < 0.7:
            practise(trainer_of(policy, learner={"learning_rate": 1e-3}), 2)
    recipe = Recipe(learner={"learning_rate": 1e-3}, critic={"warm_up": 2})
    before, trainer = keeps_shanten(policy), Trainer(policy, recipe, seed)
    tables, temperature = SelfPlay(48, Rules(), layout.NEWEST, seed), recipe.learner.temperature
    for version in range(24):
        actor, rounds = Actor(policy.model(), "cpu", "float32", temperature, seed + version), []
        while len(rounds) < 48:
            rounds += actor.play(tables, 0, version)
        trainer.update(trainer.take(rounds, version))
    return before, keeps_shanten(trainer.average.policy)


@pytest.mark.slow
def test_the_default_recipe_learns():
    before, after = before_and_after(0)
    assert after > before + 0.03 > 0.7
