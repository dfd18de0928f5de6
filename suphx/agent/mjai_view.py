"""Following a game from one seat in mjai events, whichever dialect they are in."""

from collections.abc import Callable

from suphx.agent.seat_view import SeatView
from suphx.engine.notation import WIND_NAMES
from suphx.engine.shanten import FULL_HAND
from suphx.engine.state import SEATS
from suphx.engine.tables import Rules
from suphx.errors import InputError
from suphx.logs import mjai
from suphx.logs.mjai import MJAI_TYPES, Message, seat_in, stated_number, stated_points

HIDDEN = "?"


def _tile(message: Message, name: str = "pai") -> int:
    return _tiles(name, [message.get(name)])[0]


def _tiles(name: str, value: object) -> tuple[int, ...]:
    if HIDDEN in mjai.as_list(name, value, None):
        raise ValueError(f"{name} is hidden, where this seat would see it")
    return mjai.as_tiles(name, value, None)


def _result(message: Message) -> tuple[tuple[int, ...] | None, tuple[int, ...] | None]:
    return stated_points(message, "deltas"), stated_points(message, "scores")


class MjaiView:
    """The seat is the one whose hand alone is shown; failing that `seat`, then `id`."""

    def __init__(self, seat: int | None, rules: Rules, lenient: bool = True) -> None:
        self._given_seat, self._given_rules, self._lenient = seat, rules, lenient
        self._seat, self._rules = seat, rules
        self.game: SeatView | None = None
        self._handlers: dict[str, Callable[[SeatView, Message], None]] = {
            "tsumo": self._on_draw,
            "dahai": self._on_discard,
            "chi": self._on_call,
            "pon": self._on_call,
            "daiminkan": self._on_call,
            "ankan": lambda g, m: g.closed_kong(seat_in(m), _tiles("consumed", m.get("consumed"))),
            "kakan": lambda g, m: g.added_kong(seat_in(m), _tile(m)),
            "dora": lambda g, m: g.turn_indicator(_tile(m, "dora_marker")),
            "reach": lambda g, m: g.riichi(seat_in(m)),
            "reach_accepted": lambda g, m: g.accept_riichi(seat_in(m)),
            "hora": lambda g, m: g.win(seat_in(m), seat_in(m, "target"), *_result(m)),
            "ryukyoku": lambda g, m: g.end_round(*_result(m)),
        }

    def hear(self, message: Message) -> None:
        """An event of a type that does not move the game, such as `log`, is ignored."""
        name = message["type"]
        try:
            if name == "start_game":
                self._on_start(message)
            elif name == "start_kyoku":
                self._on_deal(message)
            elif name in ("end_kyoku", "end_game") and self.game:
                self.game.end_round()
            elif name in self._handlers:
                if self.game is None:
                    raise ValueError("it comes before any start_kyoku")
                self._handlers[name](self.game, message)
        except ValueError as error:
            raise InputError(f"{name}: {error}") from None

    def _on_start(self, message: Message) -> None:
        names, given = message.get("names"), self._given_rules
        if isinstance(names, list) and len(names) == SEATS - 1:
            raise ValueError("a three-player game")
        if self._given_seat is None:
            self._seat = stated_number(message, "id", range(SEATS))
        first = stated_number(message, "kyoku_first", range(SEATS + 1))
        self._rules = Rules(
            given.east_only if first is None else first == SEATS,
            mjai.stated_flag(message, "aka_flag", given.red_fives),
            mjai.stated_flag(message, "kuitan_flag", given.open_tanyao),
        )
        self.game = None

    def _on_deal(self, message: Message) -> None:
        hands = mjai.as_list("tehais", message.get("tehais"), SEATS)
        if self.game is None:
            shown = [
                s for s, h in enumerate(hands) if isinstance(h, list) and h and HIDDEN not in h
            ]
            seat = shown[0] if len(shown) == 1 else self._seat
            if seat is None:
                raise ValueError("the seat is unknown: give SEAT, or an id in start_game")
            self.game = SeatView(seat, self._rules, self._lenient)
        wind = message.get("bakaze")
        if wind not in tuple(WIND_NAMES[:3]):
            raise mjai.bad_field("bakaze", wind, "E, S or W")
        dealer = mjai.as_number("kyoku", message.get("kyoku"), range(1, SEATS + 1)) - 1
        if stated_number(message, "oya", range(SEATS)) not in (None, dealer):
            raise ValueError(f"oya must be {dealer} in this round: seat 0 deals East 1")
        self.game.start_round(
            SEATS * WIND_NAMES.index(wind) + dealer,
            stated_number(message, "honba", mjai.COUNTERS) or 0,
            stated_number(message, "kyotaku", mjai.COUNTERS),
            stated_points(message, "scores"),
            _tiles("tehais", mjai.as_list("tehais", hands[self.game.seat], FULL_HAND)),
            _tile(message, "dora_marker"),
        )

    def _on_draw(self, game: SeatView, message: Message) -> None:
        seat = seat_in(message)
        game.draw(seat, _tile(message) if seat == game.seat else None)

    def _on_discard(self, game: SeatView, message: Message) -> None:
        flag = message.get("tsumogiri")
        as_drawn = None if flag is None else mjai.as_flag("tsumogiri", flag)
        game.discard(seat_in(message), _tile(message), as_drawn)

    def _on_call(self, game: SeatView, message: Message) -> None:
        game.call(
            MJAI_TYPES.index(message["type"]),
            seat_in(message),
            _tile(message),
            _tiles("consumed", message.get("consumed")),
            stated_number(message, "target", range(SEATS)),
        )
