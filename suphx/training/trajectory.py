"""A trajectory: one round of self-play, as the learner needs it."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from suphx.agent.arena import Questions
from suphx.engine.records import Array
from suphx.engine.summary import RoundSummary
from suphx.features.layout import ORACLE_PLANES, WORDS


@functools.cache
def step_dtype(with_oracle: bool) -> np.dtype[Any]:
    """One question and its answer. This layout is also the wire's: see proto/."""
    hidden = (ORACLE_PLANES * with_oracle,)
    return np.dtype(
        [
            ("seat", "u1"),
            ("model", "u1"),
            ("answer", "<u2"),
            ("log_prob", "<f4"),  # under the policy that acted
            ("version", "<i8"),  # of that policy
            ("legal", "<i8"),
            ("planes", "<i8", (WORDS,)),
            ("oracle", "<i8", hidden),
            ("kept", "<i8", hidden),  # the oracle planes after dropout: what that policy saw
        ]
    )


@dataclass(frozen=True)
class Trajectory:
    id: str
    steps: Array  # in the order of play
    summaries: list[RoundSummary]  # from the game's start to the end of this round
    shanten: tuple[int, ...]  # of each seat at the end; -1 for a winner


class Recorder:
    """Keeps each table's steps until its round is over."""

    def __init__(self, tables: int, with_oracle: bool) -> None:
        self._dtype = step_dtype(with_oracle)
        self._steps: list[list[bytes]] = [[] for _ in range(tables)]

    def add(
        self,
        questions: Questions,
        answers: Array,
        log_probs: Array,
        wanted: Array,
        version: int = 0,
        kept: Array | None = None,
    ) -> None:
        """Record the rows that `wanted` marks."""
        steps = np.zeros(len(questions), self._dtype)
        for name in ("seat", "model", "legal"):
            steps[name] = questions.about[name]
        steps["answer"], steps["log_prob"], steps["version"] = answers, log_probs, version
        steps["planes"] = questions.planes
        if questions.oracle is not None:
            steps["oracle"], steps["kept"] = questions.oracle, 0 if kept is None else kept
        data, size = steps.view(np.uint8).data, self._dtype.itemsize
        tables = questions.about["table"].tolist()
        for row in np.flatnonzero(wanted).tolist():
            self._steps[tables[row]].append(data[row * size : (row + 1) * size].tobytes())

    def take(self, table: int) -> Array:
        steps, self._steps[table] = self._steps[table], []
        return np.frombuffer(bytearray().join(steps), self._dtype)


def join_steps(parts: list[Array]) -> Array:
    """As np.concatenate, which copies records field by field and is many times slower."""
    return np.concatenate([part.view(np.uint8) for part in parts]).view(parts[0].dtype)


def pick_steps(steps: Array, rows: Array) -> Array:
    return steps.view(np.uint8).reshape(-1, steps.dtype.itemsize)[rows].ravel().view(steps.dtype)
