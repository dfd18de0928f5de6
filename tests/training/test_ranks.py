"""Two ranks under torchrun, and threads, against one learner on the joined batch."""

import functools
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest
import torch

from suphx.engine.tables import Rules
from suphx.settings.recipe import Recipe
from suphx.training.acting import Actor
from suphx.training.ranks import Ranks
from suphx.training.reinforcement import Trainer
from suphx.training.self_play import SelfPlay
from tests.models.policies import SIZES, both_kinds, stirred

RECIPE = Recipe(
    learner={
        "models": ("discard", "pong"),
        "learning_rate": 1e-3,
        "kl_weight": 0.1,
        "style_speed": 1,  # so that no weight's step is larger than the rate
    },
    critic={"warm_up": 0},
)
# Uneven shares, and then a rank with nothing at all.
SHARES = ((slice(0, 1), slice(1, 4)), (slice(4, 6), slice(6, 6)))


@functools.cache
def rounds_of(kind):
    policy, rounds = stirred(kind=kind, spread=0.02), []
    tables = SelfPlay(6, Rules(), policy.about.features, 0)
    actor = Actor(policy.model(), "cpu", "float32", 1, seed=0)
    while len(rounds) < 6:
        rounds += actor.play(tables)
    # The labels of places are drawn by a round's id, which every process must then have alike.
    return [replace(played, id=str(number)) for number, played in enumerate(rounds)]


def learn(kind, pick, threads=1):
    rounds, trainer = rounds_of(kind), Trainer(stirred(kind=kind, spread=0.02), RECIPE, 0, threads)
    found = {}
    for step, shares in enumerate(SHARES):
        metrics = trainer.update(trainer.take(rounds[pick(shares)]))
        found[f"metrics {step}"] = [*metrics.values(), trainer.progress.samples]
        found[f"gradient {step}"] = torch.cat(
            [p.grad.flatten() for p in trainer.parameters.values()]
        )
    found["weights"] = torch.cat([p.detach().flatten() for p in trainer.parameters.values()])
    return found


def joined(shares):
    return slice(shares[0].start, shares[1].stop)


def assert_same_update(found, expected):
    for name in expected.keys() - {"weights"}:
        np.testing.assert_allclose(found[name], expected[name], 1e-3, 2e-6, err_msg=name)
    # Adam turns the rounding of a gradient near zero into a part of a step, which is 1e-3.
    apart = np.abs(np.asarray(found["weights"]) - np.asarray(expected["weights"]))
    assert apart.max() < 1e-3
    assert (apart > 1e-4).mean() < 1e-4  # how many depends on the CPU; a wrong sum moves most


@pytest.mark.slow
def test_two_ranks_make_the_update_of_one_on_the_joined_batch(tmp_path):
    from suphx.services.common.rpc import free_port

    torchrun = f"-m torch.distributed.run --nproc-per-node=2 --master-port={free_port('127.0.0.1')}"
    command = [sys.executable, *torchrun.split(), "-m", "tests.training.test_ranks", tmp_path]
    subprocess.run(command, check=True, timeout=300, cwd=Path(__file__).parents[2])
    for kind in SIZES:
        first, second = (np.load(tmp_path / f"{kind}-{rank}.npz") for rank in range(2))
        assert all(np.array_equal(first[name], second[name]) for name in first)
        assert_same_update(first, learn(kind, joined))
        one_share = learn(kind, lambda shares: shares[0])
        assert not np.allclose(first["gradient 0"], one_share["gradient 0"], rtol=1e-3, atol=2e-6)


@both_kinds
def test_threads_change_only_the_rounding_and_that_the_same_way_each_time(kind):
    once, again = (learn(kind, joined, threads=3) for _ in range(2))
    assert torch.equal(once["weights"], again["weights"])
    assert_same_update(once, learn(kind, joined))


if __name__ == "__main__":
    ranks = Ranks.join(torch.device("cpu"))
    rank = torch.distributed.get_rank()
    assert ranks.from_leader(b"orders" * ranks.leads) == b"orders"
    for kind in SIZES:
        np.savez(Path(sys.argv[1], f"{kind}-{rank}.npz"), **learn(kind, lambda both: both[rank]))
    threads = psutil.Process().num_threads()
    ranks.leave()
    # A thread of gloo's that outlives the interpreter can abort a process that has done its work.
    assert psutil.Process().num_threads() < threads
