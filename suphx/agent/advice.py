"""What the agent does at a table, and the probability that it gives to every legal action.

The probabilities are those of the decision flow when each model's answer is sampled, as in
training. The action is that of the flow when each model gives its likeliest answer, as in a match,
so it need not have the largest probability: a riichi at 0.45 is declined, though the other 0.55 may
be spread over many discards.
"""

import functools
import math
import queue
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from suphx.agent.flow import (
    CALL_STAGE,
    DISCARD_STAGE,
    MOST_QUESTIONS,
    RIICHI_STAGE,
    YES,
    Question,
    decide,
    encode_questions,
    pose,
)
from suphx.agent.rules import UNDECIDED, ruled_action
from suphx.engine.actions import KONG, PASS
from suphx.engine.notation import KIND_OF, members
from suphx.engine.records import Array, zeros
from suphx.engine.state import CLAIM, TURN, Table
from suphx.engine.tiles import KINDS, TILES
from suphx.features.layout import WORDS
from suphx.features.search import Search
from suphx.models.policy import Policy
from suphx.models.serving import Served

_served = functools.lru_cache(maxsize=2)(Served)  # it keeps the weights laid out for play
_idle: queue.SimpleQueue[Search] = queue.SimpleQueue()  # large, so threads take turns with a few


@dataclass(frozen=True)
class Advice:
    action: int
    probabilities: dict[int, float]  # of every legal action; they add up to 1


@dataclass(frozen=True)
class _Stage:
    number: int
    questions: Array
    planes: Array
    log_probs: Array  # [question, answer], filled in by the networks


def legal_of(table: Table) -> list[int]:
    return members(table["legal"]) + [KONG + kind for kind in members(table["legal_kongs"])]


def _stages(table: Table, search: Search) -> list[_Stage]:
    stages: list[_Stage] = []
    in_turn = table["phase"] == TURN
    for number in (CALL_STAGE, RIICHI_STAGE, DISCARD_STAGE) if in_turn else (CALL_STAGE,):
        questions = zeros(Question, MOST_QUESTIONS)
        questions = questions[: pose(table, number, questions)]
        planes = np.zeros((len(questions), WORDS), np.int64)
        if len(questions) and number == DISCARD_STAGE and len(stages[-1].questions):
            planes = stages[-1].planes  # the riichi model's row is the discard model's too
        elif len(questions):
            encode_questions(table, questions, search, planes)
        log_probs = np.full((len(questions), KINDS), -np.inf, np.float32)
        stages.append(_Stage(number, questions, planes, log_probs))
    return stages


def _ask_networks(policy: Policy, stages: list[_Stage]) -> None:
    """Through `Served`, as in a match, so that the two agree even on a close call."""
    asked = [stage for stage in stages if len(stage.questions)]
    if not asked:
        return
    models, legal = (np.concatenate([s.questions[f] for s in asked]) for f in ("model", "legal"))
    scores = np.zeros((len(models), KINDS))
    for rows, logits in _served(policy).logits(models, np.concatenate([s.planes for s in asked])):
        scores[rows, : logits.shape[1]] = logits
    scores[legal[:, None] >> np.arange(KINDS) & 1 == 0] = -np.inf
    scores -= scores.max(1, keepdims=True)
    scores -= np.log(np.exp(scores).sum(1, keepdims=True))
    for stage in asked:
        stage.log_probs[:], scores = scores[: len(stage.questions)], scores[len(stage.questions) :]


def _discards(table: Table) -> dict[int, int]:
    """The tile that would go, by kind: a plain five before a red one."""
    return {KIND_OF[tile]: tile for tile in reversed(members(table["legal"])) if tile < TILES}


def _chosen(table: Table, stages: list[_Stage]) -> int:
    for stage in stages[:DISCARD_STAGE]:
        answers, log_probs = stage.log_probs.argmax(1), stage.log_probs.max(1)
        if (
            action := decide(table, stage.number, stage.questions, answers, log_probs)
        ) != UNDECIDED:
            return int(action)
    tiles, log_probs = _discards(table), stages[DISCARD_STAGE].log_probs
    return tiles[int(log_probs.argmax()) if len(log_probs) else min(tiles)]


def _probabilities(table: Table, stages: list[_Stage]) -> dict[int, float]:
    shares = dict.fromkeys(legal_of(table), 0.0)
    left = 1.0  # the chance that every question so far was answered no
    for stage in stages:
        if stage.number == DISCARD_STAGE:
            tiles = _discards(table)
            for kind, tile in tiles.items():
                shares[tile] = left * (math.exp(stage.log_probs[0, kind]) if len(tiles) > 1 else 1)
            continue
        for row in np.argsort(-stage.log_probs[:, YES], kind="stable"):
            yes = math.exp(stage.log_probs[row, YES])
            shares[int(stage.questions["action"][row])] = left * yes
            left *= 1 - yes
    if table["phase"] == CLAIM:
        shares[PASS] = left
    return shares


def advise_all(tables: Iterable[Table], policy: Policy) -> list[Advice]:
    """For the actor at each `Table` record, which must be at a decision. None is changed."""
    try:
        search = _idle.get_nowait()
    except queue.Empty:
        search = zeros(Search, 1)[0]
    posed = []
    for table in tables:
        if table["phase"] not in (TURN, CLAIM) or not table["legal"]:
            raise ValueError("nobody is to decide at this table")
        ruled = int(ruled_action(table))
        posed.append((table, ruled, _stages(table, search) if ruled == UNDECIDED else []))
    _idle.put(search)
    _ask_networks(policy, [stage for _, _, stages in posed for stage in stages])
    return [
        Advice(_chosen(table, stages), _probabilities(table, stages))
        if ruled == UNDECIDED
        else Advice(ruled, {a: float(a == ruled) for a in legal_of(table)})
        for table, ruled, stages in posed
    ]


def advise(table: Table, policy: Policy) -> Advice:
    return advise_all([table], policy)[0]
