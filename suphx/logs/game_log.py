"""A logged game, whatever format it came in: the engine's events, and the stated results."""

import hashlib
from dataclasses import dataclass

from suphx.engine.records import Array
from suphx.engine.results import RoundResult
from suphx.engine.tables import Rules
from suphx.errors import InputError


class UnreadableLogError(InputError):
    """One log is broken, or is of a game that we do not play."""


@dataclass(frozen=True)
class RoundLog:
    round: int  # 0 is East 1
    honba: int
    deposits: int
    scores: tuple[int, ...]
    hands: tuple[tuple[int, ...], ...]
    events: Array  # `Event` records, from the first dora indicator on
    absent: Array  # for each event, a mask of the seats that were disconnected
    ura: tuple[int, ...]  # as far as the log shows them
    result: RoundResult


@dataclass(frozen=True)
class GameLog:
    source: str
    rules: Rules
    names: tuple[str, ...]
    rounds: tuple[RoundLog, ...]
    final_scores: tuple[int, ...]
    final_points: tuple[float, ...]  # with the placement bonus, so they order tied scores

    def deal_hash(self) -> bytes:
        """Of the first deal: the same in every format, and for every game played on that deal."""
        hands = self.rounds[0].hands
        return hashlib.sha256(bytes(tile for hand in hands for tile in sorted(hand))).digest()

    def content_hash(self) -> bytes:
        digest = hashlib.sha256(self.deal_hash())
        for round_log in self.rounds:
            digest.update(round_log.events.tobytes())
        return digest.digest()
