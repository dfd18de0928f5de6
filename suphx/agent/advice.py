"""What the agent does at a table, and the probability that it gives to every legal action.

The probabilities are those of the decision flow when each model's answer is sampled, as in
training. The action is that of the flow when each model gives its likeliest answer, as in a match,
so it need not have the largest probability: a riichi at 0.45 is declined, though the other 0.55 may
be spread over many discards.
"""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias, cast

import numpy as np

from suphx.agent import flow
from suphx.agent.network_player import choose_answers
from suphx.agent.plays import legal_of
from suphx.agent.rules import UNDECIDED, ruled_action
from suphx.agent.win_values import values_take_win
from suphx.engine.actions import WIN
from suphx.engine.jit import kernel
from suphx.engine.records import Array, Floats, Ints, dtype_of, zeros
from suphx.engine.state import CLAIM, TURN, Table
from suphx.engine.tiles import ALL_TILES, KINDS, kinds_of
from suphx.features.layout import DISCARD_MODEL, Features
from suphx.features.search import borrowed_search
from suphx.models.serving import Served

WinRule: TypeAlias = Literal["paper", "values"]


@dataclass(frozen=True)
class ScoredActions:
    action: int
    probabilities: dict[int, float]  # of every legal action; they add up to 1
    questions: Array  # that the network was asked; in turn, the last is the discard
    log_probs: Floats  # [question, answer]
    outputs: Mapping[str, Floats]  # the network's, by question
    policy: Served


@kernel
def _pose_tables(
    tables: Array, searches: Array, questions: Array, planes: Ints, ends: Ints
) -> None:
    end = 0
    for index in range(len(tables)):
        table, first = tables[index], end
        end += flow.pose_all(table, questions[end:])
        if table.phase == TURN and (end == first or questions[end - 1].model != DISCARD_MODEL):
            forced = questions[end]  # asked all the same, for its readings
            forced.model, forced.legal = DISCARD_MODEL, kinds_of(table.legal & ALL_TILES)
            end += forced.legal != 0
        flow.encode_questions(table, questions[first:end], searches[0], planes[first:])
        ends[index] = end


def pose_tables(tables: Array, features: Features) -> tuple[Array, Ints, list[int]]:
    """All their questions and planes, and the row at which each table's end."""
    questions = zeros(flow.Question, len(tables) * flow.MOST_QUESTIONS)
    planes, ends = flow.new_rows(len(questions), features), np.zeros(len(tables), np.int64)
    with borrowed_search() as searches:
        _pose_tables(tables, searches, questions, planes, ends)
    end = ends.max(initial=0)
    return questions[:end], planes[:end], ends.tolist()


def log_probs_of(logits: Array, questions: Array) -> Floats:
    scores = logits.astype(float)
    scores[questions["legal"][:, None] >> np.arange(KINDS) & 1 == 0] = -np.inf
    scores -= scores.max(1, keepdims=True)
    scores -= np.log(np.exp(scores).sum(1, keepdims=True))
    return scores.astype(np.float32)


@kernel
def _flow_action(tables: Array, questions: Array, answers: Ints, log_probs: Floats) -> int:
    action = flow.decide(tables[0], questions, answers, log_probs)
    return flow.default_action(tables[0]) if action == UNDECIDED else action


@kernel
def _by_paper(tables: Array) -> int:
    return ruled_action(tables[0])


def _ruled(tables: Array, win_rule: WinRule) -> int:
    if win_rule == "values" and tables[0]["legal"] >> WIN & 1:
        return WIN if values_take_win(tables[0]) else UNDECIDED
    return _by_paper(tables)


def action_at(tables: Array, questions: Array, logits: Floats) -> int:
    """At the first of `tables`, by the likeliest answers."""
    if (action := _by_paper(tables)) != UNDECIDED:
        return action
    return _flow_action(tables, questions, *choose_answers(logits, questions["legal"]))


def advise_all(
    tables: Iterable[Table],
    policy: Served,
    temperature: float = 0,
    rng: np.random.Generator | None = None,
    win_rule: WinRule = "paper",
) -> list[ScoredActions]:
    """For the actor at each `Table` record, which must be at a decision. None is changed.

    Above a temperature of 0, each answer is sampled from its logits over the temperature.
    """
    records = list(tables)
    if any(table["phase"] not in (TURN, CLAIM) or not table["legal"] for table in records):
        raise ValueError("nobody is to decide at this table")
    joined = np.frombuffer(
        bytearray().join(map(np.void.tobytes, cast(list[np.void], records))), dtype_of(Table)
    )
    questions, planes, ends = pose_tables(joined, policy.features)
    outputs = policy.outputs(questions["model"], planes)
    log_probs, scored = log_probs_of(outputs["logits"], questions), []
    logits = log_probs / np.float32(temperature or 1)
    for index, (first, end) in enumerate(itertools.pairwise([0, *ends])):
        table, rows, here = records[index], slice(first, end), joined[index:]
        answers = choose_answers(
            logits[rows], questions["legal"][rows], rng if temperature else None
        )
        chances = dict.fromkeys(legal_of(table), 0.0)
        if (action := _ruled(here, win_rule)) == UNDECIDED:
            action = _flow_action(here, questions[rows], *answers)
            chances |= flow.action_probabilities(table, questions[rows], log_probs[rows])
        else:
            chances[action] = 1.0
        own = {name: output[rows] for name, output in outputs.items()}
        scored.append(ScoredActions(action, chances, questions[rows], log_probs[rows], own, policy))
    return scored


def advise(table: Table, policy: Served, win_rule: WinRule = "paper") -> ScoredActions:
    return advise_all([table], policy, win_rule=win_rule)[0]
