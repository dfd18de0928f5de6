"""What self-play and learning cost with no cluster around them, in CPU seconds of one core."""

import itertools
import time
from collections import defaultdict
from collections.abc import Callable
from typing import TypeVar

from suphx.agent.arena import Arena
from suphx.cores import limit_threads
from suphx.engine.state import SEATS
from suphx.engine.tables import Rules
from suphx.models.device import choose_compute
from suphx.models.model_file import Model
from suphx.models.policy import Policy
from suphx.platforms import keep_freed_memory
from suphx.services.common.starting_model import starting_model
from suphx.settings.recipe import Recipe
from suphx.settings.tree import Settings
from suphx.training.acting import Actor
from suphx.training.reinforcement import Trainer
from suphx.training.self_play import SelfPlay
from suphx.training.trajectory import Trajectory

Result = TypeVar("Result")
_WARM_UP_STEPS = 100  # until the tables are at all stages of a round


def rounds_of_play(
    model: Model, recipe: Recipe, samples: int, device: str = "cpu", precision: str = "auto"
) -> list[Trajectory]:
    actor = Actor(model, device, precision, recipe.learner.temperature, 0)
    tables = SelfPlay(
        32, Rules(), model.features, 0, recipe.needs_hidden_tiles, models=recipe.learner.models
    )
    rounds: list[Trajectory] = []
    while sum(len(played.steps) for played in rounds) < samples:
        rounds += actor.play(tables, recipe.oracle.enabled)
    return rounds


class UnitCosts:
    def __init__(self, settings: Settings) -> None:
        limit_threads(1)
        keep_freed_memory()  # as the services do
        machine, learner, tables = settings.machine, settings.learner, settings.simulator.tables
        model, compute = starting_model(settings), choose_compute(machine.device, machine.precision)
        self._actor = Actor(model, machine.device, machine.precision, learner.temperature, 0)
        self._arena = Arena(tables, Rules(settings.run.east_only), model.features)
        self._seeds = itertools.count()
        self._spent: defaultdict[str, float] = defaultdict(float)
        for index in range(tables):
            self._arena.start_game(index, next(self._seeds), [0] * SEATS)
        for _ in range(_WARM_UP_STEPS):
            self._step()
        self._trainer = Trainer(Policy.of(model).on(compute), settings)
        rounds = rounds_of_play(model, settings, learner.batch, machine.device, machine.precision)
        self._batch = self._trainer.take(rounds)
        self._trainer.update(self._batch)

    def _timed(self, name: str, work: Callable[..., Result], *arguments: object) -> Result:
        started = time.process_time()
        result = work(*arguments)
        self._spent[name] += time.process_time() - started
        return result

    def _step(self) -> int:
        arena, timed = self._arena, self._timed
        timed("both", arena.ask)
        asked = timed("features", arena.ask)  # the tables stand at their questions: planes alone
        rows = asked.about["model"], asked.about["legal"], asked.planes
        answered = timed("network", self._actor.answer, *rows)
        timed("both", arena.answer, answered.answers, answered.log_probs)
        for index in arena.finished_rounds():
            if not timed("both", arena.next_round, index):
                arena.start_game(index, next(self._seeds), [0] * SEATS)
        return len(asked)

    def measure(self, seconds: float) -> dict[str, float]:
        """For a question: the `engine`, the `features` and the `network`. For a sample: the
        `learner`, which is the policy's and the critic's passes and Adam's steps."""
        spent, questions, samples = self._spent, 0, 0
        spent.clear()
        while sum(spent.values()) < seconds / 2:
            questions += self._step()
        spent["engine"] = max(0, spent.pop("both") - spent["features"])
        costs = {name: cost / questions for name, cost in spent.items()}
        while spent["learner"] < seconds / 2:
            self._timed("learner", self._trainer.update, self._batch)
            samples += len(self._batch)
        return costs | {"learner": self._trainer.recipe.learner.passes * spent["learner"] / samples}
