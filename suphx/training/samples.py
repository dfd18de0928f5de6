"""Logged rounds as samples: the questions that the agent would ask, with the players' answers."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from suphx.agent.flow import MOST_QUESTIONS, Question, label_decision
from suphx.engine import actions
from suphx.engine.actions import FROM_HAND, NINE_TERMINALS, WIN
from suphx.engine.jit import copy_record, kernel
from suphx.engine.play import deal, step
from suphx.engine.records import Array, dtype_of, zeros
from suphx.engine.state import SEATS, WALL_SIZE, Table, next_seat
from suphx.engine.tiles import EAST, KINDS, RED_FIVE, SUIT_SIZE, TILES
from suphx.features.layout import WORDS
from suphx.features.search import Search
from suphx.logs.replay import MOST_DECISIONS, UNCHOSEN, Script
from suphx.training.corpus import SoundGame

ALL_MODELS = 0b11111
SUIT_ORDERS = list(itertools.permutations(range(3)))
_ROOM = MOST_DECISIONS * MOST_QUESTIONS  # rows for one round


def _renamed(order: tuple[int, ...]) -> list[int]:
    numbers = [suit * SUIT_SIZE + place for suit in order for place in range(SUIT_SIZE)]
    return [*numbers, *range(EAST, KINDS), *(RED_FIVE + suit for suit in order)]


_RENAMED = np.array([_renamed(order) for order in SUIT_ORDERS])


@dataclass(frozen=True)
class Samples:
    about: Array  # `Question` records; `table` is the first row of the same decision
    planes: Array
    labels: Array
    waits: Array  # of the right, opposite and left players: hidden, so only ever a target

    def __len__(self) -> int:
        return len(self.labels)

    def at(self, rows: Array) -> "Samples":
        return Samples(self.about[rows], self.planes[rows], self.labels[rows], self.waits[rows])


@kernel
def _rename_action(action: int, renamed: Array) -> int:
    marks = action & (FROM_HAND | UNCHOSEN)
    action ^= marks
    if action < TILES:
        return renamed[action] | marks
    if action >= actions.KONG:
        return actions.KONG + renamed[action - actions.KONG] | marks
    return action | marks


@kernel
def _label_round(
    tables: Array,
    scripts: Array,
    order: int,
    seats: int,
    models: int,
    searches: Array,
    questions: Array,
    planes: Array,
    labels: Array,
    waits: Array,
    rows: int,
) -> int:
    """Add a round's samples after the first `rows`. Returns how many there are then."""
    table, script, search = tables[0], scripts[0], searches[0]  # see `records.boxed`
    renamed = _RENAMED[order]
    copy_record(script.rules, table.rules)
    copy_record(script.setup, table.setup)
    for index in range(WALL_SIZE):
        table.wall[index] = renamed[script.wall[index]]
    deal(table)
    for decision in range(script.decisions):
        marked = _rename_action(script.actions[decision], renamed)
        action = marked & ~(FROM_HAND | UNCHOSEN)
        chosen = not marked & UNCHOSEN and action not in (WIN, NINE_TERMINALS)
        if chosen and seats >> table.actor & 1:
            count = label_decision(
                table, action, models, search, questions[rows:], planes[rows:], labels[rows:]
            )
            for row in range(rows, rows + count):
                questions[row].table = rows
                for other in range(SEATS - 1):
                    waits[row, other] = table.players[next_seat(table.actor, other + 1)].waits
            rows += count
        step(table, marked & ~UNCHOSEN)
    return rows


def spooled_rounds(game: SoundGame) -> Iterator[bytes]:
    """Each round as its script, and one byte for the seats to learn from."""
    return (script.tobytes() + bytes([game.seats]) for script in game.scripts)


def sample_blocks(
    rounds: Iterable[bytes],
    models: int = ALL_MODELS,
    rng: np.random.Generator | None = None,
    size: int = 1 << 15,
) -> Iterator[Samples]:
    """Replay spooled rounds into blocks of about `size` samples, each valid until the next.

    With `rng`, each round's suits are renamed at random. That is done before it is played, so
    the planes are exact even where all-green makes the suits differ.
    """
    tables, searches = zeros(Table, 1), zeros(Search, 1)
    about = zeros(Question, size + _ROOM)
    planes = np.zeros((size + _ROOM, WORDS), np.int64)
    labels = np.zeros(size + _ROOM, np.int64)
    waits = np.zeros((size + _ROOM, SEATS - 1), np.int64)
    rows = 0
    for data in rounds:
        scripts = np.frombuffer(bytearray(data), dtype_of(Script), 1)
        order = int(rng.integers(len(SUIT_ORDERS))) if rng else 0
        given = tables, scripts, order, data[-1], models, searches
        rows = _label_round(*given, about, planes, labels, waits, rows)
        if rows >= size:
            yield Samples(about[:rows], planes[:rows], labels[:rows], waits[:rows])
            rows = 0
    if rows:
        yield Samples(about[:rows], planes[:rows], labels[:rows], waits[:rows])
