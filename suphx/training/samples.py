"""Logged games as samples: the questions that the agent would ask, with the players' answers."""

import dataclasses
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from suphx.agent.flow import MOST_QUESTIONS, Question, label_decision
from suphx.engine import actions
from suphx.engine.actions import FROM_HAND, NINE_TERMINALS, WIN
from suphx.engine.jit import count_bits, kernel
from suphx.engine.play import step
from suphx.engine.records import Array, Ints, dtype_of, zeros
from suphx.engine.state import Table
from suphx.engine.tables import places_of
from suphx.engine.tiles import ALL_TILES, EAST, KINDS, RED_FIVE, SUIT_SIZE, TILES, kinds_of
from suphx.features.layout import MODELS, Features
from suphx.features.search import borrowed_search
from suphx.logs.pack import PackedGame
from suphx.logs.replay import UNCHOSEN, deal_script
from suphx.training.labels import Labels, label_ending, label_position
from suphx.training.prefetch import prefetched

ALL_MODELS = tuple(range(len(MODELS)))
SUIT_ORDERS = list(itertools.permutations(range(3)))
LEFT_OUT = -1  # in place of a style: this seat gives no samples
_GAMES_AT_ONCE = 4


def _renamed(order: tuple[int, ...]) -> list[int]:
    numbers = [suit * SUIT_SIZE + place for suit in order for place in range(SUIT_SIZE)]
    return [*numbers, *range(EAST, KINDS), *(RED_FIVE + suit for suit in order)]


_RENAMED = np.array([_renamed(order) for order in SUIT_ORDERS])


@dataclass(frozen=True)
class Samples:
    about: Array  # `Question` records; `table` is the first row of the same decision
    planes: Ints
    answers: Ints
    styles: Ints
    labels: Array  # `Labels` records
    forced: int = 0  # discards that had no choice, and so are no samples

    def __len__(self) -> int:
        return len(self.answers)

    def at(self, rows: Array | slice) -> "Samples":
        about, planes, answers = self.about[rows], self.planes[rows], self.answers[rows]
        return Samples(about, planes, answers, self.styles[rows], self.labels[rows])


@kernel
def _rename_action(action: int, renamed: Ints) -> int:
    marks = action & (FROM_HAND | UNCHOSEN)
    action ^= marks
    if action < TILES:
        return renamed[action] | marks
    if action >= actions.KONG:
        return actions.KONG + renamed[action - actions.KONG] | marks
    return action | marks


@kernel
def _sample_round(
    tables: Array,
    scripts: Array,
    renamed: Ints,
    by_seat: tuple[Ints, Ints],
    models: int,
    searches: Array,
    out: tuple[Array, Ints, Ints, Ints, Array],
    start: int,
) -> tuple[int, int]:
    """Add a round's samples from row `start` on. Returns the next row, and the forced discards."""
    table, script, search = tables[0], scripts[0], searches[0]  # see `records.boxed`
    (seat_styles, places), (about, planes, answers, styles, labels), end = by_seat, out, start
    deal_script(table, script, renamed)
    forced = 0
    for decision in range(script.decisions):
        marked = _rename_action(script.actions[decision], renamed)
        action = marked & ~(FROM_HAND | UNCHOSEN)
        chosen = not marked & UNCHOSEN and action not in (WIN, NINE_TERMINALS)
        if chosen and seat_styles[table.actor] != LEFT_OUT:
            count = label_decision(
                table, action, models, search, about[end:], planes[end:], answers[end:]
            )
            for row in range(end, end + count):
                about[row].table, styles[row] = end, seat_styles[table.actor]
                label_position(table, about[row].model, about[row].legal, labels[row])
                labels[row].place = places[table.actor]
            end += count
            forced += action < TILES and count_bits(kinds_of(table.legal & ALL_TILES)) == 1
        step(table, marked & ~UNCHOSEN)
    label_ending(tables, about[start:end]["seat"], labels[start:end])
    return end, forced


@kernel
def _sample_game(
    tables: Array,
    scripts: Array,
    renamed: Ints,
    by_seat: tuple[Ints, Ints],
    models: int,
    searches: Array,
    out: tuple[Array, Ints, Ints, Ints, Array],
    start: int,
) -> tuple[int, int]:
    """The same for all its rounds in one call, as threads queue for the GIL after each."""
    forced = 0
    for number in range(len(scripts)):
        start, more = _sample_round(
            tables, scripts[number:], renamed[number], by_seat, models, searches, out, start
        )
        forced += more
    return start, forced


def _room(rows: int, features: Features) -> tuple[Array, Ints, Ints, Ints, Array]:
    planes, numbers = np.empty((rows, features.words), np.int64), np.empty((2, rows), np.int64)
    return zeros(Question, rows), planes, numbers[0], numbers[1], np.empty(rows, dtype_of(Labels))


def samples_of(
    games: Sequence[tuple[PackedGame, Sequence[int]]],
    features: Features,
    models: Sequence[int] = ALL_MODELS,
    rng: np.random.Generator | None = None,
) -> Samples:
    """Each game comes with the style of each seat.

    With `rng`, each round's suits are renamed at random. That is done before it is played, so
    the planes are exact even where all-green makes the suits differ.
    """
    tables, wanted = zeros(Table, 1), sum(1 << m for m in models)
    decisions = [int(game.scripts["decisions"].sum()) for game, _ in games]
    out = _room(2 * sum(decisions) + MOST_QUESTIONS * max(decisions, default=0), features)
    rows = forced = 0
    for (game, styles), count in zip(games, decisions, strict=True):
        if (most := rows + count * MOST_QUESTIONS) > len(out[0]):
            old, out = out, _room(2 * most, features)
            for source, target in zip(old, out, strict=True):
                target[:rows] = source[:rows]
        by_seat = np.array(styles, np.int64), places_of(game.final_scores) * game.whole
        rounds = len(game.scripts)
        renamed = _RENAMED[rng.integers(len(SUIT_ORDERS), size=rounds) if rng else [0] * rounds]
        with borrowed_search() as searches:
            given = tables, game.scripts, renamed, by_seat, wanted, searches
            rows, more = _sample_game(*given, out, rows)
        forced += more
    return dataclasses.replace(Samples(*out).at(slice(rows)), forced=forced)


def sample_blocks(
    games: Iterable[PackedGame],
    styles_of: Callable[[PackedGame], Sequence[int]],
    features: Features,
    threads: int = 0,
) -> Iterator[Samples]:
    """A few games' at a time. Any `threads` make them ahead."""
    seated = ((game, styles_of(game)) for game in games)
    blocks = iter(lambda: list(itertools.islice(seated, _GAMES_AT_ONCE)), [])
    return prefetched(lambda block: samples_of(block, features), blocks, threads)
