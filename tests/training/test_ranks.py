"""Two ranks under torchrun, and threads, against one learner on the joined batch."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import torch

from suphx.agent.network_player import NetworkPlayer
from suphx.engine.tables import Rules
from suphx.models.policy import Policy
from suphx.models.presets import PRESETS
from suphx.settings.recipe import Recipe
from suphx.training.ranks import Ranks
from suphx.training.reinforcement import Trainer
from suphx.training.self_play import SelfPlay

RECIPE = Recipe(
    learner={"models": ("discard", "pong"), "learning_rate": 1e-3, "kl_weight": 0.1},
    critic={"warm_up": 0},
)
# Uneven shares, and then a rank with nothing at all.
SHARES = ((slice(0, 2), slice(2, 8)), (slice(8, 12), slice(12, 12)))


def learn(pick, threads=1):
    tables, rounds = SelfPlay(12, Rules(), 0), []
    player = NetworkPlayer(Policy(PRESETS["tiny"]), np.random.default_rng(0))
    while len(rounds) < 12:
        rounds += tables.answer(*player.respond(tables.ask()), 0)
    trainer = Trainer(Policy(PRESETS["tiny"]), RECIPE, threads=threads)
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


def test_two_ranks_make_the_update_of_one_on_the_joined_batch(tmp_path):
    from suphx.services.common.rpc import free_port

    alone = learn(joined)
    torchrun = f"-m torch.distributed.run --nproc-per-node=2 --master-port={free_port('127.0.0.1')}"
    subprocess.run([sys.executable, *torchrun.split(), __file__, tmp_path], check=True, timeout=300)
    first, second = (np.load(tmp_path / f"{rank}.npz") for rank in range(2))
    for name, expected in alone.items():
        assert np.array_equal(first[name], second[name]), name
        # Adam turns the rounding of a gradient near zero into a small part of a step.
        tolerance = 1e-4 if name == "weights" else 2e-6
        np.testing.assert_allclose(first[name], expected, rtol=1e-3, atol=tolerance, err_msg=name)
    one_share = learn(lambda shares: shares[0])
    assert not np.allclose(first["gradient 0"], one_share["gradient 0"], rtol=1e-3, atol=2e-6)


def test_threads_change_nothing():
    before = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        assert torch.equal(learn(joined)["weights"], learn(joined, threads=3)["weights"])
    finally:
        torch.set_num_threads(before)


if __name__ == "__main__":
    ranks = Ranks.join(torch.device("cpu"))
    rank = torch.distributed.get_rank()
    assert ranks.from_leader(b"orders" * ranks.leads) == b"orders"
    np.savez(Path(sys.argv[1], f"{rank}.npz"), **learn(lambda shares: shares[rank]))
    ranks.leave()
