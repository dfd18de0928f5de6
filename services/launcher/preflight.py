"""Trying a run's settings before any service starts. This also compiles the kernels, once."""

import contextlib
import logging
from typing import TYPE_CHECKING

from suphx.errors import InputError
from suphx.models.presets import DEFAULT_PRESET, PRESETS
from suphx.settings.layers import Layer, resolve
from suphx.settings.tree import START

if TYPE_CHECKING:
    from suphx.models.model_file import Model


def _newest_version(run_dir: str) -> "Model | None":
    """Of those that are not damaged."""
    from suphx.models.model_file import load_model
    from suphx.runs.directory import RunDirectory

    versions = RunDirectory(run_dir).versions
    for number in reversed(versions.numbers()):
        with contextlib.suppress(InputError):
            return load_model(versions.path(number))
    return None


def check_run(stored: Layer, given: Layer, is_new: bool, evaluate: bool) -> None:
    """Raises `InputError`. It loads torch, so the launcher calls it in a process of its own."""
    logging.basicConfig(format="%(message)s", level=logging.INFO)
    from suphx.evaluation.opponents import check_commands

    settings = resolve(stored | given)
    if evaluate:
        check_commands(settings, given, f"the run in {settings.machine.run_dir}")

    from suphx.engine.tables import Rules
    from suphx.evaluation.match import Match, play_match
    from suphx.models.device import choose_compute
    from suphx.models.policy import Policy
    from suphx.training.acting import Actor
    from suphx.training.reinforcement import Trainer
    from suphx.training.self_play import SelfPlay

    from ..common.starting_model import starting_model

    PRESETS[settings.run.preset]  # refused if unknown, even where the run does not use it
    compute = choose_compute(settings.machine.device, settings.machine.precision)
    model = starting_model(settings) if is_new else _newest_version(settings.machine.run_dir)
    model = model or Policy.new(DEFAULT_PRESET).model()  # the learner will say what is damaged
    trainer = Trainer(Policy.of(model).on(compute), settings)
    for opponent in settings.evaluator.opponents if evaluate else ():
        try:
            play_match(Match("random", "random" if opponent == START else opponent, 1), workers=1)
        except InputError as error:
            raise InputError(f"evaluator.opponents: {error}") from None
    actor = Actor(model, compute.device.type, compute.precision, settings.learner.temperature)
    tables = SelfPlay(1, Rules(), model.features, 0, settings.needs_hidden_tiles)
    while not (rounds := actor.play(tables, trainer.gamma)):
        pass
    trainer.compute_gradients(trainer.take(rounds))
