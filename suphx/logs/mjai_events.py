"""mjai messages as typed events, and back: for logs, for our bot, and for other bots."""

import functools
import json
import re
from collections.abc import Iterator, Sequence

from suphx.engine import actions
from suphx.engine.actions import Event
from suphx.engine.notation import WIND_NAMES
from suphx.engine.shanten import FULL_HAND
from suphx.engine.state import ENDING_NAMES, NINE_TERMINALS_DRAW, NO_SEAT, SEATS
from suphx.engine.tables import Rules
from suphx.logs import mjai
from suphx.logs.events import (
    CALLS,
    UNSTATED,
    Deal,
    GameEvent,
    GameStart,
    Meld,
    Play,
    StatedResult,
    call_from,
    closed_kong_from,
)
from suphx.logs.game_log import THREE_PLAYERS, UnreadableLogError
from suphx.logs.mjai import HIDDEN, MJAI_TILES, MJAI_TYPES, Message, seat_in, stated_number

_EVENT_OF = {name: event for event, name in enumerate(MJAI_TYPES)}
_PLAIN_TYPES = ("tsumo", "dahai", "reach_accepted")
_PLAIN_NAME = re.compile("|".join(f'"{name}"' for name in _PLAIN_TYPES))
_STATED_IF_GIVEN = ("actor", "target", "pai")


def parse_rules(message: Message, otherwise: Rules) -> Rules:
    """Of a start_game."""
    names = message.get("names")
    if isinstance(names, list) and len(names) == SEATS - 1:
        raise UnreadableLogError(THREE_PLAYERS)
    first = stated_number(message, "kyoku_first", range(SEATS + 1))
    return Rules(
        otherwise.east_only if first is None else first == SEATS,
        mjai.stated_flag(message, "aka_flag", otherwise.red_fives),
        mjai.stated_flag(message, "kuitan_flag", otherwise.open_tanyao),
    )


def first_dealer_in(deal: Message) -> int:
    """The seat that deals East 1, by a start_kyoku. Ours is seat 0: see `mjai.renumbered`."""
    dealer = stated_number(deal, "oya", range(SEATS))
    number = mjai.as_number("kyoku", deal.get("kyoku"), range(1, SEATS + 1))
    return 0 if dealer is None else (dealer - number + 1) % SEATS


def seats_shown(deal: Message) -> list[int]:
    hands = mjai.as_list("tehais", deal.get("tehais"), SEATS)
    return [s for s, h in enumerate(hands) if isinstance(h, list) and h and HIDDEN not in h]


def parse_deal(message: Message, shown: Sequence[int]) -> Deal:
    """Of a start_kyoku. Only the hands of the seats `shown` are read."""
    wind = message.get("bakaze")
    if wind not in tuple(WIND_NAMES[:3]):
        raise mjai.bad_field("bakaze", wind, "E, S or W")
    dealer = mjai.as_number("kyoku", message.get("kyoku"), range(1, SEATS + 1)) - 1
    if stated_number(message, "oya", range(SEATS)) not in (None, dealer):
        raise ValueError("its dealer does not follow from that of the first round")
    return Deal(
        SEATS * WIND_NAMES.index(wind) + dealer,
        stated_number(message, "honba", mjai.COUNTERS) or 0,
        stated_number(message, "kyotaku", mjai.COUNTERS),
        mjai.stated_points(message, "scores"),
        tuple(
            mjai.as_tiles("tehais", hand, FULL_HAND) if seat in shown else ()
            for seat, hand in enumerate(mjai.as_list("tehais", message.get("tehais"), SEATS))
        ),
        mjai.as_tile("dora_marker", message.get("dora_marker")),
    )


def parse_play(message: Message, viewer: int | None = None) -> Play:
    """Of a message whose type is among MJAI_TYPES. With a `viewer`, others' draws are not read."""
    event = _EVENT_OF[message["type"]]
    if event == actions.DORA_EVENT:
        return Event(event, 0, mjai.as_tile("dora_marker", message.get("dora_marker")))
    seat = seat_in(message)
    is_hidden = event == actions.DRAW_EVENT and viewer not in (None, seat)
    if is_hidden or event in (actions.RIICHI_EVENT, actions.DEPOSIT_EVENT):
        return Event(event, seat)
    if event == actions.CLOSED_KONG_EVENT:
        return closed_kong_from(seat, mjai.as_tiles("consumed", message.get("consumed"), None))
    tile = mjai.as_tile("pai", message.get("pai"))
    if event in CALLS:
        consumed = mjai.as_tiles("consumed", message.get("consumed"), None)
        return call_from(
            event, seat, tile, consumed, stated_number(message, "target", range(SEATS))
        )
    if event == actions.DISCARD_EVENT:
        flag = message.get("tsumogiri")
        as_drawn = UNSTATED if flag is None else mjai.as_flag("tsumogiri", flag)
        return Event(event, seat, tile, as_drawn)
    if event == actions.ADDED_KONG_EVENT and viewer is None:  # a viewer knows the pong already
        return Meld(Event(event, seat, tile), mjai.as_tiles("consumed", message.get("consumed"), 3))
    return Event(event, seat, tile)


def parse_result(message: Message) -> StatedResult:
    """Of a hora or a ryukyoku."""
    points = mjai.stated_points(message, "deltas"), mjai.stated_points(message, "scores")
    if message["type"] != "hora":
        return StatedResult(*points)
    winner, payer = (stated_number(message, name, range(SEATS)) for name in ("actor", "target"))
    return StatedResult(*points, winner, payer, won=True)


@functools.lru_cache(maxsize=4096)
def plain_move(line: str) -> Event | None:
    """The event of a line that is a draw, a discard or a deposit, fully stated, and nothing else.

    Nine lines in ten are, and a dialect has only a few hundred different ones.
    """
    if "\r" in line[:-2] or not _PLAIN_NAME.search(line):
        return None
    try:
        message = json.loads(line)
        fields = message.keys() if isinstance(message, dict) else {"other"}
        if fields <= {"type", "actor", "pai", "tsumogiri"} and message["type"] in _PLAIN_TYPES:
            event = parse_play(message)
            return event if isinstance(event, Event) and event.detail != UNSTATED else None
    except (KeyError, ValueError):
        pass  # the reader says what is wrong with it
    return None


class SeatParser:
    """The messages that one seat is sent, in any dialect, as the events of its games.

    The seat is the one whose hand alone is shown; failing that `seat`, then start_game's `id`.
    In the events, seats are counted from `first_dealer`.
    """

    def __init__(self, seat: int | None, rules: Rules) -> None:
        self._given_seat, self._given_rules = seat, rules
        self.seat, self._rules, self._dealt = seat, rules, False
        self.first_dealer = 0

    def parse(self, message: Message) -> Iterator[GameEvent]:
        """A message of a type that does not move the game, such as `log`, gives none."""
        name = message["type"]
        if name == "start_game":
            self._rules, self._dealt = parse_rules(message, self._given_rules), False
            given = self._given_seat
            self.seat = stated_number(message, "id", range(SEATS)) if given is None else given
        if name in ("start_game", "end_kyoku", "end_game"):
            yield StatedResult()
        elif name == "start_kyoku":
            yield from self._deal(message)
        elif name in ("hora", "ryukyoku"):
            yield parse_result(mjai.renumbered(message, self.first_dealer))
        elif name in _EVENT_OF:
            if self.seat is None and name == "tsumo" and message.get("pai") != HIDDEN:
                self.seat = seat_in(message)  # it joined in the middle of a round
            viewer = NO_SEAT if self.seat is None else (self.seat - self.first_dealer) % SEATS
            yield parse_play(mjai.renumbered(message, self.first_dealer), viewer)

    def _deal(self, message: Message) -> Iterator[GameEvent]:
        shown, first = seats_shown(message), first_dealer_in(message)
        seat = shown[0] if len(shown) == 1 else self.seat
        if seat is None:
            raise ValueError("the seat is unknown: give SEAT, or an id in start_game")
        viewer = (seat - first) % SEATS
        if not self._dealt or (seat, first) != (self.seat, self.first_dealer):
            self.seat, self.first_dealer, self._dealt = seat, first, True
            yield GameStart(viewer, self._rules)
        yield parse_deal(mjai.renumbered(message, first), [viewer])


def message_of(play: Play | None) -> Message:
    """None is a pass."""
    if play is None:
        return {"type": "none"}
    if isinstance(play, Meld):
        target = {} if play.target is None else {"target": play.target}
        return message_of(play.event) | target | {"consumed": mjai.tile_names(play.consumed)}
    event, seat, tile, detail = play
    if event == actions.DORA_EVENT:
        return {"type": "dora", "dora_marker": MJAI_TILES[tile]}
    if event == actions.NINE_TERMINALS_EVENT:
        reason = mjai.DRAW_REASONS[ENDING_NAMES[NINE_TERMINALS_DRAW]]
        return {"type": "ryukyoku", "actor": seat, "reason": reason}
    if event in (actions.TSUMO_EVENT, actions.RON_EVENT):
        target_seat = detail if event == actions.RON_EVENT else seat
        return {"type": "hora", "actor": seat, "target": target_seat, "pai": MJAI_TILES[tile]}
    message: Message = {"type": MJAI_TYPES[event], "actor": seat}
    if event not in (actions.CLOSED_KONG_EVENT, actions.RIICHI_EVENT, actions.DEPOSIT_EVENT):
        message["pai"] = MJAI_TILES[tile]
    if event == actions.DISCARD_EVENT:
        message["tsumogiri"] = bool(detail)
    return message


def means(theirs: object, ours: Message) -> bool:
    """Whether another program's message is this action of ours. It may leave out what is plain."""
    if not isinstance(theirs, dict) or theirs.get("type") != ours["type"]:
        return False
    if any(theirs.get(f) not in (None, ours[f]) for f in _STATED_IF_GIVEN if f in ours):
        return False
    if ours["type"] in ("dahai", "kakan"):
        return theirs.get("pai") is not None
    consumed = theirs.get("consumed") if "consumed" in ours else []
    return isinstance(consumed, list) and (
        sorted(map(str, consumed)) == sorted(ours.get("consumed", []))
    )
