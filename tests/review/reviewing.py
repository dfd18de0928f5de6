"""Games and networks for reviews."""

import functools

import numpy as np

from suphx.agent.plays import legal_of
from suphx.engine import actions
from suphx.engine.play import next_round, start_game, step
from suphx.engine.state import GAME_OVER, ROUND_OVER
from suphx.engine.tables import Rules, new_tables
from suphx.logs.game_log import GameLog, round_log_of
from suphx.logs.mjlog import read_mjlog
from suphx.models.policy import Policy
from suphx.models.reward_network import RewardNetwork
from suphx.models.reward_predictor import load_predictor
from suphx.models.serving import Served, load_served
from suphx.review.game_review import review_game
from tests.logs.made_up import LOG


@functools.cache
def networks():
    """Untrained, so that nothing depends on the shipped numbers."""
    return Served(Policy.new("mixer-tiny").model()), RewardNetwork().predictor()


@functools.cache
def shipped_networks():
    return load_served("supervised"), load_predictor("shipped")


def reviewed(game, seat, trained=False):
    return review_game(game, seat, *(shipped_networks() if trained else networks()))


def staged(stage):
    """The excerpt of a round that has been played to its end."""
    log = round_log_of(stage.table)
    scores = log.result.scores
    return GameLog("staged", Rules(), tuple("abcd"), (log,), scores, scores, whole=False)


def made_up(text=LOG):
    return read_mjlog(text, "made-up")


def eager_game(seed, watch=lambda table, round_index: None):
    """An East-only game of random moves that never lets a kong go by. `watch` sees each table."""
    rules, rng, rounds = Rules(east_only=True), np.random.default_rng(seed), []
    table = new_tables(1, rules)[0]
    start_game(table, seed)
    while table["phase"] != GAME_OVER:
        watch(table, len(rounds))
        legal = legal_of(table)
        kongs = [a for a in legal if a == actions.OPEN_KONG or a >= actions.KONG]
        step(table, int(rng.choice(kongs or legal)))
        if table["phase"] == ROUND_OVER:
            rounds.append(round_log_of(table))
            next_round(table)
    scores = tuple(table["scores"].tolist())
    return GameLog("eager", rules, tuple("abcd"), tuple(rounds), scores, scores)
