"""Positions with their planes: from seeded games, and from staged tables."""

import functools
import random
from typing import Any, NamedTuple

import numpy as np

from suphx.agent.arena import Arena
from suphx.agent.flow import DISCARD_STAGE, MOST_QUESTIONS, Question, encode_questions, pose
from suphx.engine.notation import format_tiles, members
from suphx.engine.records import zeros
from suphx.engine.tables import Rules
from suphx.features import layout
from suphx.features.oracle import encode_oracle
from suphx.features.search import Search

SEARCH = zeros(Search, 1)[0]


class Position(NamedTuple):
    tables: Any  # an array of one
    about: Any
    planes: Any
    oracle: Any

    @property
    def table(self):
        return self.tables[0]


def _answer(rng, question, row):
    """Efficient enough to reach riichi, and wayward enough to make every kind of call."""
    if question["model"] != layout.DISCARD_MODEL:
        return int(rng.random() < (0.15 if question["action"] in range(38, 46) else 0.7))
    kinds = members(row[layout.ACCEPTANCE_SHARE + 3] or question["legal"])
    return kinds[int(rng.random() * len(kinds))]


@functools.cache
def played_positions(games=6):
    rng, found = random.Random(0), []
    for game in range(games):
        rules = Rules(east_only=game % 3 == 1, red_fives=game != 2, open_tanyao=game != 4)
        arena = Arena(1, rules, layout.NEWEST, with_oracle=True)
        arena.start_game(0, game, [0] * 4)
        while not arena.finished_rounds() or arena.next_round(0):
            if asked := arena.ask():
                parts = arena.tables, asked.about, asked.planes, asked.oracle[0]
                found.append(Position(*(part.copy() for part in parts)))
            answers = [_answer(rng, *pair) for pair in zip(asked.about, asked.planes, strict=True)]
            arena.answer(answers, [-rng.random() for _ in answers])
    return found


def planes_for(table, questions, features=layout.NEWEST):
    rows = np.full((len(questions), features.words), -1)  # stale bits must not survive
    encode_questions(table, questions, SEARCH, rows)
    return rows


def oracle_of(table):
    row = np.full(layout.NEWEST.oracle_planes, -1)
    encode_oracle(table, row)
    return row


def rows_of(table, stage=DISCARD_STAGE):
    questions = zeros(Question, MOST_QUESTIONS)
    count = pose(table, stage, questions)
    assert count
    return planes_for(table, questions[:count])


def shown(row, first, count=1):
    """Planes in mpsz notation, with `|` between them."""
    return "|".join(format_tiles(members(plane)) for plane in row[first : first + count])


def flags(row, first, count):
    return "".join(str(row[flag // 64] >> flag % 64 & 1) for flag in range(first, first + count))
