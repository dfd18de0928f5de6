"""Rounds to learn from: real self-play, and a drill whose right answers are known."""

import functools

import numpy as np
import torch

from suphx.agent.player import answer_all
from suphx.engine.tables import Rules
from suphx.features import layout
from suphx.models.policy import legal_flags
from suphx.settings.recipe import Recipe
from suphx.training.batches import Batch
from suphx.training.reinforcement import Trainer
from suphx.training.self_play import SelfPlay
from suphx.training.trajectory import step_dtype
from tests.models.policies import asked_rows, player_of, stirred

PLAIN = {
    "learner": {
        "models": ["discard"],
        "temperature": 1,
        "kl_weight": 0,
        "thinning": 0,
        "averaging": 1,
        "reading_weight": 0,
    },
    "critic": {"gae_lambda": 1, "subtract_luck": False, "warm_up": 0, "learning_rate": 2e-3},
    "reward": {"even_stakes": False},
}


def trainer_of(policy=None, **sections):
    """The paper's method, with these changes."""
    changed = {name: PLAIN.get(name, {}) | sections.get(name, {}) for name in PLAIN | sections}
    return Trainer(policy or stirred(), Recipe.model_validate(changed))


def self_play(policy, rounds, gamma=None, tables=8, past=None, past_share=0, version=0):
    rules, features = Rules(east_only=True), policy.about.features
    group = SelfPlay(tables, rules, features, 0, gamma is not None, past_share)
    players = [player_of(p, np.random.default_rng(0)) for p in (policy, past or policy)]
    played = []
    while len(played) < rounds:
        played += group.answer(*answer_all(players, group.ask(gamma or 0)), version)
    return played


@functools.cache
def fresh_rounds(kind="resnet"):
    """Of `stirred()`, with the hidden tiles recorded but not shown to it."""
    return self_play(stirred(kind=kind), 8, gamma=0)


def drill(policy, rng, model=layout.DISCARD_MODEL, size=96):
    """One-step episodes, freshly played. A discard is paid for keeping the shanten; else a yes."""
    about, planes, oracle = asked_rows()
    rows = np.flatnonzero(about["model"] == model)[:size]
    steps = np.zeros(len(rows), step_dtype(policy.about.features, True))
    steps["model"], steps["legal"] = model, about["legal"][rows]
    steps["planes"], steps["oracle"] = planes[rows, : policy.about.features.words], oracle[rows]
    steps["answer"], steps["log_prob"] = player_of(policy, rng).answer(
        steps["model"], steps["legal"], planes[rows]
    )
    paid = 0b10 if model else planes[rows, layout.KEEPS]
    rewards = paid >> steps["answer"].astype(int) & 1
    return Batch(steps, rewards.astype(float), np.ones(len(rows), bool), 0)


def practise(trainer, updates, model=layout.DISCARD_MODEL, seed=0, luck=0):
    """Each update's metrics, with the mean reward and α."""
    rng, history = np.random.default_rng(seed), []
    for _ in range(updates):
        batch = drill(trainer.policy, rng, model)
        extra = {"reward": batch.rewards.mean(), "alpha": trainer.progress.alpha}
        batch.rewards[:] += luck * rng.standard_normal(len(batch))
        history.append(trainer.update(batch) | extra)
    return {name: np.array([row[name] for row in history]) for name in history[0]}


@torch.no_grad()
def keeps_shanten(policy):
    """The chance that its discard does, over some positions."""
    about, planes, _ = (part[:150] for part in asked_rows())
    chances = policy.log_probs(about["model"], planes, about["legal"]).exp()
    return (chances * legal_flags(planes[:, layout.KEEPS], chances.device)).sum(1).mean().item()
