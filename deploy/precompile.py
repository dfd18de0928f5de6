"""Compile an image's kernels as it is built, by doing a little of what its services do."""

import argparse
import itertools

import numpy as np

from suphx.agent.arena import Arena
from suphx.engine.tables import Rules
from suphx.engine.tiles import KINDS
from suphx.features.layout import NEWEST
from suphx.logs.game_log import GameLog
from suphx.logs.mjai_writer import mjai_text
from suphx.training.self_play import SelfPlay
from suphx.training.trajectory import Recorder


def simulate() -> GameLog:
    """A game with oracle planes and random answers, so that its log has calls of all kinds."""
    rng = np.random.default_rng(0)
    tables = SelfPlay(1, Rules(east_only=True), NEWEST, seed=0, with_oracle=True)
    while not tables.watched:
        legal = tables.ask(gamma=0.5).about["legal"]
        is_legal = legal[:, None] >> np.arange(KINDS) & 1
        answers = np.argmax(is_legal + rng.random(is_legal.shape), axis=1)
        tables.answer(answers.astype(np.uint8), np.zeros(len(legal), np.float32), version=0)
    mjai_text(tables.watched)
    # A round of one step or none, as an abortive draw can be, needs a kernel of its own.
    Recorder(Arena(1, Rules(), NEWEST), NEWEST, with_oracle=False).take(0)
    return tables.watched


def use_networks(game: GameLog) -> None:
    """Learn, evaluate, serve and review."""
    from suphx.agent.readiness import ready_to_serve
    from suphx.bench.unit_costs import rounds_of_play
    from suphx.models.device import choose_compute
    from suphx.models.inputs import unpack
    from suphx.models.locations import SHIPPED
    from suphx.models.model_file import load_model
    from suphx.models.policy import Policy
    from suphx.models.reward_predictor import load_predictor
    from suphx.review.game_review import review_game
    from suphx.review.page import page_of
    from suphx.services.launcher.preflight import check_run
    from suphx.settings.recipe import Recipe
    from suphx.training.reinforcement import Trainer

    check_run({}, {}, is_new=True, evaluate=True)
    for preset, guided in itertools.product(("mixer-tiny", "tiny"), (False, True)):  # each kind
        recipe = Recipe.model_validate({"oracle": {"enabled": guided}})
        trainer = Trainer(Policy.new(preset), recipe)
        trainer.update(trainer.take(rounds_of_play(trainer.policy.model(), recipe, 1)))
    policy = ready_to_serve(load_model(SHIPPED), "cpu", "auto")
    page_of(review_game(game, 0, policy, load_predictor(SHIPPED)))
    # The planes' kernel has a form for each precision, and a host may choose either.
    for precision in ("float32", "bfloat16"):
        unpack(np.zeros((1, 1), np.int64), 0, 1, choose_compute("cpu", precision))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("image", choices=("simulator", "full"))
    image, game = parser.parse_args().image, simulate()
    if image == "full":
        use_networks(game)
