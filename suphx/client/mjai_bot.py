"""The agent as an mjai bot: events in, one answer out."""

from collections.abc import Sequence

from suphx.agent.advice import advise
from suphx.agent.plays import legal_plays
from suphx.agent.seat_view import SeatView
from suphx.engine.actions import KONG, PASS, WIN
from suphx.engine.state import Table
from suphx.engine.tables import Rules
from suphx.engine.tiles import TILES
from suphx.errors import InputError, RunError
from suphx.logs.mjai import MJAI_TILES, Message
from suphx.logs.mjai_events import SeatParser, means, message_of
from suphx.models.serving import Served


def _allowed(legal: dict[int, Message], event: Message) -> list[int]:
    """Our legal actions that the server allows too, if it says. The original lists no discard."""
    offered, forbidden = event.get("possible_actions"), event.get("cannot_dahai")
    discards = [action for action in legal if action < TILES]
    others = [action for action in legal if action >= TILES]
    if isinstance(forbidden, list):
        discards = [tile for tile in discards if MJAI_TILES[tile] not in forbidden] or discards
    if isinstance(offered, list):
        listed = {a for a, ours in legal.items() if any(means(each, ours) for each in offered)}
        discards = [tile for tile in discards if tile in listed] or discards
        others = [action for action in others if action in listed or action == PASS]
    return discards + others


def _offered_win(event: Message) -> Message | None:
    offered = event.get("possible_actions")
    listed = offered if isinstance(offered, list) else []
    return next((each for each in listed if means(each, {"type": "hora"})), None)


class MjaiBot:
    def __init__(self, policy: Served, seat: int | None, rules: Rules) -> None:
        self._policy = policy
        self._parser, self._view = SeatParser(seat, rules), SeatView(lenient=True)

    def react(self, events: Sequence[Message]) -> Message:
        """The answer to the last of these events. Each is an object with a `type`."""
        for number, event in enumerate(events, 1):
            if event["type"] == "error":
                raise RunError(f"the server says: {event.get('message')!s:.500}")
            try:
                for parsed in self._parser.parse(event):
                    self._view.follow(parsed)
            except ValueError as error:
                place = f"event {number}: " * (len(events) > 1)
                raise InputError(f"{place}{event['type']}: {error}") from None
        table = self._view.take_decision()
        cause = next((event for event in reversed(events) if event["type"] != "dora"), {})
        if (win := _offered_win(cause)) and (table is None or not table["legal"] >> WIN & 1):
            return win  # the server's rules allow it and ours do not, as with a blessing of man
        return {"type": "none"} if table is None else self._decide(table, cause)

    def _decide(self, table: Table, cause: Message) -> Message:
        legal = {action: message_of(play) for action, play in legal_plays(table).items()}
        allowed = _allowed(legal, cause)
        table["legal"] = sum(1 << action for action in allowed if action < KONG)
        table["legal_kongs"] = sum(1 << action - KONG for action in allowed if action >= KONG)
        return legal[advise(table, self._policy).action]
