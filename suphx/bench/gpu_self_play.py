"""Self-play with learning in one process, for `suphx bench gpu`."""

import itertools
import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from suphx.agent.arena import Questions
from suphx.engine.tables import Rules
from suphx.training.acting import Actor, Answered, split
from suphx.training.reinforcement import Trainer
from suphx.training.self_play import SelfPlay
from suphx.training.trajectory import Trajectory

_WARM_UP_STEPS = 100  # until all tables have joined, and are at all stages of a round
_Turn = tuple[list[Trajectory], Questions]


def _turn(group: SelfPlay, own: Answered) -> _Turn:
    return group.answer(own.answers, own.log_probs, 0, own.trunks), group.ask()


def _played(actor: Actor, tables: int, threads: int) -> Iterator[list[Trajectory]]:
    """The rounds that each step ends. Threads move half of the tables while the rest is asked."""
    count = max(1, threads // 2)
    size = -(-tables // (2 * count))
    groups = [SelfPlay(size, Rules(), actor.features, seed) for seed in range(2 * count)]
    with ThreadPoolExecutor(count) as pool:
        list(pool.map(SelfPlay.stagger, groups))
        turns: list[Future[_Turn]] = [pool.submit(lambda g: ([], g.ask()), g) for g in groups]
        for half in itertools.cycle((slice(count), slice(count, None))):
            rounds, asked = zip(*(turn.result() for turn in turns[half]), strict=True)
            columns = ((each.about["model"], each.about["legal"], each.planes) for each in asked)
            answered = actor.answer(*map(np.concatenate, zip(*columns, strict=True)))
            shares = zip(groups[half], split(answered, list(map(len, asked))), strict=True)
            turns[half] = [pool.submit(_turn, *share) for share in shares]
            yield list(itertools.chain(*rounds))


def _updates(trainer: Trainer, played: Iterator[list[Trajectory]]) -> Iterator[None]:
    held: list[Trajectory] = []
    samples = 0
    for rounds in played:
        held += rounds
        samples += sum(map(trainer.samples_in, rounds))
        if samples >= trainer.recipe.learner.batch:
            trainer.update(trainer.take(held))
            held, samples = [], 0
            yield


def self_play_rates(
    trainer: Trainer, actor: Actor, tables: int, threads: int, seconds: float
) -> dict[str, float]:
    """Of games and samples that were played and learned from. `actor` plays throughout."""
    played, progress = _played(actor, tables, threads), trainer.progress
    for _ in range(2 * _WARM_UP_STEPS):
        next(played)
    updates, warm = _updates(trainer, played), time.perf_counter() + seconds / 2
    while time.perf_counter() < warm:  # the usual shapes get their graphs
        next(updates)
    started, games, samples = time.perf_counter(), progress.games, progress.samples
    for _ in updates:
        if (spent := time.perf_counter() - started) >= seconds:
            break
    return {
        "games_per_second": (progress.games - games) / spent,
        "samples_per_second": (progress.samples - samples) / spent,
    }
