"""What self-play and learning cost with no cluster around them, in CPU seconds of one core."""

import time
from collections import defaultdict
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from suphx.agent.arena import Arena
from suphx.agent.network_player import NetworkPlayer
from suphx.engine.state import SEATS
from suphx.engine.tables import Rules
from suphx.models.policy import Policy
from suphx.models.serving import Served
from suphx.settings.recipe import Recipe
from suphx.training.reinforcement import Trainer
from suphx.training.self_play import SelfPlay
from suphx.training.trajectory import Trajectory

Result = TypeVar("Result")
_WARM_UP_STEPS = 100  # until the tables are at all stages of a round


def playing_costs(served: Served, tables: int, rules: Rules, seconds: float) -> dict[str, float]:
    """For a question: the `engine`, the `features` and the `network`."""
    arena, player = (
        Arena(tables, rules, served.features),
        NetworkPlayer(served, np.random.default_rng(0)),
    )
    spent: defaultdict[str, float] = defaultdict(float)

    def timed(name: str, work: Callable[..., Result], *arguments: object) -> Result:
        started = time.process_time()
        result = work(*arguments)
        spent[name] += time.process_time() - started
        return result

    for index in range(tables):
        arena.start_game(index, index, [0] * SEATS)
    step = questions = 0
    while step <= _WARM_UP_STEPS or sum(spent.values()) < seconds:
        if (step := step + 1) == _WARM_UP_STEPS:
            spent.clear()
            questions = 0
        timed("both", arena.ask)
        asked = timed("features", arena.ask)  # the tables stand at their questions: planes alone
        timed("both", arena.answer, *timed("network", player.respond, asked))
        questions += len(asked)
        for index in arena.finished_rounds():
            if not timed("both", arena.next_round, index):
                arena.start_game(index, step * tables + index, [0] * SEATS)
    spent["engine"] = max(0, spent.pop("both") - spent["features"])
    return {name: cost / questions for name, cost in spent.items()}


def rounds_of_play(served: Served, recipe: Recipe, samples: int) -> list[Trajectory]:
    player = NetworkPlayer(served, np.random.default_rng(0), recipe.learner.temperature)
    tables = SelfPlay(
        32, Rules(), served.features, 0, recipe.needs_hidden_tiles, models=recipe.learner.models
    )
    rounds: list[Trajectory] = []
    while sum(len(played.steps) for played in rounds) < samples:
        rounds += tables.answer(*player.respond(tables.ask(recipe.oracle.enabled)), 0)
    return rounds


def update_cost(policy: Policy, recipe: Recipe, seconds: float) -> float:
    """For a sample: the policy's and the critic's passes and Adam's steps. `policy` is trained."""
    trainer = Trainer(policy, recipe)
    batch = trainer.take(
        rounds_of_play(
            Served(policy.model(), policy.compute.device.type), recipe, recipe.learner.batch
        )
    )
    trainer.update(batch)
    started, updates = time.process_time(), 0
    while not updates or time.process_time() - started < seconds:
        trainer.update(batch)
        updates += 1
    return recipe.learner.passes * (time.process_time() - started) / updates / len(batch)
