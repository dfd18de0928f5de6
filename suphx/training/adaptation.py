"""Parametric Monte-Carlo policy adaptation (pMCPA): fit a copy of the policy to one dealt hand."""

import itertools
import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import torch

from suphx.agent.arena import Arena, Questions
from suphx.agent.network_player import NetworkPlayer
from suphx.agent.player import DealtHand, Player, answer_all, features_for
from suphx.engine.play import deal
from suphx.engine.records import Array
from suphx.engine.shanten import FULL_HAND
from suphx.engine.state import FIRST_INDICATOR, SEATS, WALL_SIZE
from suphx.engine.tiles import COPIES, FIVES, KINDS, red_five_of
from suphx.features.layout import DISCARD_MODEL
from suphx.models.device import choose_compute
from suphx.models.policy import Policy
from suphx.models.serving import Served
from suphx.training.losses import adaptation_objective
from suphx.training.rewards import Rewards
from suphx.training.self_play import finish_round
from suphx.training.trajectory import Recorder, Trajectory, join_steps

LEARNING_RATE = 1e-4
_ROLLOUTS_IN_A_STEP = 250
_MOST_TABLES = 500
_ROLLOUT_SHARE = 0.7  # of a time budget; fine-tuning takes the rest


def sample_walls(dealt: DealtHand, rng: np.random.Generator) -> Iterator[Array]:
    """Walls with the seat's hand and the first indicator in place, and all else shuffled."""
    unseen = [kind for kind in range(KINDS) for _ in range(COPIES)]
    for kind in range(KINDS):
        if dealt.rules.red_fives and FIVES >> kind & 1:
            unseen[COPIES * kind] = red_five_of(kind)
    known = [*dealt.tiles, dealt.indicator]
    for tile in known:
        unseen.remove(tile)
    fixed = np.zeros(WALL_SIZE, bool)
    fixed[dealt.seat * FULL_HAND : (dealt.seat + 1) * FULL_HAND] = fixed[FIRST_INDICATOR] = True
    while True:
        wall = np.empty(WALL_SIZE, np.int8)
        wall[fixed], wall[~fixed] = known, rng.permutation(unseen)
        yield wall


def play_walls(
    dealt: DealtHand, walls: Iterable[Array], own: Player, others: Player, tables: int
) -> list[Trajectory]:
    """The round on each wall, in their order, with the seat's own discards as its steps."""
    players = [own] if own is others else [others, own]
    arena = Arena(tables, dealt.rules, features_for(players))
    recorder = Recorder(arena, features_for(players), False)
    seating = [(len(players) - 1) * (seat == dealt.seat) for seat in range(SEATS)]
    now = dealt.summaries[-1]
    waiting, playing = enumerate(walls), {}
    played: dict[int, Trajectory] = {}
    free = list(range(tables))
    while True:
        for index, (number, wall) in zip(free, waiting, strict=False):
            table = arena.tables[index]
            table["setup"], table["wall"] = (now.round, now.honba, now.deposits, now.scores), wall
            deal(table)
            arena.seat(index, seating)
            playing[index] = number
        if not playing:
            return [played[number] for number in range(len(played))]
        asked = arena.ask()
        answers, log_probs = answer_all(players, asked)
        ours = (asked.about["seat"] == dealt.seat) & (asked.about["model"] == DISCARD_MODEL)
        recorder.add(asked, answers, log_probs, ours)
        arena.answer(answers, log_probs)
        free = arena.finished_rounds()
        for index in free:
            played[playing.pop(index)] = finish_round(
                arena, index, recorder.take(index), dealt.summaries
            )
            arena.vacate(index)


def _seat_rewards(rounds: list[Trajectory], rewards: Rewards, seat: int) -> Array:
    return rewards(rounds)[:, seat]


def fine_tune(
    policy: Policy,
    rounds: list[Trajectory],
    rewards: Array,
    learning_rate: float,
    deadline: float = math.inf,
) -> None:
    """One pass of gradient ascent on equation 6, or as much of it as there is time for."""
    policy.network.eval()
    weights = list(policy.learning_weights([DISCARD_MODEL]).values())
    optimiser = torch.optim.Adam(weights, learning_rate)
    # Less their mean, which leaves the gradient's expectation alone and removes most of its noise.
    standard = torch.tensor(
        (rewards - rewards.mean()) / (rewards.std() + 1e-8), dtype=torch.float32
    )
    device = policy.compute.device
    for first in range(0, len(rounds), _ROLLOUTS_IN_A_STEP):
        optimiser.zero_grad()
        for start in range(first, min(first + _ROLLOUTS_IN_A_STEP, len(rounds)), 25):
            chunk = rounds[start : start + 25]
            steps = join_steps([played.steps for played in chunk])
            if not len(steps):
                continue
            log_probs = policy.log_probs(steps["model"], steps["planes"], steps["legal"])
            taken = log_probs[np.arange(len(steps)), steps["answer"].astype(np.int64)]
            owners = np.repeat(np.arange(len(chunk)), [len(played.steps) for played in chunk])
            objective = adaptation_objective(
                taken - torch.tensor(steps["log_prob"].copy(), device=device),
                torch.tensor(owners, device=device),
                standard[start : start + 25].to(device),
            )
            (-objective.sum() / _ROLLOUTS_IN_A_STEP).backward()
            if time.monotonic() >= deadline:
                break
        if torch.isfinite(torch.nn.utils.clip_grad_norm_(weights, 1.0)):
            optimiser.step()
        if time.monotonic() >= deadline:
            break


@dataclass(frozen=True)
class Adaptation:
    """Rollouts stop at whichever budget runs out first. Those under way are finished."""

    rewards: Rewards
    rollouts: int
    seconds: float = math.inf
    learning_rate: float = LEARNING_RATE
    device: str = "auto"

    def adapt(self, offline: Served, dealt: DealtHand, rng: np.random.Generator) -> Served:
        started = time.monotonic()
        deadline = started + _ROLLOUT_SHARE * self.seconds
        walls = itertools.islice(sample_walls(dealt, rng), self.rollouts)
        in_time = itertools.takewhile(lambda _: time.monotonic() < deadline, walls)
        # A round at each table takes a few milliseconds of one core.
        tables = int(max(4, min(_MOST_TABLES, self.rollouts, 50 * self.seconds)))
        player = NetworkPlayer(offline, rng)
        rounds = play_walls(dealt, in_time, player, player, tables)
        if not rounds:
            return offline
        rewards = _seat_rewards(rounds, self.rewards, dealt.seat)
        policy = Policy.of(offline.model).on(choose_compute(self.device))
        fine_tune(policy, rounds, rewards, self.learning_rate, started + self.seconds)
        return Served(policy.model(), self.device)

    def gain(self, policy: Served, dealt: DealtHand, tests: int, rng: np.random.Generator) -> float:
        """The paper's experiment on one hand: what adapting adds to the mean reward, over new
        deals of the unseen tiles that both policies play."""
        offline, adapted = NetworkPlayer(policy), NetworkPlayer(self.adapt(policy, dealt, rng))
        walls = list(itertools.islice(sample_walls(dealt, rng), tests))
        with_it, without = (
            _seat_rewards(
                play_walls(dealt, walls, own, offline, min(tests, _MOST_TABLES)),
                self.rewards,
                dealt.seat,
            )
            for own in (adapted, offline)
        )
        return float((with_it - without).mean())


class AdaptivePlayer:
    """Adapts to each hand that it is dealt, plays the round with the copy, and discards it."""

    def __init__(self, policy: Served, adaptation: Adaptation, rng: np.random.Generator) -> None:
        self._policy, self._adaptation, self._rng = policy, adaptation, rng
        self.features = policy.features
        self._copies: dict[tuple[int, int], NetworkPlayer] = {}

    def begin_round(self, table: int, dealt: DealtHand) -> None:
        adapted = self._adaptation.adapt(self._policy, dealt, self._rng)
        self._copies[table, dealt.seat] = NetworkPlayer(adapted)

    def respond(self, questions: Questions) -> tuple[Array, Array]:
        seats = zip(
            questions.about["table"].tolist(), questions.about["seat"].tolist(), strict=True
        )
        copies = [self._copies[key] for key in seats]
        distinct = list(dict.fromkeys(copies))
        whose = np.array([distinct.index(player) for player in copies])
        return answer_all(distinct, Questions(questions.about, whose, questions.planes, None))
