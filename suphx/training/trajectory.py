"""A trajectory: one round of self-play, as the learner needs it."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from suphx.agent.arena import Arena, Questions
from suphx.engine.records import Array, dtype_of
from suphx.engine.summary import RoundSummary
from suphx.features.layout import Features
from suphx.training.labels import Labels, label_ending, label_positions
from suphx.training.luck import LUCK


@functools.cache
def step_dtype(features: Features, with_oracle: bool, trunk_width: int = 0) -> np.dtype[Any]:
    """One question and its answer. This layout is also the wire's: see proto/."""
    hidden = (features.oracle_planes * with_oracle,)
    return np.dtype(
        [
            ("seat", "u1"),
            ("model", "u1"),
            ("answer", "<u2"),
            ("log_prob", "<f4"),  # under the policy that acted
            ("version", "<i8"),  # of that policy
            ("legal", "<i8"),
            ("events", "<i4"),  # of the round, before the question
            ("luck", "<f4", (len(LUCK),)),  # of the seat, in the draws after it
            ("planes", "<i8", (features.words,)),
            ("oracle", "<i8", hidden),
            ("kept", "<i8", hidden),  # the oracle planes after dropout: what that policy saw
            ("labels", dtype_of(Labels)),
            ("trunk", "<f2", (trunk_width,)),  # of the policy that acted, for the critic
        ],
        align=True,
    )


@dataclass(frozen=True)
class Trajectory:
    id: str
    steps: Array  # in the order of play
    summaries: list[RoundSummary]  # from the game's start to the end of this round
    shanten: tuple[int, ...]  # of each seat at the end; -1 for a winner


class Recorder:
    """Keeps each table's steps until its round is over."""

    def __init__(self, arena: Arena, features: Features, with_oracle: bool) -> None:
        self._tables = arena.tables
        self._layout, self._dtype = (features, with_oracle), step_dtype(features, with_oracle)
        self._steps: list[list[bytes]] = [[] for _ in arena.tables]

    def add(
        self,
        questions: Questions,
        answers: Array,
        log_probs: Array,
        wanted: Array,
        version: int = 0,
        kept: Array | None = None,
        trunks: Array | None = None,
    ) -> None:
        """Record the rows that `wanted` marks, before the arena has their answers."""
        if not len(questions):
            return
        # A server of a user's own may send no trunks, and answer in the same round as ours.
        if width := 0 if trunks is None else trunks.shape[1]:
            self._dtype = step_dtype(*self._layout, width)
        steps = np.zeros(len(questions), self._dtype)
        for name in ("seat", "model", "legal"):
            steps[name] = questions.about[name]
        steps["answer"], steps["log_prob"], steps["version"] = answers, log_probs, version
        steps["planes"] = questions.planes
        steps["trunk"] = trunks if width else 0
        steps["events"] = self._tables["event_count"][questions.about["table"]]
        label_positions(self._tables, questions.about, steps["labels"])
        if questions.oracle is not None:
            steps["oracle"], steps["kept"] = questions.oracle, 0 if kept is None else kept
        data, size = steps.view(np.uint8).data, self._dtype.itemsize
        tables = questions.about["table"].tolist()
        for row in np.flatnonzero(wanted).tolist():
            self._steps[tables[row]].append(data[row * size : (row + 1) * size].tobytes())

    def take(self, table: int) -> Array:
        """Of a table whose round is over."""
        rows, self._steps[table] = self._steps[table], []
        # The trunk is the last field, so the rows from before there was one only lack their ends.
        whole = bytearray().join(row.ljust(self._dtype.itemsize, b"\0") for row in rows)
        steps = np.frombuffer(whole, self._dtype)
        label_ending(self._tables[table:], steps["seat"], steps["labels"])
        return steps


def with_blank_trunks(steps: Array, dtype: np.dtype[Any]) -> Array:
    wider, names = np.zeros(len(steps), dtype), [n for n in dtype.names or () if n != "trunk"]
    wider[names] = steps[names]
    return wider


def join_steps(parts: list[Array]) -> Array:
    """As np.concatenate, which copies records field by field and is many times slower."""
    return np.concatenate([part.view(np.uint8) for part in parts]).view(parts[0].dtype)


def pick_steps(steps: Array, rows: Array) -> Array:
    return steps.view(np.uint8).reshape(-1, steps.dtype.itemsize)[rows].ravel().view(steps.dtype)
