"""A position typed as in a what-would-you-discard problem."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from suphx.agent.seat_moves import HOLD_EVENT, follow_event
from suphx.engine import actions, calculator
from suphx.engine.calculator import hand_of
from suphx.engine.hand import add_copies, add_tile
from suphx.engine.legal import allow_after_draw
from suphx.engine.notation import (
    KIND_OF,
    TILE_NAMES,
    check_copies,
    parse_tile,
    parse_tiles,
)
from suphx.engine.records import Array
from suphx.engine.shanten import COMPLETE, FULL_HAND, shanten, waits
from suphx.engine.state import (
    LIVE_TILES,
    MOST_KONGS,
    NO_SEAT,
    RIICHI_DEPOSIT,
    SEATS,
    STARTING_SCORE,
    TURN,
    Table,
)
from suphx.engine.tables import Rules, new_tables
from suphx.engine.tiles import EAST, NO_TILE
from suphx.errors import InputError
from suphx.logs.mjai import COUNTERS, POINTS

_WINDS = ("East", "South", "West", "North")
_USUAL_TURN, _LAST_TURN = 7, 18
_LONGEST_RIVER = 24  # calls give a seat more than its eighteen turns, but never many


@dataclass(frozen=True)
class Position:
    """Seats are named by their winds. What is left out is filled in neutrally: see `assumed`."""

    hand: str  # the concealed tiles, with the one just drawn last
    chows: Sequence[str] = ()
    pongs: Sequence[str] = ()
    kongs: Sequence[str] = ()
    closed_kongs: Sequence[str] = ()
    dora: Sequence[str] = ()  # indicators
    seat: str | None = None
    round: str | None = None  # such as E3
    turn: int | None = None  # 1 for the seat's first discard
    scores: Sequence[int] | None = None  # of East, South, West and North
    rivers: Mapping[str, str] = field(default_factory=dict)
    riichi: Sequence[str] = ()  # each a wind, or with its declaring discard: W=5p
    honba: int = 0

    def __post_init__(self) -> None:
        table_of(self)

    @property
    def assumed(self) -> list[str]:
        """What was filled in, in sentences."""
        return _Typed(self).assumed


def _wind(name: str, text: str) -> int:
    return calculator.parse_wind(name, text) - EAST


def _round_number(text: str) -> int:
    found = re.fullmatch(r"(\D+?) ?([1-4]?)", text.strip())
    if not found or (wind := _wind("round", found[1])) == SEATS - 1:
        raise InputError(f"the round is from E1 to W4, not {text!r}")
    return SEATS * wind + int(found[2] or 1) - 1


class _Typed:
    """A position as numbers, once it is known to be possible. Lists are by wind."""

    def __init__(self, position: Position) -> None:
        self.assumed: list[str] = []
        self.hand = parse_tiles(position.hand)
        self.melds = calculator.parse_melds(
            position.chows, position.pongs, position.kongs, position.closed_kongs
        )
        self.kongs = sum(name.endswith("kong") for name, _ in self.melds)
        self.indicators = parse_tiles(" ".join(calculator.each_of(position.dora)))
        self.wind = _wind("seat", self._given(position.seat, "S", "you are South"))
        self.round = _round_number(self._given(position.round, "E1", "the round is East 1"))
        self.honba = position.honba
        self.rivers = self._rivers(position.rivers)
        self.turn = self._turn(position.turn)
        self.riichi = dict(map(self._declaration, calculator.each_of(position.riichi)))
        self.scores = self._scores(position.scores)
        self.live = LIVE_TILES - SEATS * (self.turn - 1) - self.wind - 1 - self.kongs
        self._check()
        # A hand that is typed in order does not tell its drawn tile, unless that decides the move.
        self.is_forced = self.wind in self.riichi or shanten(hand_of(self.hand)) == COMPLETE
        kinds = [KIND_OF[tile] for tile in self.hand]
        self.shows_draw = self.is_forced or kinds != sorted(kinds)
        last = TILE_NAMES[self.hand[-1]]
        self.assumed.append(
            f"you have just drawn {last}" if self.shows_draw else "any tile may be the drawn one"
        )
        if not self.indicators:
            self.assumed.append("there is no dora")
        if unknown := [name for name, river in zip(_WINDS, self.rivers, strict=True) if not river]:
            self.assumed.append(f"nothing is known of the discards of {', '.join(unknown)}")
        if self.rivers != [[]] * SEATS:
            self.assumed.append("each river is from the first turn on, and came from the hand")
        self.assumed.append("no other player has called" + " or is in riichi" * (not self.riichi))

    def _given(self, text: str | None, otherwise: str, sentence: str) -> str:
        if text is None:
            self.assumed.append(sentence)
        return otherwise if text is None else text

    def _rivers(self, given: Mapping[str, str]) -> list[list[int]]:
        by_wind = {_wind("river's", name): parse_tiles(tiles) for name, tiles in given.items()}
        if len(by_wind) < len(given):
            raise InputError("a seat's river is given twice")
        return [by_wind.get(wind, []) for wind in range(SEATS)]

    def _declaration(self, text: str) -> tuple[int, int]:
        """A wind, and the place of its declaring discard: -1 in a river that is not known."""
        name, _, tile = text.partition("=")
        river = self.rivers[wind := _wind("riichi's", name)]
        if not tile:
            return wind, len(river) - 1
        if not river:
            river.append(parse_tile(tile))
        if parse_tile(tile) not in river:
            raise InputError(f"{_WINDS[wind]} declared riichi on {tile}, which is not in its river")
        return wind, len(river) - 1 - river[::-1].index(parse_tile(tile))

    def _turn(self, given: int | None) -> int:
        own = len(self.rivers[self.wind])
        if given is not None:
            if given not in range(1, _LAST_TURN + 1):
                raise InputError(f"the turn is from 1 to {_LAST_TURN}, not {given!r}")
            if own >= given:
                raise InputError(f"on turn {given} you cannot have discarded {own} tiles")
            return given
        by_rivers = [len(river) + (wind >= self.wind) for wind, river in enumerate(self.rivers)]
        turn = max(by_rivers) if any(self.rivers) else _USUAL_TURN
        turn = min(turn, (LIVE_TILES - self.wind - 1 - self.kongs) // SEATS + 1)
        self.assumed.append(f"it is turn {turn}")
        return turn

    def _scores(self, given: Sequence[int] | None) -> list[int]:
        if given is None:
            self.assumed.append(f"everyone started the round with {STARTING_SCORE:,} points")
            return [STARTING_SCORE - RIICHI_DEPOSIT * (w in self.riichi) for w in range(SEATS)]
        if len(given) != SEATS or not all(score in POINTS and score >= 0 for score in given):
            raise InputError(f"scores are four numbers from 0 up, East's first: got {given!r}")
        if sum(given) < STARTING_SCORE:
            raise InputError(f"the scores add up to {sum(given):,}: give them in points")
        return list(given)

    def _check(self) -> None:
        is_open = any(name != "closed kong" for name, _ in self.melds)
        count, longest = len(self.hand) + 3 * len(self.melds), max(map(len, self.rivers))
        for impossible, why in (
            (
                count != FULL_HAND + 1,
                f"the hand has {len(self.hand)} tiles beside {len(self.melds)} melds: "
                "with a discard to make it has 14, less three for each meld",
            ),
            (len(self.indicators) > MOST_KONGS + 1, "there are five indicators at most"),
            (self.honba not in COUNTERS, f"honba go from 0 to {COUNTERS.stop - 1}"),
            (self.live < 0, f"the wall is empty before your turn {self.turn}"),
            (longest > _LONGEST_RIVER, f"a river of {longest} tiles is longer than any can be"),
            (
                sum(map(len, self.rivers)) > LIVE_TILES,
                f"the rivers hold more tiles than the {LIVE_TILES} that are drawn in a round",
            ),
            (self.wind in self.riichi and is_open, "riichi needs a closed hand"),
            (len(self.riichi) == SEATS, "a fourth riichi ends the round"),
        ):
            if impossible:
                raise InputError(why)
        melded = [tile for _, meld in self.melds for tile in meld]
        discarded = [tile for river in self.rivers for tile in river]
        check_copies([*self.hand, *melded, *self.indicators, *discarded])
        if self.wind in self.riichi and not waits(hand_of(self.hand[:-1])):
            last = TILE_NAMES[self.hand[-1]]
            raise InputError(f"you are in riichi, but without the drawn {last} you are not ready")


def _discard(tables: Array, typed: _Typed, wind: int, place: int) -> None:
    """Only the discard is told, since nobody knows what was drawn."""
    table, seat, tile = tables[0], (typed.round + wind) % SEATS, typed.rivers[wind][place]
    declared = typed.riichi.get(wind, _LONGEST_RIVER)
    follow_event(tables, actions.DEPOSIT_EVENT, seat, NO_TILE, 0)  # the last tile was let pass
    table["turn"], table["drawn"] = seat, NO_TILE
    if place == declared:
        follow_event(tables, actions.RIICHI_EVENT, seat, NO_TILE, 0)
    if seat == table["actor"]:
        add_tile(table["players"][seat]["hand"], tile)
    follow_event(tables, actions.DISCARD_EVENT, seat, tile, int(place > declared))


def table_of(position: Position) -> Table:
    """With the seat about to discard. Raises InputError for an impossible position."""
    typed, tables = _Typed(position), new_tables(1, Rules())
    table, seat = tables[0], (typed.round + typed.wind) % SEATS
    own, first_dealer = table["players"][seat], -typed.round
    table["setup"]["round"], table["setup"]["honba"] = typed.round, typed.honba
    table["phase"], table["actor"], table["players"]["liable"] = TURN, seat, NO_SEAT
    for name, meld in typed.melds:
        calculator.add_meld(own["hand"], name, meld)
        for tile in meld:
            add_copies(table["shown"], 1 << KIND_OF[tile])
    own["melds"], table["shown_reds"] = len(typed.melds), own["hand"]["melded_reds"]
    for tile in typed.hand[:-1]:
        follow_event(tables, HOLD_EVENT, seat, tile, 0)
    for tile in typed.indicators:
        follow_event(tables, actions.DORA_EVENT, 0, tile, 0)
    for place in range(max(map(len, typed.rivers))):
        for wind in (wind for wind in range(SEATS) if place < len(typed.rivers[wind])):
            _discard(tables, typed, wind, place)
    follow_event(tables, actions.DRAW_EVENT, seat, typed.hand[-1], 0)

    for wind in typed.riichi:
        table["players"][(typed.round + wind) % SEATS]["in_riichi"] = True
    scores = [typed.scores[(other + first_dealer) % SEATS] for other in range(SEATS)]
    left_over = max(0, SEATS * STARTING_SCORE - sum(scores)) // RIICHI_DEPOSIT
    table["deposits"] = max(len(typed.riichi), left_over * (left_over <= 2 * SEATS))
    table["scores"] = table["setup"]["scores"] = scores
    table["live_tiles"], table["kongs"] = typed.live, typed.kongs
    table["uninterrupted"] = typed.turn == 1 and not typed.melds
    # A network that is told of earlier waits takes it that the player chose not to declare riichi.
    own["waits"] = waits(hand_of(typed.hand[:-1])) * typed.is_forced
    allow_after_draw(table)
    if not typed.shows_draw:
        table["drawn"], table["event_count"] = NO_TILE, table["event_count"] - 1
    return table
