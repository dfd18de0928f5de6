"""`suphx bench inference`: from packed planes to actions and to gradients, beside eager torch."""

import copy
import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from torch import Tensor

from suphx.agent.network_player import NetworkPlayer
from suphx.bench.timing import Work, measure_rates
from suphx.cores import limit_threads
from suphx.engine.records import Array
from suphx.engine.tables import Rules
from suphx.features.layout import DISCARD_MODEL
from suphx.models.device import FLOAT32_CPU, choose_compute
from suphx.models.learning import learning_log_probs
from suphx.models.model_file import load_policy
from suphx.models.policy import Policy
from suphx.models.serving import can_fuse
from suphx.progress import Progress
from suphx.training.batches import CHUNK
from suphx.training.losses import entropy
from suphx.training.self_play import SelfPlay

BATCHES = (1, 16, 512)
_TABLES, _STEPS = 16, 256
_LEAST_ROWS_A_CALL = 32
_LEARNING = 0  # in place of a batch size


def _questions(seed: int) -> list[Array]:
    """Models, legal masks and planes, mixed as self-play asks them."""
    player, games = NetworkPlayer(load_policy("shipped")), SelfPlay(_TABLES, Rules(), seed)
    steps = []
    for _ in range(_STEPS):
        asked = games.ask()
        steps.append([x.copy() for x in (asked.about["model"], asked.about["legal"], asked.planes)])
        games.answer(*player.respond(asked), 0)
    return [np.concatenate(parts) for parts in zip(*steps, strict=True)]


def _answering(player: NetworkPlayer, questions: list[Array], batch: int) -> Work:
    starts = itertools.cycle(range(0, len(questions[0]) - batch + 1, batch))

    def work() -> int:
        calls = -(-_LEAST_ROWS_A_CALL // batch)
        for start in itertools.islice(starts, calls):
            player.answer(*(part[start : start + batch] for part in questions))
        return calls * batch

    return work


def _learning(log_probs: Callable[..., Tensor], policy: Policy, questions: list[Array]) -> Work:
    """The discard model's forward and backward passes, on one of the learner's chunks."""
    models, legal, planes = questions
    rows = np.flatnonzero(models == DISCARD_MODEL)[:CHUNK]
    parameters = list(policy.networks[DISCARD_MODEL].parameters())

    def work() -> int:
        loss = entropy(log_probs(policy, DISCARD_MODEL, planes[rows], legal[rows])).sum()
        torch.autograd.grad(loss, parameters, allow_unused=True)
        return len(rows)

    return work


def measure_inference(
    policy: Policy, seconds: float, seed: int, progress: Progress
) -> dict[str, Any]:
    limit_threads(1)
    best, rng = choose_compute("cpu"), np.random.default_rng(seed % 2**63)
    players = {
        "served": NetworkPlayer(policy.on(best), rng),
        "eager_float32": NetworkPlayer(copy.deepcopy(policy).on(FLOAT32_CPU), rng, fuse=False),
    }
    if best != FLOAT32_CPU:
        players["eager_bfloat16"] = NetworkPlayer(policy, rng, fuse=False)
    questions = _questions(seed)
    works = {
        (name, batch): _answering(player, questions, batch)
        for name, player in players.items()
        for batch in BATCHES
    }
    for name, player in players.items():
        way = learning_log_probs if name == "served" else Policy.log_probs
        works[name, _LEARNING] = _learning(way, player.policy, questions)
    rates = measure_rates(works, seconds, progress)
    rows = [
        {
            "batch": batch,
            "rows_per_second": {name: rates[name, batch] for name in players},
            "ratio": rates["served", batch] / rates["eager_float32", batch],
        }
        for batch in (*BATCHES, _LEARNING)
    ]
    learning = rows.pop() | {"batch": CHUNK}
    fields = {"fused": can_fuse(policy), "ratio": rows[-1]["ratio"]}
    return fields | {"batches": rows, "learning": learning}
