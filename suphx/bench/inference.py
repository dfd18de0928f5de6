"""`suphx bench inference`: from packed planes to actions and to gradients, beside eager torch."""

import itertools
from typing import Any

import numpy as np
import torch

from suphx.agent.network_player import NetworkPlayer, choose_answers
from suphx.bench.timing import Work, measure_rates
from suphx.cores import limit_threads
from suphx.engine.records import Array
from suphx.engine.tables import Rules
from suphx.features.layout import DISCARD_MODEL, Features
from suphx.models.device import FLOAT32_CPU, choose_compute
from suphx.models.kinds import Forward, kind_of_model
from suphx.models.model_file import Model, refusing_damage
from suphx.models.policy import Policy, legal_flags, legal_log_probs
from suphx.models.serving import by_torch, load_served
from suphx.progress import Progress
from suphx.training.losses import entropy
from suphx.training.self_play import SelfPlay

BATCHES = (1, 16, 512)
LEARNING_ROWS = 256
_TABLES, _STEPS = 16, 256
_LEAST_ROWS_A_CALL = 32


def _questions(features: Features, seed: int) -> list[Array]:
    """Models, legal masks and planes, mixed as self-play asks them."""
    player, steps = NetworkPlayer(load_served("shipped-v1")), []
    games = SelfPlay(_TABLES, Rules(), features, seed)
    for _ in range(_STEPS):
        asked = games.ask()
        steps.append([x.copy() for x in (asked.about["model"], asked.about["legal"], asked.planes)])
        games.answer(*player.respond(asked), 0)
    return [np.concatenate(parts) for parts in zip(*steps, strict=True)]


def _answering(model: Model, forward: Forward, questions: list[Array], batch: int) -> Work:
    starts = itertools.cycle(range(0, len(questions[0]) - batch + 1, batch))
    rng = np.random.default_rng(0)

    def work() -> int:
        calls = -(-_LEAST_ROWS_A_CALL // batch)
        for start in itertools.islice(starts, calls):
            models, legal, planes = (part[start : start + batch] for part in questions)
            choose_answers(forward(model.observations(models, planes))["logits"], legal, rng)
        return calls * batch

    return work


def _learning(policy: Policy, eager: bool, questions: list[Array]) -> Work:
    """The forward and backward passes of discards, as many as the learner takes at once."""
    rows = np.flatnonzero(questions[0] == DISCARD_MODEL)[:LEARNING_ROWS]
    models, legal, planes = (part[rows] for part in questions)
    weights = list(policy.learning_weights([DISCARD_MODEL]).values())
    forward = policy.network.eager if eager else policy.outputs

    def work() -> int:
        logits = forward(policy.inputs(models, planes))["logits"]
        loss = entropy(legal_log_probs(logits, legal_flags(legal, logits.device))).sum()
        torch.autograd.grad(loss, weights, allow_unused=True)
        return len(rows)

    return work


def measure_inference(
    model: Model, seconds: float, seed: int, progress: Progress
) -> dict[str, Any]:
    limit_threads(1)
    with refusing_damage(model.source):
        fast = kind_of_model(model).fast(model, False)
    # The kernels are timed in float32 throughout, so that their ratio owes nothing to rounding.
    precisions = {"served": "float32" if fast else "auto", "eager_float32": "float32"}
    if choose_compute("cpu") != FLOAT32_CPU:
        precisions["eager_bfloat16"] = "bfloat16"
    questions = _questions(model.features, seed)
    works: dict[tuple[str, int | str], Work] = {}
    for name, precision in precisions.items():
        forward = fast if fast and name == "served" else by_torch(model, "cpu", precision)
        works |= {(name, batch): _answering(model, forward, questions, batch) for batch in BATCHES}
        policy = Policy.of(model).on(choose_compute("cpu", precision))
        works[name, "learning"] = _learning(policy, name != "served", questions)
    rates = measure_rates(works, seconds, progress)

    def row(key: int | str, batch: int) -> dict[str, Any]:
        each = {name: rates[name, key] for name in precisions}
        ratio = each["served"] / each["eager_float32"]
        return {"batch": batch, "rows_per_second": each, "ratio": ratio}

    rows = [row(batch, batch) for batch in BATCHES]
    fields = {"fused": fast is not None, "ratio": rows[-1]["ratio"], "batches": rows}
    return fields | {"learning": row("learning", LEARNING_ROWS)}
