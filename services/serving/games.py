"""The games that clients tell of, each followed from its seat."""

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Sequence

from suphx.agent.seat_view import SeatView
from suphx.engine.state import Table
from suphx.errors import InputError
from suphx.v1.agent_pb2 import DecideRequest, Event

from .codec import parse_event

_REMEMBERED_GAMES = 1024


class ClientGame:
    def __init__(self) -> None:
        self._view: SeatView | None = None
        self.events = 0  # followed so far

    def follow(self, events: Sequence[Event]) -> None:
        for event in events:
            kind = event.WhichOneof("kind")
            try:
                if kind is None:
                    raise InputError("it is empty, or of a kind that this server does not know")
                if kind == "start_game" and self._view:
                    raise InputError("the game has started already")
                if kind != "start_game" and not self._view:
                    raise InputError("a game's first event is start_game")
                view = self._view or SeatView(event.start_game.lenient)
                view.follow(parse_event(kind, event, view.seat))
            except ValueError as error:
                raise InputError(f"events[{self.events}] ({kind or 'unset'}): {error}") from None
            self._view = view
            self.events += 1

    def decision(self, again: bool = False) -> Table | None:
        return self._view.take_decision(again) if self._view else None


class RecentGames:
    """A request usually continues an earlier one, and then only its new events are followed."""

    def __init__(self) -> None:
        self._games: OrderedDict[bytes, tuple[int, bytes, ClientGame]] = OrderedDict()
        self._lock = threading.Lock()

    def decision(self, request: DecideRequest) -> Table | None:
        if not request.events:
            raise InputError("there are no events: a game's first is start_game")
        whole = request.SerializeToString()
        opening = b"".join(event.SerializeToString() for event in request.events[:2])
        key = _digest(opening)
        with self._lock:
            size, digest, game = self._games.pop(key, (0, b"", ClientGame()))
        if _digest(whole[:size]) != digest:
            game = ClientGame()
        game.follow(request.events[game.events :])
        table = game.decision(again=True)
        with self._lock:
            self._games[key] = len(whole), _digest(whole), game
            if len(self._games) > _REMEMBERED_GAMES:
                self._games.popitem(last=False)
        return table


def _digest(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()
