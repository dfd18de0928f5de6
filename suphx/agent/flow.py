"""The paper's decision flow, as questions to the five models.

In turn: the win rule, then the kong model for each kong, the riichi model, and the discard model.
On another's tile: the win rule, then each chow, pong and kong at once, and the most confident yes
is taken. A move that is forced is asked of no model.
"""

from suphx.agent.rules import UNDECIDED
from suphx.engine.actions import CHOW, KONG, OPEN_KONG, PASS, PONG, RIICHI
from suphx.engine.hand import plainest
from suphx.engine.jit import count_bits, inlined, kernel, lowest_bit
from suphx.engine.records import Array, Int8, Int16, Int32, Mask, Record
from suphx.engine.state import CLAIM, Table
from suphx.engine.tiles import ALL_TILES, has, kinds_of
from suphx.features.encode import encode, encode_calls
from suphx.features.layout import CHOW_MODEL, DISCARD_MODEL, KONG_MODEL, PONG_MODEL, RIICHI_MODEL
from suphx.features.search import Search

CALL_STAGE, RIICHI_STAGE, DISCARD_STAGE = range(3)
MOST_QUESTIONS = 5  # three chows, a pong and a kong
NO, YES = range(2)
YES_OR_NO = 0b11


class Question(Record):
    legal: Mask  # the answers: kinds for the discard model, or YES_OR_NO
    table: Int32
    seat: Int8
    model: Int8
    action: Int16  # what a yes means


@inlined
def _pose(table: Table, question: Question, model: int, action: int, legal: int) -> None:
    question.seat, question.model, question.action, question.legal = (
        table.actor,
        model,
        action,
        legal,
    )


@kernel
def _pose_calls(table: Table, questions: Array) -> int:
    count = 0
    for call in range(CHOW, OPEN_KONG, 2):
        if table.legal >> call & 0b11:
            # A red five is safest in the meld, where it cannot be discarded.
            action = call + has(table.legal, call + 1)
            _pose(
                table,
                questions[count],
                PONG_MODEL if call == PONG else CHOW_MODEL,
                action,
                YES_OR_NO,
            )
            count += 1
    if has(table.legal, OPEN_KONG):
        _pose(table, questions[count], KONG_MODEL, OPEN_KONG, YES_OR_NO)
        count += 1
    kongs = table.legal_kongs
    while kongs:
        _pose(table, questions[count], KONG_MODEL, KONG + lowest_bit(kongs), YES_OR_NO)
        kongs &= kongs - 1
        count += 1
    return count


@kernel
def pose(table: Table, stage: int, questions: Array) -> int:
    """Write a stage's questions, and return how many it has."""
    if stage == CALL_STAGE:
        return _pose_calls(table, questions)
    if stage == RIICHI_STAGE:
        _pose(table, questions[0], RIICHI_MODEL, RIICHI, YES_OR_NO)
        return int(has(table.legal, RIICHI))
    kinds = kinds_of(table.legal & ALL_TILES)
    _pose(table, questions[0], DISCARD_MODEL, UNDECIDED, kinds)
    return int(count_bits(kinds) > 1)


@kernel
def encode_questions(table: Table, questions: Array, search: Search, rows: Array) -> None:
    if questions[0].model in (DISCARD_MODEL, RIICHI_MODEL):
        encode(table, search, rows[0])
    else:
        encode_calls(table, questions, search, rows)


@kernel
def decide(table: Table, stage: int, questions: Array, answers: Array, log_probs: Array) -> int:
    """The action that a stage's answers give, or UNDECIDED if the next stage must be asked."""
    if stage == DISCARD_STAGE:
        kind = answers[0] if len(questions) else lowest_bit(kinds_of(table.legal & ALL_TILES))
        tile = plainest(table.players[table.actor].hand, kind)
        return tile if has(table.legal, tile) else table.drawn  # in riichi, a drawn red five
    chosen = -1
    for index in range(len(questions)):
        if answers[index] == YES and (chosen < 0 or log_probs[index] > log_probs[chosen]):
            chosen = index
    if chosen >= 0:
        return questions[chosen].action
    return PASS if table.phase == CLAIM else UNDECIDED
