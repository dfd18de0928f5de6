"""Many tables, stepped in one call."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from suphx.engine.actions import ACTIONS
from suphx.engine.jit import kernel
from suphx.engine.legal import is_legal
from suphx.engine.play import next_round, start_game, step
from suphx.engine.records import Array
from suphx.engine.state import GAME_OVER, ROUND_OVER
from suphx.engine.tables import Rules, game_seed, new_tables, places_of
from suphx.errors import InputError
from suphx.features.observation import features_numbered, observe_actors, unpacked
from suphx.features.search import borrowed_search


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

    def observe_packed(self, features: int = 1) -> NDArray[np.int64]:
        """What each seat to act can see, as bits: [table, word]. A finished game has zeros."""
        rows = np.zeros((len(self), features_numbered(features).words), np.int64)
        with borrowed_search() as searches:
            observe_actors(self._state, searches, rows)
        return rows

    def observe(self, features: int = 1) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
        """The same as zeros and ones: planes as [table, plane, kind], flags as [table, flag]."""
        return unpacked(self.observe_packed(features), features_numbered(features))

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
