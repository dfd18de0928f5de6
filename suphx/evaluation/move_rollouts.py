"""What other moves than the agent's really cost, by playing them out on the same wall."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from suphx.agent.advice import advise_all
from suphx.agent.arena import Arena
from suphx.agent.network_player import NetworkPlayer
from suphx.agent.values import Rejection, move_values, rejections, stakes_at
from suphx.engine.actions import WIN
from suphx.engine.play import step
from suphx.engine.records import Array, boxed
from suphx.engine.state import SEATS, Table
from suphx.engine.summary import RoundSummary, summarise
from suphx.engine.tables import Rules, game_seed
from suphx.models.locations import SHIPPED
from suphx.models.reward_predictor import load_predictor
from suphx.models.serving import Served
from suphx.settings.recipe import FINAL_REWARD
from suphx.training.rewards import global_rewards

_TABLES = 200
_SHARE_SAMPLED = 0.25  # of decisions


class Rollout(NamedTuple):
    """One position, and one move that the agent did not make. Costs are in points of reward."""

    game: int
    rejection: Rejection
    stakes: float
    predicted: float
    measured: float  # the round's reward after the agent's move, less that after this one


class _Played(NamedTuple):
    game: int
    table: Table  # at a decision
    summaries: list[RoundSummary]  # to the end of its round, as the agent played it


def _positions(policy: Served, games: int, seed: int) -> Iterator[list[_Played]]:
    """Some of the decisions in games of the agent against itself, a few rounds' at a time."""
    arena, player = Arena(games, Rules(), policy.features), NetworkPlayer(policy)
    rng, found = np.random.default_rng(seed % 2**63), []
    for game in range(games):
        arena.start_game(game, game_seed(seed, game), [0] * SEATS)
    summaries = {game: [summarise(arena.tables[game], [])] for game in range(games)}
    kept: list[list[Table]] = [[] for _ in range(games)]
    while summaries:
        asked = arena.ask()
        for game in np.unique(asked.about["table"]).tolist():
            if rng.random() < _SHARE_SAMPLED:
                kept[game].append(boxed(arena.tables[game]).copy()[0])
        arena.answer(*player.respond(asked))
        for game in arena.finished_rounds():
            goes_on, before = arena.next_round(game), summaries.pop(game)
            after = [*before, summarise(arena.tables[game], before)]
            found += [_Played(game, table, after) for table in kept[game]]
            kept[game] = []
            summaries |= {game: after} if goes_on else {}
        if len(found) >= _TABLES or not summaries:
            yield found
            found = []


def rewards_after(
    policy: Served, moves: list[tuple[Table, int]], histories: list[list[RoundSummary]]
) -> Array:
    """The mover's reward for the round, if the agent plays every seat after each of these moves.
    A history is of the rounds before."""
    arena, player = Arena(len(moves), Rules(), policy.features), NetworkPlayer(policy)
    for index, (table, action) in enumerate(moves):
        arena.tables[index] = table
        arena.seat(index, [0] * SEATS)
        step(arena.tables[index], action)
    while len(asked := arena.ask()):
        arena.answer(*player.respond(asked))
    ended = []
    for index, history in enumerate(histories):
        arena.next_round(index)
        ended.append([*history, summarise(arena.tables[index], history)])
    return _rewards(ended, [table for table, _ in moves])


def _rewards(games: list[list[RoundSummary]], tables: list[Table]) -> Array:
    rewards = global_rewards(load_predictor(SHIPPED), games, FINAL_REWARD)
    return rewards[np.arange(len(tables)), [table["actor"] for table in tables]]


def roll_out_moves(policy: Served, games: int, seed: int) -> Iterator[Rollout]:
    """The other move is drawn at random, a plausible one more often."""
    rng = np.random.default_rng([seed % 2**63, 1])
    for positions in _positions(policy, games, seed):
        played = [each for each in positions if not each.table["legal"] >> WIN & 1]
        if not played:
            continue
        tables, moves, found = [each.table for each in played], [], []
        for table, scored in zip(tables, advise_all(tables, policy), strict=True):
            others, worth = rejections(table, scored), move_values(table, scored)
            others.pop(scored.action, None)
            weights = np.array([max(1e-6, scored.probabilities[a]) ** 0.25 for a in others])
            action = int(rng.choice(list(others), p=weights / weights.sum()))
            moves.append((table, action))
            cost = worth.values[scored.action] - worth.values[action]
            found.append((others[action], stakes_at(table, worth.places, FINAL_REWARD), cost))
        own = _rewards([each.summaries for each in played], tables)
        other = rewards_after(policy, moves, [each.summaries[:-1] for each in played])
        for each, about, measured in zip(played, found, (own - other).tolist(), strict=True):
            yield Rollout(each.game, *about, measured)
