"""A line of play: a game's own round, or a rollout that leaves it by another answer.

The difference between two lines has little noise while they stay alike. So a seat draws the same
tiles in both, whoever calls, and in a rollout the other seats repeat their moves while they can.
"""

from typing import Annotated

import numpy as np

from suphx.agent import flow
from suphx.agent.rules import UNDECIDED, ruled_action
from suphx.engine.actions import DRAW_EVENT
from suphx.engine.jit import copy_record, inlined, kernel
from suphx.engine.play import next_round, step
from suphx.engine.records import (
    Array,
    Floats,
    Int8,
    Int16,
    Int32,
    Int64,
    Ints,
    Numbers,
    Record,
    zeros,
)
from suphx.engine.state import (
    CLAIM,
    FIRST_DRAW,
    GAME_OVER,
    LIVE_TILES,
    NO_SEAT,
    ROUND_OVER,
    SEATS,
    PlayerState,
    Table,
    dealer_of,
)
from suphx.engine.tiles import COPIES
from suphx.engine.wall import mix
from suphx.features.search import Search
from suphx.training.luck import LUCK, add_draw_luck

TURNS = 24  # a seat's draws in a round, from 0. The rare later ones count as the last
NEVER = TURNS
_PARTS = len(LUCK)
_MOST_MOVES = 256
_THREATENING_MELDS = 2


class LineOfPlay(Record):
    game: Int32
    seat: Int8  # whose other answer this plays out; NO_SEAT in a game's own line
    stage: Int8  # the first stage of the decision flow that has not been answered
    asked: Int8  # questions that await their answers
    first: Int32  # the row of the first of them
    rejoined: Int8  # the seat's turn at which the position was the game's again, or NEVER
    turns: Annotated[list[Int8], SEATS]
    dealt_at: Annotated[list[Int8], LIVE_TILES]  # where in the live wall each tile first lay
    luck: Annotated[Array, np.float32, TURNS, SEATS, _PARTS]  # by each seat's own turn
    latest_luck: Annotated[Array, np.float32, SEATS, _PARTS]


class GameMoves(Record):
    """What was decided in a game's own line."""

    count: Int16
    views: Annotated[list[Int64], _MOST_MOVES]
    positions: Annotated[list[Int64], _MOST_MOVES]
    actions: Annotated[list[Int16], _MOST_MOVES]


def own_lines(tables: Array) -> Array:
    """Of tables that have just dealt."""
    lines, games = zeros(LineOfPlay, len(tables)), np.arange(len(tables))
    lines["game"], lines["seat"], lines["rejoined"] = games, NO_SEAT, NEVER
    lines["dealt_at"] = np.arange(LIVE_TILES)
    lines["turns"][games, tables["turn"]] = 1
    return lines


@inlined
def _with_hand(key: int, player: PlayerState) -> int:
    for n in range(COPIES):
        key = mix(mix(key, player.hand.held[n]), player.hand.melded[n])
    return mix(key, player.hand.reds)


@kernel
def _view(table: Table, stage: int) -> int:
    """A hash of what the actor's move is taken to depend on: not the rivers of harmless seats."""
    key = mix(mix(mix(table.actor, stage), table.phase), table.live_tiles)
    key = mix(mix(key, table.legal), table.offered if table.phase == CLAIM else table.drawn)
    key = _with_hand(key, table.players[table.actor])
    for seat in range(SEATS):
        player = table.players[seat]
        key = mix(mix(mix(key, player.in_riichi), player.melds), player.hand.melded[0])
        if seat == table.actor or player.in_riichi or player.melds >= _THREATENING_MELDS:
            key = mix(key, player.discarded)
    return key


@kernel
def _position(table: Table, stage: int) -> int:
    """A hash of the whole table, but for the order of the discards."""
    key = _view(table, stage)
    for seat in range(SEATS):
        player = table.players[seat]
        key = mix(mix(_with_hand(key, player), player.discarded), player.passed_win)
        key = mix(mix(key, player.ippatsu), player.response * (table.phase == CLAIM))
    return key


@kernel
def _ready_next_draw(table: Table, line: LineOfPlay) -> None:
    """Bring forward the next seat's first tile of those that it would draw if nobody called, or
    else the wall's last. No tile is looked at, so the wall is as random as it was."""
    front = LIVE_TILES - table.live_tiles - table.kongs
    seat, places = (table.turn + 1 - dealer_of(table)) % SEATS, line.dealt_at
    own, last = -1, front
    for index in range(front, LIVE_TILES):
        if places[index] % SEATS == seat and (own < 0 or places[index] < places[own]):
            own = index
        if places[index] > places[last]:
            last = index
    chosen = last if own < 0 else own
    places[front], places[chosen] = places[chosen], places[front]
    front, chosen = FIRST_DRAW + front, FIRST_DRAW + chosen
    table.wall[front], table.wall[chosen] = table.wall[chosen], table.wall[front]


@kernel
def _take(table: Table, line: LineOfPlay, stage: int, action: int) -> None:
    if action == UNDECIDED:
        line.stage = stage + 1
        return
    if table.live_tiles:
        _ready_next_draw(table, line)
    seen, line.stage = table.event_count, 0
    step(table, action)
    if table.event_count > seen and table.events[table.event_count - 1].type == DRAW_EVENT:
        add_draw_luck(table, line.latest_luck)
        for seat in range(SEATS):
            for part in range(_PARTS):
                line.luck[line.turns[seat], seat, part] += line.latest_luck[seat, part]
                line.latest_luck[seat, part] = 0
        line.turns[table.turn] = min(line.turns[table.turn] + 1, TURNS - 1)


@inlined
def _find(keys: Numbers, count: int, key: int) -> int:
    for index in range(count):
        if keys[index] == key:
            return index
    return -1


@kernel
def _run_to_question(table: Table, line: LineOfPlay, moves: GameMoves, questions: Array) -> int:
    while table.phase < ROUND_OVER:
        action, stage = ruled_action(table), 0
        count = flow.pose_next(table, line.stage, questions) if action == UNDECIDED else 0
        if count:
            stage = flow.stage_of(questions[0])
            if line.seat == NO_SEAT:
                return count
            if line.seat == table.actor:
                if _find(moves.positions, moves.count, _position(table, stage)) < 0:
                    return count
                line.rejoined, table.phase = line.turns[line.seat], GAME_OVER
                break
            found = _find(moves.views, moves.count, _view(table, stage))
            if found < 0:
                return count
            action = moves.actions[found]
        elif action == UNDECIDED:
            action = flow.default_action(table)
        _take(table, line, stage, action)
    return 0


@kernel
def ask(
    tables: Array,
    lines: Array,
    chosen: Ints,
    moves: Array,
    search: Search,
    questions: Array,
    planes: Ints,
) -> int:
    """Run the chosen lines to their next questions, and return how many there are."""
    rows = 0
    for index in chosen:
        table, line = tables[index], lines[index]
        count = _run_to_question(table, line, moves[line.game], questions[rows:])
        line.first, line.asked = rows, count
        flow.encode_questions(table, questions[rows : rows + count], search, planes[rows:])
        for row in range(rows, rows + count):
            questions[row].table = index
        rows += count
    return rows


@inlined
def _decided(
    table: Table, line: LineOfPlay, questions: Array, answers: Ints, log_probs: Floats
) -> int:
    own = questions[line.first : line.first + line.asked]
    return flow.decide(table, own, answers[line.first :], log_probs[line.first :])


@kernel
def answer(
    tables: Array,
    lines: Array,
    chosen: Ints,
    moves: Array,
    questions: Array,
    answers: Ints,
    log_probs: Floats,
) -> None:
    for index in chosen:
        table, line = tables[index], lines[index]
        if line.asked:
            action = _decided(table, line, questions, answers, log_probs)
            stage, made = flow.stage_of(questions[line.first]), moves[line.game]
            if line.seat == NO_SEAT and made.count < _MOST_MOVES:
                made.views[made.count], made.actions[made.count] = _view(table, stage), action
                made.positions[made.count] = _position(table, stage)
                made.count += 1
            _take(table, line, stage, action)


@kernel
def branch(
    tables: Array,
    lines: Array,
    questions: Array,
    answers: Ints,
    log_probs: Floats,
    rows: Ints,
    others: Ints,
    new_tables: Array,
    new_lines: Array,
) -> None:
    """Before `answer`: start a rollout from each of `rows`, with its answer from `others`."""
    for index, row in enumerate(rows):
        table, line, question = new_tables[index], new_lines[index], questions[row]
        copy_record(tables[question.table], table)
        copy_record(lines[question.table], line)
        line.seat, own = question.seat, (answers[row], log_probs[row])
        answers[row], log_probs[row] = others[index], 0
        action = _decided(table, line, questions, answers, log_probs)
        answers[row], log_probs[row] = own
        _take(table, line, flow.stage_of(question), action)


@kernel
def close_rounds(tables: Array) -> None:
    for table in tables:
        if table.phase == ROUND_OVER:
            next_round(table)
