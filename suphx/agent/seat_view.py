"""A game as one seat sees it. Each event is checked here before a kernel sees it.

What no set of tiles allows is always refused. What only Tenhou's rules forbid, such as a swap call,
is followed if the view is `lenient`; the seat's own legal actions are Tenhou's either way. A view
that has refused an event can follow only the round's result, and then the next deal.
"""

import enum
from collections import Counter
from collections.abc import Callable, Sequence

from suphx.agent.seat_moves import HOLD_EVENT, follow_event
from suphx.engine import actions
from suphx.engine.actions import Event
from suphx.engine.legal import swap_kinds
from suphx.engine.notation import KIND_OF, round_name
from suphx.engine.shanten import FULL_HAND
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
from suphx.engine.tiles import COPIES, FIVES, KINDS, NO_TILE, RED_FIVE, TILES
from suphx.errors import InputError
from suphx.logs.events import (
    MELDS,
    UNSTATED,
    Deal,
    GameEvent,
    GameStart,
    Meld,
    StatedResult,
    consumed_by,
)
from suphx.logs.mjai import COUNTERS, MJAI_TILES, POINTS

_MOST_MELDS = 4
_ROUNDS = 3 * SEATS


class _Next(enum.Enum):
    """What the table waits for, in words."""

    DEAL = "no round is being played"
    FIRST_DRAW = "seat {} is to draw"
    MOVE = "seat {} has drawn and is to move"
    DISCARD = "seat {} is to discard"
    CLAIM = "seat {} has just discarded"
    REPLACEMENT = "seat {} is to draw a replacement tile"
    MORE_WINS = "the round has been won"


def _require(condition: object, reason: str) -> None:
    if not condition:
        raise InputError(reason)


def _checked_points(name: str, points: Sequence[int]) -> list[int]:
    _require(len(points) == SEATS, f"it has {len(points)} {name}, not one for each seat")
    _require(all(n in POINTS for n in points), f"its {name} are past the limit of {POINTS.stop:,}")
    return list(points)


class SeatView:
    """It is told a `GameStart`, and then each event of the game."""

    def __init__(self, lenient: bool = False) -> None:
        self._lenient = lenient
        self.differences: list[str] = []  # from Tenhou's rules, in this round, if it is lenient
        self._start_game(0, Rules())

    def _start_game(self, seat: int, rules: Rules) -> None:
        _require(seat in range(SEATS), f"there is no seat {seat}: seats are 0 to 3")
        self.seat, self._rules = seat, rules
        self._tables = new_tables(1, rules)
        self.table = self._tables[0]
        self.table["scores"] = STARTING_SCORE
        self._players = [self.table["players"][other] for other in range(SEATS)]
        plain_fives = COPIES - (rules.red_fives and not self._lenient)
        self._stock = [plain_fives if FIVES >> kind & 1 else COPIES for kind in range(KINDS)]
        self._stock += [int(rules.red_fives)] * (TILES - KINDS)
        self._next, self._turn = _Next.DEAL, 0
        self._seen = [0] * TILES
        self._hand: Counter[int] = Counter()
        self._unpaid: set[int] = set()  # in riichi, with no word of the deposit yet
        self._winners: set[int] = set()
        self._swap_kinds = 0
        self._aborted = self._answered = False

    def follow(self, event: GameEvent) -> None:
        """Raises InputError, with the reason, for an event that cannot come next."""
        if isinstance(event, Event):
            _FOLLOWERS[event.type](self, event)
        elif isinstance(event, Meld):
            self._meld(*event)
        elif isinstance(event, Deal):
            self._deal(event)
        elif isinstance(event, GameStart):
            self._start_game(*event)
        else:
            self._settle(event)

    def take_decision(self, again: bool = False) -> Table | None:
        """A copy of the table, if the seat is to decide. Unless `again`, a decision is given once:
        a dora indicator that comes between a draw and its discard does not open it anew."""
        if (self._answered and not again) or not self.table["legal"]:
            return None
        self._answered = True
        return self._tables.copy()[0]

    def held_tiles(self) -> list[int]:
        return list(self._hand.elements())

    def _rule(self, condition: object, reason: str) -> None:
        if not condition:
            _require(self._lenient, reason)
            self.differences.append(reason)

    def _expect(self, seat: int, *states: _Next) -> None:
        if self._next not in states or seat != self._turn:
            raise self._out_of_turn(seat)

    def _out_of_turn(self, seat: int) -> InputError:
        return InputError(f"seat {seat} is out of turn: {self._next.value.format(self._turn)}")

    def _see(self, tile: int) -> None:
        seen, kind = self._seen, KIND_OF[tile]
        seen[tile] += 1
        reds = seen[RED_FIVE + kind // 9] if FIVES >> kind & 1 else 0
        if seen[kind] + reds > COPIES:
            raise InputError(f"a fifth {MJAI_TILES[kind]}")
        if seen[tile] > self._stock[tile]:
            raise InputError(f"too many of {MJAI_TILES[tile]}: this set has {self._stock[tile]}")

    def _give_up(self, seat: int, tile: int) -> None:
        if seat != self.seat:
            self._see(tile)
        elif not self._hand[tile]:
            raise InputError(f"seat {seat} does not hold {MJAI_TILES[tile]}")
        else:
            self._hand[tile] -= 1

    def _lay_out(self, seat: int, tiles: Sequence[int]) -> None:
        for tile in tiles:
            self._give_up(seat, tile)
            if seat != self.seat:
                follow_event(self._tables, HOLD_EVENT, seat, tile, 0)

    def _play(self, then: _Next, event: Event) -> None:
        self._rule(not self._aborted, "the last discard ended the round in an abortive draw")
        self._aborted = follow_event(self._tables, *event)
        self._next, self._turn, self._answered = then, event.seat, False

    def _deal(self, deal: Deal) -> None:
        number, honba, deposits, stated_scores, hands, indicator = deal
        hand = hands[self.seat]
        table, self.differences = self.table, []
        _require(number in range(_ROUNDS), "rounds go from East 1 to West 4")
        last = table["rules"]["last_round"] + SEATS
        self._rule(number <= last, f"an East-only game has no {round_name(number, 0)}")
        deposits = int(table["deposits"]) if deposits is None else deposits
        _require(honba in COUNTERS and deposits in COUNTERS, "honba and deposits go up to 998")
        scores = _checked_points("scores", stated_scores or table["scores"].tolist())
        _require(len(hand) == FULL_HAND, f"the hand has {len(hand)} tiles, not {FULL_HAND}")
        self._tables[:] = new_tables(1, self._rules)
        table["setup"] = number, honba, deposits, scores
        table["scores"], table["deposits"], table["live_tiles"] = scores, deposits, LIVE_TILES
        table["phase"], table["actor"], table["uninterrupted"] = TURN, self.seat, True
        table["players"]["liable"] = NO_SEAT
        self._seen, self._hand, self._aborted = [0] * TILES, Counter(hand), False
        self._unpaid, self._winners = set(), set()
        for tile in hand:
            self._see(tile)
            follow_event(self._tables, HOLD_EVENT, self.seat, tile, 0)
        self._next, self._turn = _Next.FIRST_DRAW, number % SEATS
        self._turn_indicator(Event(actions.DORA_EVENT, 0, indicator))

    def _kongs(self) -> int:
        """With one that may still be robbed."""
        return sum(int(player["hand"]["kongs"]).bit_count() for player in self._players)

    def _turn_indicator(self, event: Event) -> None:
        """At any time after its kong: servers differ in when they turn it."""
        _require(self._next is not _Next.DEAL, self._next.value)
        _require(self.table["indicators"] <= self._kongs(), "no kong calls for another indicator")
        self._see(event.tile)
        follow_event(self._tables, *event)

    def _draw(self, event: Event) -> None:
        """Another seat's tile is not looked at."""
        _, seat, tile, _ = event
        if self._next is not _Next.CLAIM:
            self._expect(seat, _Next.FIRST_DRAW, _Next.REPLACEMENT)
        elif seat != (self._turn + 1) % SEATS:
            raise self._out_of_turn(seat)
        _require(self.table["live_tiles"], f"the wall is empty: a round has {LIVE_TILES} draws")
        if seat != self.seat:
            tile = NO_TILE
        elif tile == NO_TILE:
            raise InputError(f"seat {seat} must see its own draw")
        else:
            self._see(tile)
            self._hand[tile] += 1
        self._swap_kinds = 0
        after_kong = int(self._next is _Next.REPLACEMENT)
        self._play(_Next.MOVE, Event(event.type, seat, tile, after_kong))

    def _discard(self, event: Event) -> None:
        _, seat, tile, as_drawn = event
        self._expect(seat, _Next.MOVE, _Next.DISCARD)
        table = self.table
        self._give_up(seat, tile)
        locked = self._players[seat]["in_riichi"] and not table["declaring"]
        drawn = int(table["drawn"])
        may_be_drawn = tile == drawn if seat == self.seat else drawn != NO_TILE
        may_be_held = not locked and (seat != self.seat or tile != drawn or self._hand[tile] > 0)
        _require(may_be_drawn or may_be_held, "in riichi, only the drawn tile may be discarded")
        if as_drawn == UNSTATED:
            as_drawn = may_be_drawn and (seat == self.seat or not may_be_held)
        elif not (may_be_drawn if as_drawn else may_be_held):
            self._rule(False, "it cannot be the drawn tile" if as_drawn else "it is the drawn tile")
            as_drawn = not as_drawn
        self._rule(not self._swap_kinds >> KIND_OF[tile] & 1, "the call forbids this discard")
        if seat == self.seat and table["declaring"]:
            self._rule(table["legal"] >> tile & 1, "after riichi, the hand must be left ready")
        self._play(_Next.CLAIM, Event(event.type, seat, tile, int(as_drawn)))

    def _check_room(self, seat: int, kong: bool, new_meld: bool = True) -> None:
        _require(self.table["live_tiles"], "no call or kong is allowed once the wall is empty")
        _require(not kong or self._kongs() < MOST_KONGS, "a fifth kong")
        _require(not new_meld or self._players[seat]["melds"] < _MOST_MELDS, "a fifth meld")

    def _meld(self, event: Event, consumed: Sequence[int] = (), target: int | None = None) -> None:
        consumed = consumed or consumed_by(event, self._rules.red_fives)
        if event.type == actions.CLOSED_KONG_EVENT:
            self._closed_kong(event, consumed)
        elif event.type == actions.ADDED_KONG_EVENT:
            self._added_kong(event)
        else:
            self._call(event, consumed, target)

    def _call(self, event: Event, consumed: Sequence[int], target: int | None) -> None:
        _, seat, claimed, call = event
        if self._next is not _Next.CLAIM or seat == self._turn or seat not in range(SEATS):
            raise self._out_of_turn(seat)
        offered, kong = int(self.table["offered"]), call == actions.OPEN_KONG
        _require(
            claimed == offered and target in (None, self._turn),
            f"the last discard was {MJAI_TILES[offered]}, by seat {self._turn}",
        )
        from_left = seat == (self._turn + 1) % SEATS
        _require(from_left or call >= actions.PONG, "only the next seat may chow")
        _require(not self._players[seat]["in_riichi"], f"seat {seat} is in riichi")
        self._check_room(seat, kong)
        self._lay_out(seat, consumed)
        if seat == self.seat:
            self._rule(self._players[seat]["claims"] >> call & 1, "the rules forbid this call")
        self._swap_kinds = swap_kinds(call, claimed)
        self._play(_Next.REPLACEMENT if kong else _Next.DISCARD, event)

    def _closed_kong(self, event: Event, consumed: Sequence[int]) -> None:
        _, seat, kind, _ = event
        self._expect(seat, _Next.MOVE)
        self._check_room(seat, kong=True)
        self._lay_out(seat, consumed)
        if seat == self.seat:
            self._rule(self.table["legal_kongs"] >> kind & 1, "riichi forbids this kong")
        self._play(_Next.REPLACEMENT, event)

    def _added_kong(self, event: Event) -> None:
        _, seat, tile, _ = event
        self._expect(seat, _Next.MOVE)
        hand = self._players[seat]["hand"]
        has_pong = (hand["pongs"] & ~hand["kongs"]) >> KIND_OF[tile] & 1
        _require(has_pong, f"seat {seat} has no pong of {MJAI_TILES[KIND_OF[tile]]}")
        self._check_room(seat, kong=True, new_meld=False)
        self._lay_out(seat, [tile])
        self._play(_Next.REPLACEMENT, event)

    def _riichi(self, event: Event) -> None:
        seat = event.seat
        self._expect(seat, _Next.MOVE)
        player, table = self._players[seat], self.table
        _require(not player["in_riichi"], f"seat {seat} is in riichi already")
        _require(not player["hand"]["chows"] | player["hand"]["pongs"], "the hand is open")
        self._rule(table["scores"][seat] >= RIICHI_DEPOSIT, "riichi needs 1,000 points")
        self._rule(table["live_tiles"] >= SEATS, "riichi needs a further draw")
        self._unpaid.add(seat)
        self._play(_Next.DISCARD, event)
        self._rule(seat != self.seat or table["legal"], "the hand is not ready")

    def _accept_riichi(self, event: Event) -> None:
        """It may come late or never: the deposit is paid as soon as play goes on."""
        seat = event.seat
        _require(seat in self._unpaid, f"seat {seat} has no riichi to be accepted")
        self._unpaid.remove(seat)
        if self._next is _Next.CLAIM and seat == self._turn:
            follow_event(self._tables, *event)

    def _win(self, seat: int, payer: int | None) -> None:
        table = self.table
        _require(seat in range(SEATS), f"there is no seat {seat}: seats are 0 to 3")
        _require(self._next is not _Next.DEAL, self._next.value)
        if seat == payer:
            in_time = self._next is _Next.MOVE
        elif self._winners:
            in_time = not self._winners & {seat, payer}
        else:
            in_time = table["phase"] != TURN
        self._rule(in_time and payer == self._turn, f"seat {payer} has no tile to be won on")
        if seat == self.seat:
            legal = table["legal"] if seat == payer else self._players[seat]["claims"]
            self._rule(legal >> actions.WIN & 1, f"seat {seat} may not win on this tile")
        self._winners.add(seat)

    def _end(self, event: Event) -> None:
        if event.type == actions.NINE_TERMINALS_EVENT:
            self._settle(StatedResult())
        else:
            payer = event.detail if event.type == actions.RON_EVENT else event.seat
            self._settle(StatedResult(winner=event.seat, payer=payer))

    def _settle(self, result: StatedResult) -> None:
        """A round may be ended whatever was told of it."""
        table, scores = self.table, result.scores
        if result.winner is None:
            self._unpaid.clear()
        else:
            self._win(result.winner, result.payer)
        won = result.won or result.winner is not None
        if won:
            table["deposits"] = 0
        if result.payments:
            paid = _checked_points("payments", result.payments)
            scores = scores or tuple((table["scores"] + paid).tolist())
        if scores:
            table["scores"] = _checked_points("scores", scores)
        table["legal"] = table["legal_kongs"] = 0
        self._next = _Next.MORE_WINS if won else _Next.DEAL


_FOLLOWERS: dict[int, Callable[[SeatView, Event], None]] = {
    actions.DRAW_EVENT: SeatView._draw,
    actions.DISCARD_EVENT: SeatView._discard,
    **dict.fromkeys(MELDS, SeatView._meld),
    actions.DORA_EVENT: SeatView._turn_indicator,
    actions.RIICHI_EVENT: SeatView._riichi,
    actions.DEPOSIT_EVENT: SeatView._accept_riichi,
    actions.TSUMO_EVENT: SeatView._end,
    actions.RON_EVENT: SeatView._end,
    actions.NINE_TERMINALS_EVENT: SeatView._end,
}
