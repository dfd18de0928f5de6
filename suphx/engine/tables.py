"""Many tables, stepped in one call."""

import operator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from suphx.engine.actions import ACTIONS
from suphx.engine.jit import kernel
from suphx.engine.legal import is_legal
from suphx.engine.play import next_round, start_game, step
from suphx.engine.records import Array, zeros
from suphx.engine.state import EAST_ONLY, EAST_SOUTH, GAME_OVER, ROUND_OVER, Table
from suphx.engine.wall import mix
from suphx.errors import InputError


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


@kernel
def _write_legal(tables: Array, legal: Array) -> None:
    for index in range(len(tables)):
        for action in range(ACTIONS):
            legal[index, action] = is_legal(tables[index], action)


@kernel
def _step_all(tables: Array, actions: Array) -> int:
    """Returns the first table whose action is illegal, with no table changed; or -1."""
    for index in range(len(tables)):
        if tables[index].phase != GAME_OVER and not is_legal(tables[index], actions[index]):
            return index
    for index in range(len(tables)):
        table = tables[index]
        if table.phase != GAME_OVER:
            step(table, actions[index])
            if table.phase == ROUND_OVER:
                next_round(table)
    return -1


class Tables:
    """A batch of games. At each table one seat is to act, and `step` takes an action for each.

    Actions are numbers below 84, listed in docs/api.md. Rounds follow each other by themselves.
    A finished game has no legal action and ignores `step` until `restart`.
    """

    def __init__(self, count: int, seed: int = 0, rules: Rules | None = None) -> None:
        if count < 1:
            raise InputError(f"a batch needs at least one table, not {count}")
        self._state = new_tables(count, rules or Rules())
        self._seed, self._games = seed, 0
        self.restart()

    def __len__(self) -> int:
        return len(self._state)

    @property
    def seats(self) -> NDArray[np.int8]:
        """The seat that is to act at each table."""
        return np.array(self._state["actor"])

    @property
    def over(self) -> NDArray[np.bool_]:
        return np.array(self._state["phase"] == GAME_OVER)

    @property
    def scores(self) -> NDArray[np.int32]:
        return np.array(self._state["scores"])

    @property
    def places(self) -> NDArray[np.intp]:
        return places_of(self.scores)

    def legal(self) -> NDArray[np.bool_]:
        """A row of 84 flags for each table."""
        legal = np.empty((len(self), ACTIONS), np.bool_)
        _write_legal(self._state, legal)
        return legal

    def step(self, actions: ArrayLike) -> None:
        given = np.asarray(actions)
        if given.shape != (len(self),) or given.dtype.kind not in "iu":
            raise InputError(
                f"expected {len(self)} integer actions: got {given.dtype}{given.shape}"
            )
        refused = _step_all(self._state, given.astype(np.int64))
        if refused >= 0:
            raise InputError(f"action {given[refused]} is not legal at table {refused}")

    def restart(self) -> None:
        """Start a new game at each table whose game is over."""
        for index in np.flatnonzero(self.over):
            start_game(self._state[index], game_seed(self._seed, self._games))
            self._games += 1
