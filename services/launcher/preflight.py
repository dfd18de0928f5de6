"""Trying a run's settings before any service starts. This also compiles the kernels, once."""

import logging

from suphx.settings.layers import Layer, resolve
from suphx.settings.tree import START


def check_run(given: Layer, is_new: bool, evaluate: bool) -> None:
    """Raises `InputError`. It loads torch, so the launcher calls it in a process of its own."""
    logging.basicConfig(format="%(message)s", level=logging.INFO)
    import numpy as np

    from suphx.agent.network_player import NetworkPlayer
    from suphx.engine.tables import Rules
    from suphx.errors import InputError
    from suphx.evaluation.match import Match, play_match
    from suphx.models.device import choose_compute
    from suphx.models.policy import Policy
    from suphx.models.presets import PRESETS
    from suphx.training.reinforcement import Trainer
    from suphx.training.self_play import SelfPlay

    from ..common.starting_model import starting_policy

    settings = resolve(given)
    compute = choose_compute(settings.machine.device, settings.machine.precision)
    policy = starting_policy(settings.run) if is_new else Policy(PRESETS["tiny"])
    trainer = Trainer(policy.on(compute), settings)
    for opponent in settings.evaluator.opponents if evaluate else ():
        try:
            play_match(Match("random", "random" if opponent == START else opponent, 1), workers=1)
        except InputError as error:
            raise InputError(f"evaluator.opponents: {error}") from None
    player = NetworkPlayer(policy, np.random.default_rng())
    tables = SelfPlay(1, Rules(), 0, settings.needs_hidden_tiles)
    while not (rounds := tables.answer(*player.respond(tables.ask(trainer.gamma)), 0)):
        pass
    trainer.take(rounds)
