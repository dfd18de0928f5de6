"""The agent as an mjai bot: events in, one answer out."""

import contextlib
import logging
from collections.abc import Sequence

from suphx.agent.advice import WinRule, advise
from suphx.agent.plays import legal_plays
from suphx.agent.seat_view import SeatView
from suphx.engine.actions import KONG, PASS, WIN
from suphx.engine.game import action_name
from suphx.engine.state import Table
from suphx.engine.tables import Rules
from suphx.engine.tiles import NO_TILE, TILES
from suphx.errors import InputError, RunError
from suphx.logs.events import Deal, GameEvent, GameStart, StatedResult
from suphx.logs.mjai import MJAI_TILES, TILE_OF, Message, renumbered
from suphx.logs.mjai_events import SeatParser, means, message_of
from suphx.models.serving import Served

_log = logging.getLogger(__name__)
_NONE = {"type": "none"}
_BEFORE_A_DISCARD = ("tsumo", "chi", "pon", "reach")


def _listed(cause: Message) -> list[Message]:
    offered = cause.get("possible_actions")
    return [each for each in offered if isinstance(each, dict)] if isinstance(offered, list) else []


def _first_listed(cause: Message, wanted: Message) -> Message | None:
    return next((each for each in _listed(cause) if means(each, wanted)), None)


def _allowed(legal: dict[int, Message], cause: Message) -> list[int]:
    """Our legal actions that the server allows too, if it says. The original lists no discard."""
    forbidden = cause.get("cannot_dahai")
    discards = [action for action in legal if action < TILES]
    others = [action for action in legal if action >= TILES]
    if isinstance(forbidden, list):
        discards = [tile for tile in discards if MJAI_TILES[tile] not in forbidden] or discards
    if isinstance(cause.get("possible_actions"), list):
        listed = {action for action, ours in legal.items() if _first_listed(cause, ours)}
        discards = [tile for tile in discards if tile in listed] or discards
        others = [action for action in others if action in listed or action == PASS]
    return discards + others


def _with_options(answer: Message, probabilities: dict[int, float], offered: int) -> Message:
    options = [
        {"action": action_name(action, offered), "probability": round(share, 6)}
        for action, share in sorted(probabilities.items(), key=lambda item: -item[1])
    ]
    return answer | {"meta": {"options": options}}


def _certain(answer: Message, action: int) -> Message:
    return _with_options(answer, {action: 1.0}, NO_TILE)


class MjaiBot:
    """If it loses track of a round, it warns, and answers safely until the next deal."""

    def __init__(
        self, policy: Served, seat: int | None, rules: Rules, win_rule: WinRule = "paper"
    ) -> None:
        self._policy, self._win_rule = policy, win_rule
        self._parser, self._view = SeatParser(seat, rules), SeatView(lenient=True)
        self._lost = False
        self._cause: Message = {}  # the last event that may call for an answer

    def react(self, events: Sequence[Message]) -> Message:
        """The answer to the last of these events. Each is an object with a `type`."""
        self._cause = {}
        for number, event in enumerate(events, 1):
            try:
                self.hear(event)
            except InputError as error:
                raise InputError(f"event {number}: " * (len(events) > 1) + str(error)) from None
        cause = self._cause
        if self._lost:
            return self._safe_answer(cause)
        table = self._view.take_decision()
        win = _first_listed(cause, {"type": "hora"})
        if win and (table is None or not table["legal"] >> WIN & 1):
            # The server's rules allow it and ours do not, as with a blessing of man.
            return _certain(win, WIN)
        return _NONE.copy() if table is None else self._decide(table, cause)

    def choose(self, request: Message) -> Message:
        """One of a request's `possible_actions`, which lists every move that may be made."""
        cause = self._cause | {"possible_actions": request.get("possible_actions")}
        table = None if self._lost else self._view.take_decision(again=True)
        wins_by_other_rules = _first_listed(cause, {"type": "hora"}) and not (
            table is not None and table["legal"] >> WIN & 1
        )
        if table is not None and not wins_by_other_rules:
            answer = self._decide(table, cause)
            if listed := _first_listed(cause, answer):
                return answer | listed
            if answer["type"] == "none" and not _first_listed(cause, {"type": "dahai"}):
                return answer
        answer = self._safe_answer(cause)
        return (answer if "meta" in answer else _certain(answer, PASS)) | (
            _first_listed(cause, answer) or {}
        )

    def hear(self, event: Message) -> None:
        """Raises InputError for an event that is malformed, or a deal that cannot be."""
        if event["type"] == "error":
            raise RunError(f"the server says: {event.get('message')!s:.500}")
        if event["type"] != "dora":
            self._cause = event
        try:
            for parsed in self._parser.parse(event):
                self._follow(parsed, event["type"])
        except ValueError as error:
            raise InputError(f"{event['type']}: {error}") from None

    def lose_track(self, reason: str) -> None:
        if not self._lost:
            _log.warning("lost track of the round (%s): safe answers until the next deal", reason)
        self._lost = True

    def _follow(self, event: GameEvent, name: str) -> None:
        if isinstance(event, GameStart | Deal):
            self._view.follow(event)
            self._lost = False
            return
        if not self._lost:
            try:
                self._view.follow(event)
            except InputError as error:
                self.lose_track(f"{name}: {error}")
        if self._lost and isinstance(event, StatedResult):  # the next deal may state no scores
            with contextlib.suppress(InputError):
                self._view.follow(event._replace(winner=None))

    def _safe_answer(self, cause: Message) -> Message:
        """A win if the server offers one, a discard if one is due, and otherwise a pass."""
        if win := _first_listed(cause, {"type": "hora"}):
            return _certain(win, WIN)
        seat = self._parser.seat
        is_own = cause.get("type") in _BEFORE_A_DISCARD and cause.get("actor") == seat
        drawn = cause.get("pai") if is_own and cause["type"] == "tsumo" else None
        tiles = [each.get("pai") for each in _listed(cause) if each.get("type") == "dahai"]
        if is_own and not tiles:
            forbidden = cause.get("cannot_dahai")
            held = [drawn, *(MJAI_TILES[tile] for tile in self._view.held_tiles())]
            tiles = [t for t in held if not (isinstance(forbidden, list) and t in forbidden)]
        names = [tile for tile in tiles if isinstance(tile, str) and tile in TILE_OF]
        if not names:
            return _NONE.copy()
        tile = drawn if drawn in names else names[0]
        discard = {"type": "dahai", "actor": seat, "pai": tile, "tsumogiri": tile == drawn}
        return _certain(discard, TILE_OF[tile])

    def _decide(self, table: Table, cause: Message) -> Message:
        back = -self._parser.first_dealer
        legal = {a: renumbered(message_of(play), back) for a, play in legal_plays(table).items()}
        allowed = _allowed(legal, cause)
        table["legal"] = sum(1 << action for action in allowed if action < KONG)
        table["legal_kongs"] = sum(1 << action - KONG for action in allowed if action >= KONG)
        advice = advise(table, self._policy, self._win_rule)
        return _with_options(legal[advice.action], advice.probabilities, int(table["offered"]))
