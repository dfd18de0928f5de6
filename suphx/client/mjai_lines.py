"""The bot's side of mjai: a JSON line in, a JSON line out, on pipes or over TCP."""

import codecs
import contextlib
import json
import re
import socket
from collections.abc import Callable, Sequence
from typing import IO, Any, NamedTuple

from suphx.errors import InputError, RunError

Message = dict[str, Any]
React = Callable[[Sequence[Message]], Message]

LONGEST_LINE = 2**20
DEFAULT_ROOM = "default"
_CONNECT_SECONDS = 10
_ADDRESS = re.compile(r"(?:mjsonp://)?\[?([\w.:-]+?)\]?:(\d{1,5})(?:/(.*))?", re.ASCII)


class Room(NamedTuple):
    host: str
    port: int
    name: str


def room_at(address: str) -> Room:
    """From `HOST:PORT`, or the `mjsonp://HOST:PORT/ROOM` that the original server prints."""
    found = _ADDRESS.fullmatch(address)
    if not found or not 0 < int(found[2]) < 2**16:
        raise InputError(
            f"{address!r} is not an address: write HOST:PORT[/ROOM] or wss://HOST/PATH"
        )
    return Room(found[1], int(found[2]), found[3] or DEFAULT_ROOM)


def as_line(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode() + b"\n"


def events_in(line: bytes) -> list[Message]:
    """One event, or a list of them."""
    if len(line) > LONGEST_LINE:
        raise InputError("it is past the limit of 1 MiB")
    try:
        value = json.loads(line.decode("utf-8-sig", "replace"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"not JSON: {getattr(error, 'msg', 'too long or too deep')}") from None
    events = value if isinstance(value, list) else [value]
    if not all(isinstance(event, dict) and isinstance(event.get("type"), str) for event in events):
        raise InputError("not an event with a type, nor a list of them")
    return events


class Conversation:
    """Every line that is not blank gets one line in answer."""

    def __init__(self, react: React, name: str, room: str = DEFAULT_ROOM) -> None:
        self._react, self._join = react, {"type": "join", "name": name, "room": room}
        self.games = 0
        self.finished = False  # the last event ended a game

    def answer_lines(self, source: IO[bytes], send: Callable[[bytes], object]) -> None:
        lines = iter(lambda: source.readline(LONGEST_LINE + 1), b"")
        for number, line in enumerate(lines, 1):
            if len(line) <= LONGEST_LINE and not line.removeprefix(codecs.BOM_UTF8).strip():
                continue
            try:
                events = events_in(line)
                types = [event["type"] for event in events]
                answer = self._join if types == ["hello"] else self._react(events)
            except InputError as error:
                raise InputError(f"line {number}: {error}") from None
            self.games += types.count("end_game")
            self.finished = types[-1:] == ["end_game"]
            send(as_line(answer))

    def over_tcp(self, host: str, port: int) -> None:
        """Play until the server hangs up."""
        server = f"the mjai server at {host}:{port}"
        try:
            connection = socket.create_connection((host, port), _CONNECT_SECONDS)
        except (OSError, UnicodeError) as error:
            raise RunError(f"cannot reach {server}: {error}") from None
        # A server may hang up after end_game without waiting for the answer.
        with connection, connection.makefile("rb") as source, contextlib.suppress(ConnectionError):
            connection.settimeout(None)  # the room may take long to fill
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
            self.answer_lines(source, connection.sendall)
        if not self.finished:
            raise RunError(f"{server} hung up before the end of the game")
