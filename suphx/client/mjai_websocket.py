"""The bot's side of RiichiLab's dialect: a JSON object a frame, and an answer only when asked."""

import json
import logging
import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from websockets.exceptions import ConnectionClosed, InvalidStatus, InvalidURI, WebSocketException
from websockets.sync.client import ClientConnection, connect
from websockets.uri import parse_uri

from suphx.client.mjai_lines import Message
from suphx.errors import InputError, RunError

if TYPE_CHECKING:
    from suphx.client.mjai_bot import MjaiBot

TOKEN_VARIABLE = "SUPHX_BOT_TOKEN"
_AFTER_GAME_SECONDS = 30  # that a server may take to judge a game, start another or hang up
_log = logging.getLogger(__name__)


@dataclass
class OnlineResult:
    games: int = 0
    passed: bool | None = None  # of a validation game
    reason: str = ""  # that the server gives with that


class WebSocketHost:
    """Its address and the token are checked at once, before a model is loaded."""

    def __init__(self, address: str) -> None:
        try:
            uri = parse_uri(address)
        except (InvalidURI, ValueError):
            raise InputError("--connect: write the address as wss://HOST/PATH") from None
        self._address = address
        self._name = f"the server at {uri.host}:{uri.port}"  # the rest may hold a secret
        self._token = os.environ.get(TOKEN_VARIABLE, "").strip()
        if not all("!" <= letter <= "~" for letter in self._token):
            raise InputError(f"{TOKEN_VARIABLE} must be the token alone, in ASCII with no spaces")
        if self._token and not uri.secure and uri.host not in ("localhost", "127.0.0.1", "::1"):
            _log.warning("ws:// sends the token unencrypted: use wss:// if the server has it")

    def play(self, bot: "MjaiBot") -> OnlineResult:
        """Until the server hangs up, or judges a validation game."""
        headers = {"Authorization": f"Bearer {self._token}"} if self._token else {}
        try:
            with connect(self._address, additional_headers=headers) as connection:
                return self._converse(connection, bot)
        except InvalidStatus as error:
            status = error.response.status_code
            advice = f": set {TOKEN_VARIABLE} to the bot's token" * (status in (401, 403))
            raise RunError(f"{self._name} refused the bot with HTTP {status}{advice}") from None
        except (OSError, UnicodeError, WebSocketException) as error:
            raise RunError(f"cannot reach {self._name}: {error}") from None

    def _converse(self, connection: ClientConnection, bot: "MjaiBot") -> OnlineResult:
        result, finished = OnlineResult(), False
        try:
            while result.passed is None:
                frame = connection.recv(_AFTER_GAME_SECONDS if finished else None)
                for message in self._messages_in(frame):
                    if answer := _handle(message, bot, result):
                        connection.send(json.dumps(answer, separators=(",", ":")))
                    if message["type"] in ("start_game", "start_kyoku", "end_game"):
                        finished = message["type"] == "end_game"
        except (ConnectionClosed, TimeoutError) as closed:
            if not finished:
                raise RunError(
                    f"{self._name} hung up before the end of the game: {closed}"
                ) from None
        return result

    def _messages_in(self, frame: str | bytes) -> Iterator[Message]:
        try:
            value: Any = json.loads(frame)
        except (ValueError, RecursionError):
            value = None
        for message in value if isinstance(value, list) else [value]:
            if isinstance(message, dict) and isinstance(message.get("type"), str):
                yield message
            elif isinstance(message, dict) and "error" in message:
                raise RunError(f"{self._name} says: {message['error']!s:.500}")
            else:
                _log.warning("ignored a frame that is not a JSON object with a type")


def _handle(message: Message, bot: "MjaiBot", result: OnlineResult) -> Message | None:
    name = message["type"]
    if name == "request_action":
        return bot.choose(message) | {"request_id": message.get("request_id")}
    if name == "action_ack":
        if (status := message.get("status", "accepted")) != "accepted":
            _log.warning("the answer to request %.20s was %.50s", message.get("request_id"), status)
    elif name == "validation_result":
        result.passed = message.get("passed") is not False
        result.reason = str(message.get("reason") or "")[:500]
    else:
        try:
            bot.hear(message)
        except InputError as error:  # a game cannot be rejoined, so nothing ends the bot
            bot.lose_track(str(error))
        if name == "end_game":
            result.games += 1
    return None
