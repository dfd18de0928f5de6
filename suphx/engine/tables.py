"""New tables, their rules and their seeds."""

import operator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from suphx.engine.records import Array, zeros
from suphx.engine.state import EAST_ONLY, EAST_SOUTH, GAME_OVER, Table
from suphx.engine.wall import mix


@dataclass(frozen=True)
class Rules:
    """Tenhou's ranked rules, with the choices that its rooms offer."""

    east_only: bool = False
    red_fives: bool = True
    open_tanyao: bool = True

    def fields(self) -> tuple[int, bool, bool]:
        """As a `TableRules` record."""
        return EAST_ONLY if self.east_only else EAST_SOUTH, self.red_fives, self.open_tanyao


def new_tables(count: int, rules: Rules) -> Array:
    tables = zeros(Table, count)
    tables["rules"] = rules.fields()
    tables["phase"] = GAME_OVER
    return tables


def game_seed(seed: int, index: int) -> int:
    """The seed of game `index` of a series. Any integer will do as `seed`."""
    return mix(operator.index(seed) % 2**63, index)


def places_of(scores: ArrayLike) -> NDArray[np.intp]:
    """Each seat's place, 1 to 4, along the last axis. Ties go to the earlier seat."""
    return np.argsort(np.argsort(-np.asarray(scores), kind="stable")) + 1
