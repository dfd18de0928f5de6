"""Our side of the benchmarks: random or logged games, with the planes of every decision."""

import itertools

from suphx.agent.flow import CALL_STAGE, MOST_QUESTIONS, Question, encode_questions, new_rows, pose
from suphx.bench.timing import Work
from suphx.engine.jit import copy_record, count_bits, kernel
from suphx.engine.play import deal, next_round, start_game, step
from suphx.engine.random_play import random_action
from suphx.engine.records import Array, Ints, zeros
from suphx.engine.state import CLAIM, GAME_OVER, ROUND_OVER, Table
from suphx.engine.tables import Rules, game_seed, new_tables
from suphx.features.encode import encode, encode_observation
from suphx.features.layout import Features
from suphx.features.search import Search
from suphx.logs.replay import UNCHOSEN, Script

LEVELS = ("bare", "observed", "lookahead")
BARE, OBSERVED, LOOK_AHEAD = range(len(LEVELS))
_GAMES_A_CALL = (100, 30, 3)  # by level: some tens of milliseconds


def new_buffers(features: Features) -> tuple[Search, Array, Ints]:
    """The last three arguments of `observe`."""
    rows = new_rows(MOST_QUESTIONS, features)
    return zeros(Search, 1)[0], zeros(Question, MOST_QUESTIONS), rows


@kernel
def observe(table: Table, level: int, search: Search, questions: Array, rows: Ints) -> None:
    """With the look-ahead, each possible call gets a row and a search, as in self-play."""
    if level == OBSERVED:
        encode_observation(table, rows[0])
    elif level == LOOK_AHEAD:
        calls = pose(table, CALL_STAGE, questions) if table.phase == CLAIM else 0
        if calls:
            encode_questions(table, questions[:calls], search, rows)
        else:
            encode(table, search, rows[0])


@kernel
def play_game(
    table: Table, seed: int, level: int, search: Search, questions: Array, rows: Ints
) -> int:
    start_game(table, seed)
    decisions = 0
    while table.phase != GAME_OVER:
        if level != BARE:
            observe(table, level, search, questions, rows)
        step(table, random_action(table))
        decisions += 1
        if table.phase == ROUND_OVER:
            next_round(table)
    return decisions


@kernel
def observe_round(table: Table, script: Script, rows: Ints) -> int:
    """Replay a logged round, with a row of the table's planes for each decision with a choice."""
    copy_record(script.rules, table.rules)
    copy_record(script.setup, table.setup)
    for index in range(len(script.wall)):
        table.wall[index] = script.wall[index]
    deal(table)
    count = 0
    for decision in range(script.decisions):
        if count_bits(table.legal) + count_bits(table.legal_kongs) > 1:
            encode_observation(table, rows[count])
            count += 1
        step(table, script.actions[decision] & ~UNCHOSEN)
    return count


def random_games(level: int, seed: int, features: Features) -> Work:
    table, buffers = new_tables(1, Rules())[0], new_buffers(features)
    seeds = (game_seed(seed, index) for index in itertools.count())
    return lambda: sum(
        play_game(table, next(seeds), level, *buffers) for _ in range(_GAMES_A_CALL[level])
    )
