"""Tables at which players sit. One call runs them all to their next questions, planes and all."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from suphx.agent import flow
from suphx.agent.baseline import baseline_action
from suphx.agent.rules import UNDECIDED, ruled_action
from suphx.engine.actions import FROM_HAND
from suphx.engine.jit import kernel
from suphx.engine.legal import is_legal
from suphx.engine.play import next_round, start_game, step
from suphx.engine.random_play import seeded_action
from suphx.engine.records import Array, Floats, Int8, Int32, Int64, Ints, Record, zeros
from suphx.engine.state import GAME_OVER, ROUND_OVER, SEATS, Table
from suphx.engine.tables import Rules, new_tables
from suphx.engine.tiles import TILES
from suphx.engine.wall import mix
from suphx.features.layout import NEWEST, Features
from suphx.features.oracle import encode_oracle
from suphx.features.search import Search

# A seat is taken by one of these, or by a network: a number from 0 that the caller gives meaning.
# The first two move inside the loop. The table waits for an outside seat: a bot, or a person.
RANDOM, BASELINE, OUTSIDE = -1, -2, -3


class _Seating(Record):
    players: Annotated[list[Int8], SEATS]
    seed: Int64  # of the random players
    stage: Int8  # the first stage of the decision flow that has not been answered
    asked: Int8  # questions that await their answers
    first: Int32  # the row of the first of them


@dataclass(frozen=True)
class Questions:
    """Rows for the networks. They are valid until the arena is next asked."""

    about: Array  # `Question` records
    players: Array
    planes: Array
    oracle: Array | None

    def __len__(self) -> int:
        return len(self.about)

    def only(self, rows: Array) -> "Questions":
        oracle = None if self.oracle is None else self.oracle[rows]
        return Questions(self.about[rows], self.players[rows], self.planes[rows], oracle)


@kernel
def _run_to_question(table: Table, seating: _Seating, questions: Array) -> int:
    while table.phase < ROUND_OVER:
        player = seating.players[table.actor]
        if player == OUTSIDE:
            break
        if player == RANDOM:
            action = seeded_action(table, seating.seed)
        elif player == BASELINE:
            action = baseline_action(table)
        else:
            action = ruled_action(table)
            if action == UNDECIDED:
                count = flow.pose_next(table, seating.stage, questions)
                if count:
                    return count
                action = flow.default_action(table)
        seating.stage = 0
        step(table, action)
    return 0


@kernel
def _ask(
    tables: Array, seatings: Array, search: Search, questions: Array, planes: Ints, oracle: Ints
) -> int:
    rows = 0
    for index in range(len(tables)):
        table, seating = tables[index], seatings[index]
        count = _run_to_question(table, seating, questions[rows:])
        seating.first, seating.asked = rows, count
        flow.encode_questions(table, questions[rows : rows + count], search, planes[rows:])
        for row in range(rows, rows + count):
            questions[row].table = index
            if len(oracle):
                encode_oracle(table, oracle[row])
        rows += count
    return rows


@kernel
def _answer(
    tables: Array, seatings: Array, questions: Array, answers: Ints, log_probs: Floats
) -> None:
    for index in range(len(tables)):
        table, seating = tables[index], seatings[index]
        if seating.asked:
            first, end = seating.first, seating.first + seating.asked
            action = flow.decide(table, questions[first:end], answers[first:], log_probs[first:])
            seating.asked = seating.stage = 0
            if action == UNDECIDED:
                seating.stage = flow.stage_of(questions[first]) + 1
            else:
                step(table, action)


class Arena:
    """The caller starts games, then alternates `ask` and `answer`.

    A table whose round is over waits, so that its result can be read, until `next_round`. One at
    which an outside seat is to act waits, even for a forced move, until `act`. Its rows are
    of `features`, which must be the newest that any of its networks reads.
    """

    def __init__(
        self, count: int, rules: Rules, features: Features, with_oracle: bool = False
    ) -> None:
        rows = count * flow.MOST_QUESTIONS
        self.tables = new_tables(count, rules)
        self._seatings = zeros(_Seating, count)
        self._search = zeros(Search, 1)[0]
        self._questions = zeros(flow.Question, rows)
        self._planes = flow.new_rows(rows, features)
        self._oracle = np.zeros((rows * with_oracle, features.oracle_planes), np.int64)
        self._answers = np.zeros(rows, np.int64)
        self._log_probs = np.zeros(rows, np.float32)
        self._asked = 0

    def seat(self, index: int, players: Sequence[int], seed: int = 0) -> None:
        """Seat players at a table that the caller has dealt, or is about to."""
        self._seatings[index] = (players, seed, 0, 0, 0)

    def start_game(self, index: int, seed: int, players: Sequence[int], variant: int = 0) -> None:
        """The seed fixes the deals. Random players play each `variant` of them differently."""
        self.seat(index, players, mix(seed, variant))
        start_game(self.tables[index], seed)

    def ask(self) -> Questions:
        count = self._asked = _ask(
            self.tables, self._seatings, self._search, self._questions, self._planes, self._oracle
        )
        about = self._questions[:count]
        players = self._seatings["players"][about["table"], about["seat"]]
        oracle = self._oracle[:count] if len(self._oracle) else None
        return Questions(about, players, self._planes[:count], oracle)

    def answer(self, answers: ArrayLike, log_probs: ArrayLike) -> None:
        """Answers may come from a socket, so they are checked before compiled code sees them."""
        given, legal = np.asarray(answers, np.int64), self._questions["legal"][: self._asked]
        if given.shape != legal.shape or np.shape(log_probs) != legal.shape:
            raise ValueError(f"{given.size} answers to {legal.size} questions")
        if ((given < 0) | (legal >> given.clip(0, 63) & 1 == 0)).any():
            raise ValueError("an answer is not among its question's legal ones")
        self._answers[: self._asked], self._log_probs[: self._asked] = given, log_probs
        _answer(self.tables, self._seatings, self._questions, self._answers, self._log_probs)

    def waiting(self) -> list[int]:
        """The tables at which an outside seat is to act."""
        actors = self._seatings["players"][np.arange(len(self.tables)), self.tables["actor"]]
        return np.flatnonzero((actors == OUTSIDE) & (self.tables["phase"] < ROUND_OVER)).tolist()

    def act(self, index: int, action: int) -> None:
        """Take an outside seat's action, which is checked as answers are."""
        if index not in self.waiting():
            raise ValueError(f"table {index} is not waiting for an outside seat")
        table, from_hand = self.tables[index], action - FROM_HAND in range(TILES)
        if not is_legal(table, action - FROM_HAND * from_hand):
            raise ValueError(f"action {action} is not legal at table {index}")
        step(table, action)

    def vacate(self, index: int) -> None:
        self.tables[index]["phase"] = GAME_OVER

    def finished_rounds(self) -> list[int]:
        return np.flatnonzero(self.tables["phase"] == ROUND_OVER).tolist()

    def next_round(self, index: int) -> bool:
        """Move a table on from a finished round. Returns whether its game goes on."""
        next_round(self.tables[index])
        return bool(self.tables[index]["phase"] != GAME_OVER)


def compile_kernels() -> None:
    """Fill the cache, so that processes started after this do not each compile the same code."""
    arena = Arena(1, Rules(), NEWEST)
    arena.start_game(0, 0, [RANDOM] * SEATS)
    arena.ask()
    arena.answer([], [])
    arena.next_round(0)
