"""`suphx bench gpu`: that a GPU computes what a CPU does, and how fast it plays and learns."""

import contextlib
import itertools
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import torch
from torch.utils.flop_counter import FlopCounterMode

from suphx.bench.agreement import STEPS, agrees, on_cpu, output_error, stirred, update_errors
from suphx.bench.feed import endless_training, gpu_or_stand_in, supervised_step_counts
from suphx.bench.gpu_self_play import self_play_rates
from suphx.bench.launches import step_counts
from suphx.bench.unit_costs import rounds_of_play
from suphx.cores import limit_threads, usable_cores
from suphx.evaluation.match import Match, play_games
from suphx.logs.pack import write_pack
from suphx.logs.packing import checked_games
from suphx.models.device import CPU_AS_GPU, Compute, choose_compute
from suphx.models.gpu_support import checked_gpu_count
from suphx.models.model_file import Model
from suphx.models.policy import Policy
from suphx.models.presets import DEFAULT_PRESET
from suphx.models.serving import Served
from suphx.progress import Progress
from suphx.settings.recipe import Recipe
from suphx.temporary import temporary_folder
from suphx.training.acting import Actor
from suphx.training.corpus import Corpus, Games
from suphx.training.reinforcement import Trainer
from suphx.training.trajectory import Trajectory, join_steps


class _Size(NamedTuple):
    playing: str  # a preset
    supervised: str
    tables: int
    rows: int  # of inference, and of an update by self-play
    batch: int  # of supervised learning; 0 is its default
    matrix: int  # the side of those that give the peak


_FULL = _Size("paper", DEFAULT_PRESET, 2048, 4096, 0, 8192)
_SMALL = _Size("tiny", "mixer-tiny", 8, 128, 128, 256)
_LOGGED_GAMES = 24
_CHECKED_SAMPLES = 200  # which a CPU must compute with the paper's network too
_RATE = 1e-3


def _rate(work: Callable[[], float], seconds: float, device: torch.device) -> float:
    """Units a second by the wall clock, after one call that is not timed."""

    def now() -> float:
        if device.type == "cuda":
            torch.cuda.synchronize()
        return time.perf_counter()

    work()
    started, units = now(), work()
    while time.perf_counter() - started < seconds:
        units += work()
    return units / (now() - started)


def _peak(compute: Compute, side: int, seconds: float) -> float:
    matrix = torch.randn(side, side, device=compute.device, dtype=compute.dtype)
    return _rate(lambda: 2 * side * (matrix @ matrix).numel(), seconds, compute.device)


def _inference(
    served: Served, compute: Compute, rounds: list[Trajectory], size: _Size, seconds: float
) -> dict[str, float]:
    steps = np.resize(join_steps([played.steps for played in rounds]), size.rows)
    asked = np.array(steps["model"]), np.array(steps["planes"])
    _, firsts, counts = np.unique(asked[0], return_index=True, return_counts=True)
    policy, flops = Policy.of(served.model), 0.0
    for row, count in zip(firsts, counts, strict=True):  # one row of each question, with no padding
        with FlopCounterMode(display=False) as counter, torch.no_grad():
            policy.network(policy.inputs(*(part[[row]] for part in asked)))
        flops += counter.get_total_flops() * int(count) / size.rows
    rate = _rate(lambda: len(served.outputs(*asked)["logits"]), seconds, compute.device)
    peak = _peak(compute, size.matrix, seconds / 4)
    return {
        "inference_rows_per_second": rate,
        "flops_per_row": flops,
        "peak_flops": peak,
        "share_of_peak": rate * flops / peak,
    }


def _self_play(
    model: Model, device: str, size: _Size, cores: int, seconds: float, progress: Progress
) -> dict[str, Any]:
    progress("checking the five networks against the CPU")
    compute, served = choose_compute(device), Served(model, device)
    # A small rate keeps the learner near the version that plays, which is never replaced.
    learner = {"batch": size.rows, "learning_rate": 1e-6}
    recipe = Recipe.model_validate({"learner": learner, "critic": {"warm_up": 0}})
    rounds = rounds_of_play(model, recipe, _CHECKED_SAMPLES, device)
    trainer, reference = (
        Trainer(policy, recipe, threads=cores)
        for policy in (Policy.of(model).on(compute), Policy.of(model))
    )
    batch = trainer.take(rounds)
    errors = {"outputs": output_error(model, device, rounds)} | update_errors(
        (trainer.policy, lambda _: trainer.update(batch)),
        (reference.policy, lambda _: reference.update(batch)),
    )
    progress("timing inference")
    inference = _inference(served, compute, rounds, size, seconds / 8)
    progress("timing self-play")
    actor = Actor(model, device, "auto", recipe.learner.temperature, 0)
    rates = self_play_rates(trainer, actor, size.tables, cores, seconds)
    counts = step_counts(lambda: trainer.update(batch), compute.device, 1)
    return {"preset": size.playing, "errors": errors, **inference, **rates, **counts}


def _baseline_games() -> Games:
    match = Match("baseline", "baseline", 4 * _LOGGED_GAMES)
    logs = [log for _, log in play_games(match, range(0, match.games, 4))]
    with temporary_folder("bench") as folder:
        with (folder / "pack").open("wb") as file:
            write_pack(checked_games(logs, lambda _: None), file)
        return Corpus([folder / "pack"], lambda _: True).games


def _supervised(
    model: Model, device: str, size: _Size, cores: int, seconds: float, progress: Progress
) -> dict[str, Any]:
    progress("checking the default network against the CPU")
    games, policy = _baseline_games(), Policy.of(model).on(choose_compute(device))
    training = endless_training(policy, games, cores, size.batch)
    reference = endless_training(on_cpu(policy), games, 1, training.batch)
    with contextlib.closing(reference.batches()) as batches:
        first = [(c, rows[: training.batch]) for c, rows, _ in itertools.islice(batches, STEPS)]
    rounds = rounds_of_play(model, Recipe(), _CHECKED_SAMPLES)
    errors = {"outputs": output_error(model, device, rounds)} | update_errors(
        (policy, lambda number: training.learn(*first[number], _RATE)),
        (reference.policy, lambda number: reference.learn(*first[number], _RATE)),
    )
    progress("timing supervised learning")
    with contextlib.closing(training.steps()) as steps:

        def step() -> int:
            before = sum(training.cursor.samples)
            next(steps)
            return sum(training.cursor.samples) - before

        _rate(step, seconds / 4, policy.compute.device)  # which uses up what was made ahead
        rate = _rate(step, seconds, policy.compute.device)
    fields = {"preset": size.supervised, "errors": errors, "batch": training.batch}
    return fields | {"samples_per_second": rate} | supervised_step_counts(training)


def measure_gpu(device: str, seconds: float, progress: Progress) -> dict[str, Any]:
    """`seconds` is for self-play, and the other figures take less."""
    started, compute, cores = time.monotonic(), gpu_or_stand_in(device), usable_cores()
    limit_threads(1)
    if compute.as_gpu:
        size, device, name = _SMALL, CPU_AS_GPU, "cpu"
    else:
        checked_gpu_count()
        size, name = _FULL, torch.cuda.get_device_name()
    playing = _self_play(stirred(size.playing), device, size, cores, seconds, progress)
    learning = _supervised(stirred(size.supervised), device, size, cores, seconds / 2, progress)
    return {
        "device": name,
        "precision": compute.precision,
        "cores": cores,
        "agrees": agrees(playing["errors"]) and agrees(learning["errors"]),
        "self_play": playing,
        "supervised": learning,
        "seconds": time.monotonic() - started,
    }
