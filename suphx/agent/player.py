"""What it takes to answer for a seat."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from suphx.agent.arena import Questions
from suphx.engine.records import Array
from suphx.engine.shanten import FULL_HAND
from suphx.engine.state import FIRST_INDICATOR, Table
from suphx.engine.summary import RoundSummary
from suphx.engine.tables import Rules
from suphx.features.layout import VERSION_1, Features


@dataclass(frozen=True)
class DealtHand:
    """All that a seat knows as a round starts."""

    rules: Rules
    summaries: list[RoundSummary]
    seat: int
    tiles: list[int]
    indicator: int


def dealt_hand(table: Table, rules: Rules, summaries: list[RoundSummary], seat: int) -> DealtHand:
    tiles = sorted(table["wall"][seat * FULL_HAND : (seat + 1) * FULL_HAND].tolist())
    return DealtHand(rules, summaries, seat, tiles, int(table["wall"][FIRST_INDICATOR]))


class Player(Protocol):
    features: Features  # the version that it reads

    def begin_round(self, table: int, dealt: DealtHand) -> None: ...

    def respond(self, questions: Questions) -> tuple[Array, Array]:
        """Each question's answer and its log-probability."""


def features_for(players: Iterable[Player]) -> Features:
    """The version whose rows all of them can read."""
    return max((player.features for player in players), default=VERSION_1)


def answer_all(players: Sequence[Player], questions: Questions) -> tuple[Array, Array]:
    """Put each question to its own player."""
    answers, log_probs = np.zeros(len(questions), np.int64), np.zeros(len(questions), np.float32)
    for number, player in enumerate(players):
        rows = np.flatnonzero(questions.players == number)
        if len(rows):
            theirs = questions if len(rows) == len(questions) else questions.only(rows)
            answers[rows], log_probs[rows] = player.respond(theirs)
    return answers, log_probs
