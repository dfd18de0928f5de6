"""The paper's decision flow, as questions to the five models.

In turn: the win rule, then the kong model for each kong, the riichi model, and the discard model.
On another's tile: the win rule, then each chow, pong and kong at once, and the most confident yes
is taken. A stage is reached only if every question before it was answered no. A move that is forced
is asked of no model.
"""

import math

import numpy as np

from suphx.agent.rules import UNDECIDED
from suphx.engine.actions import CHOW, KONG, OPEN_KONG, PASS, PONG, RIICHI
from suphx.engine.jit import count_bits, inlined, kernel, lowest_bit
from suphx.engine.notation import members
from suphx.engine.records import Array, Floats, Int8, Int16, Int32, Ints, Mask, Record
from suphx.engine.state import CLAIM, Table
from suphx.engine.tiles import ALL_TILES, has, kind_of, kinds_of, red_five_of
from suphx.features.encode import encode, encode_calls
from suphx.features.layout import (
    CHOW_MODEL,
    DISCARD_MODEL,
    KONG_MODEL,
    PONG_MODEL,
    RIICHI_MODEL,
    Features,
)
from suphx.features.search import Search

STAGES = 3
CALL_STAGE, RIICHI_STAGE, DISCARD_STAGE = range(STAGES)
MOST_QUESTIONS = 5  # three chows, a pong and a kong; or three kongs, riichi and the discard
NO, YES = range(2)
YES_OR_NO = 0b11


class Question(Record):
    legal: Mask  # the answers: kinds for the discard model, or YES_OR_NO
    table: Int32
    seat: Int8
    model: Int8
    action: Int16  # what a yes means


def new_rows(count: int, features: Features) -> Ints:
    """Room for the planes of this many questions."""
    return np.zeros((count, features.words), np.int64)


@inlined
def stage_of(question: Question) -> int:
    if question.model == DISCARD_MODEL:
        return DISCARD_STAGE
    return RIICHI_STAGE if question.model == RIICHI_MODEL else CALL_STAGE


@inlined
def _write(table: Table, question: Question, model: int, action: int, legal: int) -> None:
    question.seat, question.model = table.actor, model
    question.action, question.legal = action, legal


@kernel
def _pose_calls(table: Table, questions: Array) -> int:
    count = 0
    for call in range(CHOW, OPEN_KONG, 2):
        if table.legal >> call & 0b11:
            # A red five is safest in the meld, where it cannot be discarded.
            action = call + has(table.legal, call + 1)
            model = PONG_MODEL if call == PONG else CHOW_MODEL
            _write(table, questions[count], model, action, YES_OR_NO)
            count += 1
    if has(table.legal, OPEN_KONG):
        _write(table, questions[count], KONG_MODEL, OPEN_KONG, YES_OR_NO)
        count += 1
    kongs = table.legal_kongs
    while kongs:
        _write(table, questions[count], KONG_MODEL, KONG + lowest_bit(kongs), YES_OR_NO)
        kongs &= kongs - 1
        count += 1
    return count


@kernel
def pose(table: Table, stage: int, questions: Array) -> int:
    """Write a stage's questions, and return how many it has."""
    if stage == CALL_STAGE:
        return _pose_calls(table, questions)
    kinds = kinds_of(table.legal & ALL_TILES)
    if stage == RIICHI_STAGE and has(table.legal, RIICHI):
        _write(table, questions[0], RIICHI_MODEL, RIICHI, YES_OR_NO)
    elif stage == DISCARD_STAGE and count_bits(kinds) > 1:
        _write(table, questions[0], DISCARD_MODEL, UNDECIDED, kinds)
    else:
        return 0
    return 1


@kernel
def pose_next(table: Table, first_stage: int, questions: Array) -> int:
    """As `pose`, for the first stage from this one on that has a question."""
    for stage in range(first_stage, STAGES):
        count = pose(table, stage, questions)
        if count:
            return count
    return 0


@kernel
def pose_all(table: Table, questions: Array) -> int:
    """As `pose`, for every stage in order."""
    count = 0
    for stage in range(STAGES):
        count += pose(table, stage, questions[count:])
    return count


@kernel
def encode_questions(table: Table, questions: Array, search: Search, rows: Array) -> None:
    """A row of planes for each of one decision's questions, which are in the flow's order."""
    calls = 0
    while calls < len(questions) and stage_of(questions[calls]) == CALL_STAGE:
        calls += 1
    if calls:
        encode_calls(table, questions[:calls], search, rows)
    if len(questions) > calls:
        encode(table, search, rows[calls])
    if len(questions) > calls + 1:  # the riichi model and the discard model read the same row
        for word in range(rows.shape[1]):
            rows[calls + 1, word] = rows[calls, word]


@inlined
def _tile_of(legal: int, kind: int) -> int:
    """A plain five is discarded before a red one."""
    return kind if has(legal, kind) else red_five_of(kind)


@kernel
def default_action(table: Table) -> int:
    """What is left when there is no more to ask: a pass, or the only discard."""
    if table.phase == CLAIM:
        return PASS
    return _tile_of(table.legal, lowest_bit(kinds_of(table.legal & ALL_TILES)))


@kernel
def decide(table: Table, questions: Array, answers: Ints, log_probs: Floats) -> int:
    """The action that the answers to one or more stages give, or UNDECIDED if all are no."""
    chosen = -1
    for row in range(len(questions)):
        if chosen >= 0 and stage_of(questions[row]) != stage_of(questions[chosen]):
            break
        if questions[row].model == DISCARD_MODEL:
            return _tile_of(table.legal, answers[row])
        if answers[row] == YES and (chosen < 0 or log_probs[row] > log_probs[chosen]):
            chosen = row
    return questions[chosen].action if chosen >= 0 else UNDECIDED


def action_probabilities(table: Table, questions: Array, log_probs: Floats) -> dict[int, float]:
    """The chance of each action when the answers to `pose_all` are sampled from `log_probs`."""
    chances: dict[int, float] = {}
    left = 1.0  # the chance that every question so far was answered no
    stages = np.array([stage_of(question) for question in questions])
    order = np.lexsort((-log_probs[:, YES], stages))
    for question, scores in zip(questions[order], log_probs[order], strict=True):
        if question["model"] == DISCARD_MODEL:
            legal, kinds = int(table["legal"]), members(question["legal"])
            return chances | {_tile_of(legal, k): left * math.exp(scores[k]) for k in kinds}
        chances[int(question["action"])] = left * math.exp(scores[YES])
        left *= 1 - math.exp(scores[YES])
    return chances | {default_action(table): left}


@inlined
def _answer_to(question: Question, action: int) -> int:
    if question.model == DISCARD_MODEL:
        return kind_of(action)
    if CHOW <= action < OPEN_KONG:  # a call is the same call with the red five or without
        return int((question.action - CHOW) // 2 == (action - CHOW) // 2)
    return int(question.action == action)


@kernel
def label_decision(
    table: Table,
    action: int,
    models: int,
    search: Search,
    questions: Array,
    planes: Array,
    labels: Ints,
) -> int:
    """Write the questions that a player answered by taking `action`, with their planes and the
    answers, and return how many there are. `models` is a mask of the models that are wanted."""
    rows, last_stage = 0, DISCARD_STAGE
    for row in range(pose_all(table, questions)):
        question = questions[row]
        if stage_of(question) > last_stage:
            break
        answer = _answer_to(question, action)
        if answer == YES:
            last_stage = stage_of(question)
        if has(models, question.model):
            questions[rows], labels[rows] = question, answer
            rows += 1
    encode_questions(table, questions[:rows], search, planes)
    return rows
