"""One decision as a network's inputs, for a network that runs outside the package."""

import numpy as np
from numpy.typing import ArrayLike

from suphx.agent.advice import action_at, pose_tables
from suphx.engine.game import action_name
from suphx.engine.records import Array, Bools, boxed
from suphx.engine.state import Table
from suphx.engine.tiles import KINDS
from suphx.errors import InputError
from suphx.features.layout import Features
from suphx.features.observation import unpacked


def legal_answers(questions: Array) -> Bools:
    """[question, answer]."""
    return questions["legal"][:, None] >> np.arange(KINDS) & 1 == 1


class NetworkInputs:
    """A row for each question: the possible calls and kongs, then riichi, then the discard."""

    def __init__(self, table: Table, features: Features) -> None:
        self._tables = boxed(table).copy()
        self._questions, rows, _ = pose_tables(self._tables, features)
        self.planes, self.flags = unpacked(rows, features)
        self.question = self._questions["model"].astype(np.int64)
        self.legal = legal_answers(self._questions)

    def __len__(self) -> int:
        return len(self.question)

    def action(self, logits: ArrayLike) -> str:
        """The agent's action, if its network gives these logits as [row, 34]."""
        given = np.asarray(logits, np.float32)
        if given.shape != self.legal.shape:
            raise InputError(f"expected logits of the shape {self.legal.shape}: got {given.shape}")
        action = action_at(self._tables, self._questions, given)
        return action_name(action, int(self._tables["offered"][0]))
