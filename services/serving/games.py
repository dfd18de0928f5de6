"""The events of agent.proto, told to a seat's view."""

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Sequence

from suphx.agent.seat_view import SeatView
from suphx.engine import actions
from suphx.engine.state import Table
from suphx.engine.tables import Rules
from suphx.errors import InputError
from suphx.logs.mjai import MJAI_TILES
from suphx.v1.agent_pb2 import DecideRequest, Event

_TILES = {name: tile for tile, name in enumerate(MJAI_TILES)}
_CALLS = {
    "chow": actions.CHOW_EVENT,
    "pong": actions.PONG_EVENT,
    "open_kong": actions.OPEN_KONG_EVENT,
}
_REMEMBERED_GAMES = 1024


def _tile(name: str) -> int:
    if name not in _TILES:
        raise InputError(f"{name[:20]!r} is not a tile such as 3p, 5mr or E")
    return _TILES[name]


def _tiles(names: Sequence[str]) -> list[int]:
    return [_tile(name) for name in names]


def _tell(view: SeatView, kind: str, event: Event) -> None:
    told = getattr(event, kind)
    if kind == "draw":
        view.draw(told.seat, _tile(told.tile) if told.seat == view.seat else None)
    elif kind == "discard":
        as_drawn = told.tsumogiri if told.HasField("tsumogiri") else None
        view.discard(told.seat, _tile(told.tile), as_drawn)
    elif kind in _CALLS:
        feeder = told.target if told.HasField("target") else None
        view.call(_CALLS[kind], told.seat, _tile(told.tile), _tiles(told.consumed), feeder)
    elif kind == "closed_kong":
        view.closed_kong(told.seat, _tiles(told.consumed))
    elif kind == "added_kong":
        view.added_kong(told.seat, _tile(told.tile))
    elif kind == "dora":
        view.turn_indicator(_tile(told.indicator))
    elif kind == "riichi":
        view.riichi(told.seat)
    elif kind == "riichi_accepted":
        view.accept_riichi(told.seat)
    elif kind == "win":
        view.win(told.seat, told.target, told.payments or None, told.scores or None)
    elif kind == "end_round":
        view.end_round(told.payments or None, told.scores or None)
    elif kind == "start_round":
        deposits = told.deposits if told.HasField("deposits") else None
        hand, indicator = _tiles(told.hand), _tile(told.dora_indicator)
        view.start_round(told.round, told.honba, deposits, told.scores or None, hand, indicator)
    else:
        raise InputError("the game has started already")


class ToldGame:
    def __init__(self) -> None:
        self._view: SeatView | None = None
        self.events = 0

    def hear(self, events: Sequence[Event]) -> None:
        for event in events:
            kind = event.WhichOneof("kind")
            try:
                if kind is None:
                    raise InputError("it is empty, or of a kind that this server does not know")
                if self._view:
                    _tell(self._view, kind, event)
                elif kind == "start_game":
                    start = event.start_game
                    rules = Rules(start.east_only, not start.no_red_fives, not start.no_open_tanyao)
                    self._view = SeatView(start.seat, rules, start.lenient)
                else:
                    raise InputError("a game's first event is start_game")
            except InputError as error:
                raise InputError(f"events[{self.events}] ({kind or 'unset'}): {error}") from None
            self.events += 1

    def decision(self, again: bool = False) -> Table | None:
        return self._view.take_decision(again) if self._view else None


class RecentGames:
    """A request usually continues an earlier one, and then only its new events are followed."""

    def __init__(self) -> None:
        self._games: OrderedDict[bytes, tuple[int, bytes, ToldGame]] = OrderedDict()
        self._lock = threading.Lock()

    def decision(self, request: DecideRequest) -> Table | None:
        if not request.events:
            raise InputError("there are no events: a game's first is start_game")
        whole = request.SerializeToString()
        opening = b"".join(event.SerializeToString() for event in request.events[:2])
        key = _digest(opening)
        with self._lock:
            size, digest, game = self._games.pop(key, (0, b"", ToldGame()))
        if _digest(whole[:size]) != digest:
            game = ToldGame()
        game.hear(request.events[game.events :])
        table = game.decision(again=True)
        with self._lock:
            self._games[key] = len(whole), _digest(whole), game
            if len(self._games) > _REMEMBERED_GAMES:
                self._games.popitem(last=False)
        return table


def _digest(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()
