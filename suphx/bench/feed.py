"""`suphx bench feed`: how fast logs become batches for a GPU, and what a step asks of one."""

import contextlib
import statistics
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from suphx.bench.launches import step_counts
from suphx.bench.timing import one_core
from suphx.cores import limit_threads, usable_cores
from suphx.models.device import CPU_AS_GPU, Compute, choose_compute
from suphx.models.policy import Policy
from suphx.progress import Progress
from suphx.settings.tree import SupervisedSettings
from suphx.training.corpus import Corpus, Games, require_games
from suphx.training.gradients import GpuGradients
from suphx.training.step_metrics import GPU_STEPS_A_READ
from suphx.training.styles import Styles
from suphx.training.supervised import Imitation

_TURNS = 3
_CPU_BATCH = 64  # of the steps that are counted: a part's size does not change its operations
_ENDLESS = 10**8  # epochs


def gpu_or_stand_in(device: str) -> Compute:
    compute = choose_compute(device)
    return compute if compute.like_gpu else choose_compute(CPU_AS_GPU)


def endless_training(policy: Policy, games: Games, threads: int, batch: int = 0) -> Imitation:
    settings = SupervisedSettings(epochs=_ENDLESS, batch=batch)
    return Imitation(policy, games, Styles(()), settings, threads=threads, is_new=False)


def _feed_rate(training: Imitation, seconds: float) -> float:
    """Threads finish their blocks in waves, so it times whole waves, from the end of the first."""
    gradients, cursor, wave = training.gradients, training.cursor, training.threads
    assert isinstance(gradients, GpuGradients)
    started, samples, block = None, 0, 0
    with contextlib.closing(training.batches()) as batches:
        for columns, rows, _ in batches:
            if cursor.block != block and (block := cursor.block) % wave == wave - 1:
                now = time.perf_counter()
                if started and now - started >= seconds:
                    return samples / (now - started)
                started = started or now
            list(gradients.parts(columns, rows, np.ones(len(rows), np.float32)))
            samples += len(rows) if started else 0
    raise AssertionError("the games are endless")


def supervised_step_counts(training: Imitation) -> dict[str, float]:
    with contextlib.closing(training.steps()) as steps:
        return step_counts(steps.__next__, training.policy.compute.device, GPU_STEPS_A_READ)


def measure_feed(
    paths: Sequence[str],
    preset: str,
    device: str,
    workers: int | None,
    seconds: float,
    progress: Progress,
) -> dict[str, Any]:
    limit_threads(1)
    compute, cores = gpu_or_stand_in(device), workers or usable_cores()
    policy = Policy.new(preset).on(compute)
    games = Corpus(paths, lambda _: True, progress=progress).games
    require_games(len(games), "make samples of")
    alone, together = [], []
    for turn in range(_TURNS):
        progress("making batches", turn / _TURNS)
        with one_core():
            alone.append(_feed_rate(endless_training(policy, games, 1), seconds / _TURNS / 2))
        together.append(_feed_rate(endless_training(policy, games, cores), seconds / _TURNS / 2))
    progress("counting a step's operations")
    counted = endless_training(policy, games, 1, _CPU_BATCH if compute.as_gpu else 0)
    rate, one_core_rate = statistics.fmean(together), statistics.fmean(alone)
    return {
        "games": len(games),
        "cores": cores,
        "device": compute.device.type,
        "samples_per_second": rate,
        "one_core_samples_per_second": one_core_rate,
        "efficiency": rate / one_core_rate / cores,
        "efficiency_by_turn": [a / b / cores for a, b in zip(together, alone, strict=True)],
    } | supervised_step_counts(counted)
