"""What the agent does at a table, and the probability that it gives to every legal action.

The probabilities are those of the decision flow when each model's answer is sampled, as in
training. The action is that of the flow when each model gives its likeliest answer, as in a match,
so it need not have the largest probability: a riichi at 0.45 is declined, though the other 0.55 may
be spread over many discards.
"""

import itertools
import queue
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from suphx.agent import flow
from suphx.agent.plays import legal_of
from suphx.agent.rules import UNDECIDED, ruled_action
from suphx.engine.records import Array, Floats, Ints, zeros
from suphx.engine.state import CLAIM, TURN, Table
from suphx.engine.tiles import KINDS
from suphx.features.layout import Features
from suphx.features.search import Search
from suphx.models.serving import Served

_idle: queue.SimpleQueue[Search] = queue.SimpleQueue()  # large, so threads take turns with a few


@dataclass(frozen=True)
class Advice:
    action: int
    probabilities: dict[int, float]  # of every legal action; they add up to 1


def _pose(tables: list[Table], features: Features) -> tuple[Array, Ints, list[int]]:
    """All their questions and planes, and the row at which each table's end."""
    try:
        search = _idle.get_nowait()
    except queue.Empty:
        search = zeros(Search, 1)[0]
    questions = zeros(flow.Question, len(tables) * flow.MOST_QUESTIONS)
    planes, ends, end = flow.new_rows(len(questions), features), [], 0
    for table in tables:
        if ruled_action(table) == UNDECIDED:
            first, end = end, end + flow.pose_all(table, questions[end:])
            flow.encode_questions(table, questions[first:end], search, planes[first:])
        ends.append(end)
    _idle.put(search)
    return questions[:end], planes[:end], ends


def _log_probs(policy: Served, questions: Array, planes: Ints) -> Floats:
    scores = policy.outputs(questions["model"], planes)["logits"].astype(float)
    scores[questions["legal"][:, None] >> np.arange(KINDS) & 1 == 0] = -np.inf
    scores -= scores.max(1, keepdims=True)
    scores -= np.log(np.exp(scores).sum(1, keepdims=True))
    return scores.astype(np.float32)


def _advice(table: Table, questions: Array, log_probs: Floats) -> Advice:
    never = dict.fromkeys(legal_of(table), 0.0)
    if (action := ruled_action(table)) != UNDECIDED:
        return Advice(action, never | {action: 1.0})
    action = flow.decide(table, questions, log_probs.argmax(1), log_probs.max(1))
    return Advice(
        flow.default_action(table) if action == UNDECIDED else action,
        never | flow.action_probabilities(table, questions, log_probs),
    )


def advise_all(tables: Iterable[Table], policy: Served) -> list[Advice]:
    """For the actor at each `Table` record, which must be at a decision. None is changed."""
    tables = list(tables)
    if any(table["phase"] not in (TURN, CLAIM) or not table["legal"] for table in tables):
        raise ValueError("nobody is to decide at this table")
    questions, planes, ends = _pose(tables, policy.features)
    log_probs = _log_probs(policy, questions, planes)
    return [
        _advice(table, questions[first:end], log_probs[first:end])
        for table, (first, end) in zip(tables, itertools.pairwise([0, *ends]), strict=True)
    ]


def advise(table: Table, policy: Served) -> Advice:
    return advise_all([table], policy)[0]
