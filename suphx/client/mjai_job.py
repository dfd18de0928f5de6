"""`suphx mjai`: the agent as a bot, on a pair of streams or at an mjai server."""

import gc
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO, TYPE_CHECKING

from suphx.client.mjai_lines import Conversation, room_at
from suphx.cores import limit_threads

if TYPE_CHECKING:
    from suphx.agent.advice import WinRule
    from suphx.client.mjai_bot import MjaiBot
    from suphx.client.mjai_websocket import OnlineResult


@dataclass(frozen=True)
class MjaiJob:
    model: str = "shipped"
    seat: int | None = None  # by default, as `start_game` says
    name: str = "suphx"
    east_only: bool = False
    device: str = "auto"
    win_rule: "WinRule" = "paper"

    def _load_bot(self) -> "MjaiBot":
        limit_threads(1)  # first, so that torch starts no more
        from suphx.agent.readiness import ready_to_play
        from suphx.client.mjai_bot import MjaiBot
        from suphx.engine.tables import Rules

        rules = Rules(east_only=self.east_only)
        policy = ready_to_play(self.model, self.device, self.win_rule)
        bot = MjaiBot(policy, self.seat, rules, self.win_rule)
        gc.freeze()  # or a collection would walk all of torch in the middle of a move
        return bot

    def answer_lines(self, source: IO[bytes], send: Callable[[bytes], object]) -> None:
        Conversation(self._load_bot().react, self.name).answer_lines(source, send)

    def play_at(self, address: str) -> int:
        """Returns the number of games played, once the server hangs up."""
        room = room_at(address)
        conversation = Conversation(self._load_bot().react, self.name, room.name)
        conversation.over_tcp(room.host, room.port)
        return conversation.games

    def play_online(self, address: str) -> "OnlineResult":
        """At a ws:// or wss:// address."""
        from suphx.client.mjai_websocket import WebSocketHost

        return WebSocketHost(address).play(self._load_bot())
