"""Supervised learning. The discard model goes first, and the other four start from its trunk."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import nn

from suphx.engine.records import Array
from suphx.errors import RunError
from suphx.features import layout
from suphx.features.layout import DISCARD_MODEL, MODELS
from suphx.models.learning import learning_log_probs
from suphx.models.network import YesNoHead, legal_log_probs
from suphx.models.policy import Policy
from suphx.models.serving import Served
from suphx.training.corpus import Spool
from suphx.training.muon import Muon
from suphx.training.samples import Samples, sample_blocks

DISCARD_SHARE = 0.7  # of the time
WARM_UP_STEPS = 30
BATCH = 256
MOST_SKIPPED = 10  # steps in a row
TEACHER_SHARE = 0.7  # of the target; the rest is the logged move


@dataclass(frozen=True)
class Budget:
    """Training ends with whichever runs out first."""

    epochs: float
    seconds: float = float("inf")
    learning_rate: float = 5e-3
    spent: float = 0  # the share that an earlier, interrupted training has used


@dataclass(frozen=True)
class Step:
    model: str
    done: float  # of the whole budget
    loss: float
    samples: int


class Optimiser:
    """Muon for the hidden matrices, which needs fewer samples than Adam; Adam for the rest."""

    def __init__(self, network: nn.Module) -> None:
        self.network = network
        named = dict(network.named_parameters())
        hidden = {n for n, p in named.items() if n.endswith("weight") and min(p.shape) >= 16}
        self.muon = Muon([p for n, p in named.items() if n in hidden], weight_decay=0.05)
        others = [p for n, p in named.items() if n not in hidden]
        self.adam = torch.optim.Adam(others, fused=True)
        self.steps = self.skipped = 0

    def step(self, loss: torch.Tensor, learning_rate: float) -> None:
        self.steps += 1
        loss.backward()
        finite = torch.isfinite(nn.utils.clip_grad_norm_(self.network.parameters(), 1.0))
        if finite:
            rate = learning_rate * min(1, self.steps / WARM_UP_STEPS)
            self.adam.param_groups[0]["lr"] = rate
            self.adam.step()
            self.muon.step(rate)
        self.network.zero_grad()
        self.skipped = 0 if finite else self.skipped + 1
        if self.skipped >= MOST_SKIPPED:
            raise RunError(
                f"{self.skipped} steps in a row had a NaN or infinite loss: "
                "try a lower --learning-rate"
            )


def imitation_loss(log_probs: torch.Tensor, batch: Samples, teacher: Served | None) -> torch.Tensor:
    """Of a batch for one model. A teacher also tells how good the moves not made would be."""
    loss = nn.functional.nll_loss(log_probs, torch.from_numpy(batch.labels).to(log_probs.device))
    if teacher is None:
        return loss
    ((_, logits),) = teacher.logits(batch.about["model"], batch.planes)
    taught = legal_log_probs(torch.from_numpy(logits).to(log_probs.device), batch.about["legal"])
    return loss.lerp(-(taught.exp() * log_probs).sum(1).mean(), TEACHER_SHARE)


def _batches(block: Samples, rng: np.random.Generator) -> list[tuple[int, np.ndarray]]:
    """Batches of one model each. All have one size, as each new size costs the CPU a new plan."""
    batches = []
    for model in np.unique(block.about["model"]).tolist():
        rows = rng.permutation(np.flatnonzero(block.about["model"] == model))
        size = BATCH if model == DISCARD_MODEL else BATCH // 2
        count = max(1, round(len(rows) / size))
        batches += [(model, batch) for batch in np.resize(rows, (count, size))]
    return [batches[index] for index in rng.permutation(len(batches))]


@torch.no_grad()
def _start_from_the_discard_model(policy: Policy, model: int, block: Samples) -> None:
    """With its trunk, and giving the commonest answer, in case it has few samples to learn from."""
    network = policy.networks[model]
    network.trunk.load_state_dict(policy.networks[DISCARD_MODEL].trunk.state_dict())
    assert isinstance(network.head, YesNoHead)
    counts = np.bincount(block.labels[block.about["model"] == model], minlength=2) + 1
    network.head.out.weight.zero_()
    network.head.out.bias.copy_(torch.from_numpy(np.log(counts / counts.sum())))


@torch.no_grad()
def _blind_to_look_ahead(policy: Policy) -> Array:
    """Zero the look-ahead's weights, and give the mask of a row that hides it. With no input they
    get no gradient, so the result is an ordinary model that ignores those planes."""
    planes = layout.TILE_PLANES - layout.LOOK_AHEAD_PLANES
    for network in policy.networks:
        network.trunk.planes.weight[:, planes:] = 0
        network.trunk.get_parameter("flags.0.weight")[:, layout.FIRST_LOOK_AHEAD_FLAG :] = 0
    flags = np.arange(64 * layout.FLAG_WORDS) < layout.FIRST_LOOK_AHEAD_FLAG
    words = np.packbits(flags, bitorder="little").view(np.int64)
    return np.concatenate([words, np.where(np.arange(layout.TILE_PLANES) < planes, -1, 0)])


def _train_models(
    policy: Policy,
    models: Sequence[int],
    spool: Spool,
    budget: Budget,
    rng: np.random.Generator,
    share_trunk: bool,
    shown: Array,
    teacher: Served | None,
) -> Iterator[Step]:
    optimisers = {model: Optimiser(policy.networks[model]) for model in models}
    total = max(1, round(budget.epochs * len(spool)))
    read = before = int(budget.spent * total)

    def rounds() -> Iterator[bytes]:
        nonlocal read
        while True:
            for data in spool.shuffled(rng):
                if read == total:
                    return
                read += 1
                yield data

    started = None
    for block in sample_blocks(rounds(), sum(1 << model for model in models), rng):
        batches = _batches(block, rng)
        for model in models if share_trunk and not started else ():
            _start_from_the_discard_model(policy, model, block)
        started = started or time.monotonic()
        for index, (model, rows) in enumerate(batches):
            by_rounds = (before + (read - before) * index / len(batches)) / total
            done = max(by_rounds, budget.spent + (time.monotonic() - started) / budget.seconds)
            if done >= 1:
                return
            batch = block.at(rows)
            planes = batch.planes & shown
            log_probs = learning_log_probs(policy, model, planes, batch.about["legal"])
            loss = imitation_loss(log_probs, batch, teacher)
            optimisers[model].step(loss, budget.learning_rate * (1 - done))
            yield Step(MODELS[model], done, loss.item(), len(rows))
        before = read


def train_supervised(
    policy: Policy,
    spool: Spool,
    budget: Budget,
    seed: int,
    share_trunk: bool,
    look_ahead: bool = True,
    teacher: Policy | None = None,
) -> Iterator[Step]:
    rng = np.random.default_rng(
        [seed % 2**63, int(budget.spent * 2**32)] if budget.spent else seed % 2**63
    )
    shown = np.full(layout.WORDS, -1) if look_ahead else _blind_to_look_ahead(policy)
    served = Served(teacher) if teacher else None
    if teacher:  # what it learned from a game, it passes on
        policy.seen_games.add_all(teacher.seen_games)
    others = [model for model in range(len(MODELS)) if model != DISCARD_MODEL]
    passed = 0.0
    for models, share in (([DISCARD_MODEL], DISCARD_SHARE), (others, 1 - DISCARD_SHARE)):
        rate = budget.learning_rate / (2 if models is others else 1)
        spent = min(1, max(0, budget.spent - passed) / share)
        stage = Budget(budget.epochs, budget.seconds * share, rate, spent)
        from_discard = share_trunk and models is others and not spent
        for step in _train_models(policy, models, spool, stage, rng, from_discard, shown, served):
            yield Step(step.model, passed + share * step.done, step.loss, step.samples)
        passed += share
