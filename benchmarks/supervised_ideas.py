"""What each idea adds to supervised learning, on a small discard model.

    python benchmarks/supervised_ideas.py GAMES --dir runs/ideas

Each idea changes one thing in `sl train`, and learns from the same first weights and batches.
Finished runs are kept in the folder, so the same command goes on after a stop.
"""

import argparse
import contextlib
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from suphx.cli.common import add_paths, whole
from suphx.cli.progress import Reading
from suphx.engine.records import Array
from suphx.engine.state import SEATS
from suphx.engine.tiles import KINDS
from suphx.errors import InputError
from suphx.evaluation.kept import KeptRows
from suphx.features import layout
from suphx.models.device import FLOAT32_CPU, unpack
from suphx.models.learning import learning_log_probs
from suphx.models.model_file import load_policy
from suphx.models.network import Block, inputs_of, legal_log_probs
from suphx.models.policy import Policy
from suphx.models.presets import PRESETS
from suphx.models.seen_games import SeenGames
from suphx.models.serving import Served
from suphx.training.averaging import Average
from suphx.training.corpus import Corpus, Spool, sound_games
from suphx.training.samples import Samples, sample_blocks, spooled_rounds
from suphx.training.supervised import BATCH, Budget, Optimiser, imitation_loss

DISCARDS = 1 << layout.DISCARD_MODEL
OTHERS = SEATS - 1
SHUFFLED = 1 << 15  # samples at a time
WAITS_WEIGHT = 0.3
NORMAL_95 = 1.96


@dataclass(frozen=True)
class Idea:
    title: str
    against: str = "plain"
    hidden: tuple[int, ...] = ()  # the first planes of the blocks that it is not shown
    context: bool = False
    waits: bool = False
    teacher: bool = False
    averaging: int = 1
    rename_suits: bool = True
    every: int = 1  # it learns from one round in this many


IDEAS = {
    "plain": Idea("As `sl train` does it"),
    "no-safety": Idea(
        "Without safe tiles, suji and no-chance tiles",
        hidden=(layout.WALLED, layout.SAFE, layout.PASSED),
    ),
    "no-order": Idea(
        "Without the order of the rivers",
        hidden=(layout.RIVER_STAGES, layout.RIVER_LATEST, layout.RIVER_MARKS),
    ),
    "context": Idea("Each block also sees the mean over all kinds", context=True),
    "waits": Idea("It also predicts the others' readiness and waits", waits=True),
    "teacher": Idea("Distilled from `supervised`", teacher=True),
    "averaging": Idea("Weights averaged over the last 500 steps", averaging=500),
    "few": Idea("A twentieth of the rounds", every=20),
    "few-unrenamed": Idea("The same, suits not renamed", "few", rename_suits=False, every=20),
}


class ContextBlock(nn.Module):
    def __init__(self, block: Block) -> None:
        super().__init__()
        channels = block.first.out_features
        self.block, self.context = block, nn.Linear(channels, channels, bias=False)
        nn.init.zeros_(self.context.weight)

    def forward(self, x: Tensor) -> Tensor:
        inner = self.block.first(x) + self.context(x.mean(1, keepdim=True))
        return torch.relu(x + self.block.second(torch.relu(inner)))


class Student(nn.Module):
    def __init__(self, idea: Idea, seed: int) -> None:
        super().__init__()
        torch.manual_seed(seed)
        self.idea, self.policy = idea, Policy(PRESETS["tiny"], seed)
        trunk = self.policy.networks[layout.DISCARD_MODEL].trunk
        if idea.context:
            trunk.blocks = nn.Sequential(*map(ContextBlock, trunk.blocks))
        self.waits, self.ready = (nn.Linear(trunk.kinds.shape[1], OTHERS) for _ in range(2))
        self.shown = np.full(layout.WORDS, -1)
        for block in layout.BLOCKS:
            if block.group == "table planes" and block.start in idea.hidden:
                self.shown[block.start : block.start + block.size] = 0

    def forward(self, batch: Samples) -> tuple[Tensor, Tensor]:
        """The log-probability of each discard, and the loss on what else is predicted."""
        planes, legal, loss = batch.planes & self.shown, batch.about["legal"], torch.zeros(())
        if not (self.idea.context or self.idea.waits):  # the kernels know neither
            return learning_log_probs(self.policy, layout.DISCARD_MODEL, planes, legal), loss
        network = self.policy.networks[layout.DISCARD_MODEL]
        last = network.trunk(inputs_of(planes, None, FLOAT32_CPU))
        if self.idea.waits:
            waits = unpack(batch.waits, 0, OTHERS, FLOAT32_CPU)
            surprise = functional.binary_cross_entropy_with_logits
            loss = KINDS * surprise(self.waits(last), waits)
            loss = loss + surprise(self.ready(last.mean(1)), waits.amax(1))
        return legal_log_probs(network.head(last), legal), WAITS_WEIGHT * loss


def batches_of(spool: Spool, idea: Idea, samples: int, seed: int) -> Iterator[Samples]:
    order, suits = np.random.default_rng(seed).spawn(2)
    kept = np.arange(0, len(spool), idea.every)
    rounds = (spool[int(n)] for _ in itertools.count() for n in order.permutation(kept))
    renaming = suits if idea.rename_suits else None
    for block in sample_blocks(rounds, DISCARDS, renaming, min(samples, SHUFFLED)):
        rows = order.permutation(len(block))[: len(block) // BATCH * BATCH]
        yield from map(block.at, rows.reshape(-1, BATCH))


def train(idea: Idea, spool: Spool, samples: int, seed: int) -> Student:
    student, steps = Student(idea, seed), samples // BATCH
    optimiser, average = Optimiser(student), Average(student.policy, idea.averaging)
    teacher = Served(load_policy("supervised")) if idea.teacher else None
    for step, batch in enumerate(itertools.islice(batches_of(spool, idea, samples, seed), steps)):
        log_probs, other_loss = student(batch)
        loss = imitation_loss(log_probs, batch, teacher) + other_loss
        optimiser.step(loss, Budget.learning_rate * (1 - step / steps))
        average.follow(step + 1)
    student.policy = average.policy
    return student


@torch.no_grad()
def score(student: Student, rounds: Iterable[bytes]) -> Array:
    """For each round: its discards, how many the student would make, and its summed loss."""
    rows = []
    for block in sample_blocks(rounds, DISCARDS, size=1):
        log_probs, labels = student(block)[0], torch.from_numpy(block.labels)
        loss = functional.nll_loss(log_probs, labels, reduction="sum")
        rows.append((len(block), int((log_probs.argmax(1) == labels).sum()), float(loss)))
    return np.array(rows)


def gain(ours: Array, theirs: Array) -> tuple[float, float]:
    """In accuracy, with half of its interval. A round's discards are not independent."""
    discards, more = ours[:, 0], ours[:, 1] - theirs[:, 1]
    mean = more.sum() / discards.sum()
    return mean, NORMAL_95 * np.linalg.norm(more - mean * discards) / discards.sum()


def table(scores: dict[str, list[Array]]) -> str:
    lines = ["| Idea | Loss | Accuracy, by seed | Gain, in points |", "|---|---|---|---|"]
    for name, runs in scores.items():
        idea, mean = IDEAS[name], np.mean(runs, 0)
        accuracies = ", ".join(f"{run[:, 1].sum() / run[:, 0].sum():.2%}" for run in runs)
        more, half = (100 * x for x in gain(mean, np.mean(scores[idea.against], 0)))
        gained = "" if name == idea.against else f"{more:+.2f} ± {half:.2f}"
        loss = mean[:, 2].sum() / mean[:, 0].sum()
        lines.append(f"| {idea.title} | {loss:.3f} | {accuracies} | {gained} |")
    return "\n".join(lines)


def kept_score(name: str, corpus: Corpus, samples: int, seed: int, folder: Path) -> Array:
    path = folder / f"{name}-{corpus.training.games}-games-{samples}-samples-{seed}.score"
    kept = KeptRows(path, (), IDEAS[name])
    if not len(kept.rows):
        kept.add(score(train(IDEAS[name], corpus.training, samples, seed), corpus.validation))
    return kept.rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add_paths(parser)
    parser.add_argument("--dir", required=True, type=Path, help="for the finished runs")
    parser.add_argument("--samples", type=whole(BATCH), default=1_500_000, help="for each run")
    parser.add_argument("--seeds", type=whole(1), default=2, help="runs of each idea (default 2)")
    args = parser.parse_args()
    torch.set_num_threads(1)
    scores: dict[str, list[Array]] = {name: [] for name in IDEAS}
    reading = Reading(args.paths)
    games = sound_games(reading, None, reading.skip)
    with contextlib.closing(Corpus(games, spooled_rounds, SeenGames())) as corpus:
        for seed, name in itertools.product(range(args.seeds), IDEAS):
            scores[name].append(kept_score(name, corpus, args.samples, seed, args.dir))
    print(f"On {scores['plain'][0][:, 0].sum():,.0f} validation discards:\n\n{table(scores)}")


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        raise SystemExit(f"error: {error}") from None
