"""A logged game, whatever format it came in: the engine's events, and the stated results."""

import hashlib
import re
from dataclasses import dataclass

import numpy as np

from suphx.engine.actions import DEPOSIT_EVENT, DISCARD_EVENT
from suphx.engine.records import Array
from suphx.engine.results import RoundResult, result_of
from suphx.engine.shanten import FULL_HAND
from suphx.engine.state import FIRST_DRAW, FIRST_URA, RIICHI_DEPOSIT, SEATS, STARTING_SCORE, Table
from suphx.engine.tables import Rules
from suphx.errors import InputError

# Where a game was played. The engine has Tenhou's ranked rules. A private lobby may end its games
# otherwise. In a game for chips and anywhere else, as on Mahjong Soul, scoring may differ too.
RANKED, PRIVATE_LOBBY, FOR_CHIPS, ELSEWHERE = VENUES = (
    "ranked",
    "private lobby",
    "for chips",
    "elsewhere",
)
ROOMS = ("般", "上", "特", "鳳")  # Tenhou's, from the general room up to the phoenix room
THREE_PLAYERS = "a three-player game"
HIDDEN_HANDS = "a log of one seat, with the other hands hidden, which only `review` reads"
FOUL, NO_RESULT = "foul", "no stated result"  # endings that the engine does not have

LARGEST_LOG = 4 * 2**20  # of one game, unpacked; a long one has 30 kB as mjlog, 100 kB as mjai
TOO_LARGE = f"larger than the limit of {LARGEST_LOG >> 20} MiB for one game"
_TENHOU_ID = re.compile(r"(20\d{4})\d{4}gm-[0-9a-f]{4}-")


class UnreadableLogError(InputError):
    """One log is broken, or is of a game that we do not play."""


def is_before_june_2010(name: str, otherwise: bool = False) -> bool:
    """By the date in Tenhou's id for the game, if the name holds one."""
    months = _TENHOU_ID.findall(name)
    return months[-1] < "201006" if months else otherwise


def in_words(value: object) -> str:
    """For a sentence: payments as `-3900, 0, 3900 and 0`, and yaku as `riichi 1 and dora 2`."""
    if isinstance(value, dict):
        value = [f"{name} {count}" for name, count in value.items()]
    if not isinstance(value, tuple | list):
        return "none" if value is None else str(value)
    *rest, last = [*map(str, value)] or ["none"]
    return f"{', '.join(rest)} and {last}" if rest else last


@dataclass(frozen=True)
class Skipped:
    source: str
    reason: str


@dataclass(frozen=True)
class CutOff(Skipped):
    """A log of every hand that stops in mid-round. Only `suphx advise` has a use for its game."""

    game: "GameLog"


class CutOffError(UnreadableLogError):
    def __init__(self, reason: str, game: "GameLog") -> None:
        super().__init__(reason)
        self.game = game


@dataclass(frozen=True)
class RoundLog:
    round: int  # 0 is East 1
    honba: int
    deposits: int
    scores: tuple[int, ...]
    hands: tuple[tuple[int, ...], ...]  # one that is hidden is empty, and its draws are NO_TILE
    events: Array  # `Event` records, from the first dora indicator on
    absent: Array  # for each event, a mask of the seats that were disconnected
    ura: tuple[int, ...]  # as far as the log shows them
    result: RoundResult
    contradictions: tuple[str, ...] = ()  # where the log disagrees with its own events
    # The events again, if the players saw more indicators than Tenhou shows, or saw one sooner.
    retold: Array | None = None
    lacks_ura: bool = False  # for a win in riichi, which then cannot be scored

    @property
    def told(self) -> Array:
        """The events as the players saw them."""
        return self.events if self.retold is None else self.retold

    @property
    def deposits_left(self) -> int:
        if self.result.wins:
            return 0
        return self.deposits + int(np.count_nonzero(self.told["type"] == DEPOSIT_EVENT))

    @property
    def opens_game(self) -> bool:
        return self.round == self.honba == 0

    def deal_hash(self) -> bytes:
        return hashlib.sha256(b"".join(map(bytes, map(sorted, self.hands)))).digest()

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
    before_june_2010: bool = False  # when Tenhou's games ended by other rules
    first_dealer: int = 0  # the log's own number for our seat 0
    viewer: int | None = None  # the seat that recorded it, or that its link shows
    fouls: tuple[int, ...] = (0,) * SEATS  # of bots in a match, that legal moves stood in for

    @property
    def has_hidden_hands(self) -> bool:
        return not all(all(log.hands) for log in self.rounds)

    def logged_seat(self, seat: int) -> int:
        """The number that the log itself gives a seat."""
        return (seat + self.first_dealer) % SEATS

    def deal_hash(self) -> bytes:
        """Of the first deal: the same in every format, and for every game played on that deal."""
        return self.rounds[0].deal_hash()

    def content_hash(self) -> bytes:
        """The same in every format, even one that does not tell a drawn tile from its twin."""
        joined = bytearray().join(round_log.events.tobytes() for round_log in self.rounds)
        events = np.frombuffer(joined, self.rounds[0].events.dtype)
        events["detail"][events["type"] == DISCARD_EVENT] = 0
        return hashlib.sha256(self.deal_hash() + joined).digest()
