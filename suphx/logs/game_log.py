"""A logged game, whatever format it came in: the engine's events, and the stated results."""

import hashlib
from dataclasses import dataclass

import numpy as np

from suphx.engine.actions import DISCARD_EVENT
from suphx.engine.records import Array
from suphx.engine.results import RoundResult, result_of
from suphx.engine.shanten import FULL_HAND
from suphx.engine.state import FIRST_DRAW, FIRST_URA, RIICHI_DEPOSIT, SEATS, STARTING_SCORE, Table
from suphx.engine.tables import Rules
from suphx.errors import InputError

# Where a game was played. The engine has Tenhou's ranked rules. A private lobby may end its games
# otherwise, and anywhere else, as on Mahjong Soul or in an editor, scoring may differ too.
RANKED, PRIVATE_LOBBY, ELSEWHERE = VENUES = ("ranked", "private lobby", "elsewhere")
ROOMS = ("般", "上", "特", "鳳")  # Tenhou's, from the general room up to the phoenix room
THREE_PLAYERS = "a three-player game"


class UnreadableLogError(InputError):
    """One log is broken, or is of a game that we do not play."""


@dataclass(frozen=True)
class Skipped:
    source: str
    reason: str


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
    contradictions: tuple[str, ...] = ()  # where the log disagrees with its own events

    @property
    def opens_game(self) -> bool:
        return self.round == self.honba == 0

    def deal_hash(self) -> bytes:
        return hashlib.sha256(bytes(tile for hand in self.hands for tile in sorted(hand))).digest()

    @property
    def has_usual_total(self) -> bool:
        """A private lobby may start from other scores."""
        return sum(self.scores) + RIICHI_DEPOSIT * self.deposits == SEATS * STARTING_SCORE


def round_log_of(table: Table) -> RoundLog:
    """Of a `Table` record whose round is over."""
    number, honba, deposits, scores = table["setup"].item()
    events, wall = table["events"][: table["event_count"]].copy(), table["wall"].tolist()
    result = result_of(table)
    shows_ura = any(table["players"]["in_riichi"][win.seat] for win in result.wins)
    return RoundLog(
        number,
        honba,
        deposits,
        tuple(scores.tolist()),
        tuple(tuple(wall[start : start + FULL_HAND]) for start in range(0, FIRST_DRAW, FULL_HAND)),
        events,
        np.zeros(len(events), np.int8),
        tuple(wall[FIRST_URA : FIRST_URA + int(table["indicators"]) * shows_ura]),
        result,
    )


@dataclass(frozen=True)
class GameLog:
    source: str
    rules: Rules
    names: tuple[str, ...]
    rounds: tuple[RoundLog, ...]
    final_scores: tuple[int, ...]
    final_points: tuple[float, ...]  # with the placement bonus, so they order tied scores
    ranks: tuple[int, ...] = ()  # by seat, if stated: 0 is rookie, 10 is 1 dan, 20 is phoenix
    whole: bool = True  # if not, an excerpt, whose final scores are just those after its last round
    venue: str = RANKED
    room: str = ""  # one of ROOMS, if stated

    def deal_hash(self) -> bytes:
        """Of the first deal: the same in every format, and for every game played on that deal."""
        return self.rounds[0].deal_hash()

    def content_hash(self) -> bytes:
        """The same in every format, even one that does not tell a drawn tile from its twin."""
        joined = bytearray().join(round_log.events.tobytes() for round_log in self.rounds)
        events = np.frombuffer(joined, self.rounds[0].events.dtype)
        events["detail"][events["type"] == DISCARD_EVENT] = 0
        return hashlib.sha256(self.deal_hash() + joined).digest()
