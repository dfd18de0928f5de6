"""An mjai bot at one of our tables: what it is told, and the refereeing of its answers."""

import json
import os
import shlex
import shutil
from collections.abc import Sequence

from suphx.agent.mjai_actions import held_by_actor, legal_messages, means
from suphx.agent.mjai_view import HIDDEN
from suphx.client.mjai_lines import as_line
from suphx.engine.actions import FROM_HAND, PASS
from suphx.engine.shanten import FULL_HAND
from suphx.engine.state import Table
from suphx.engine.tiles import TILES
from suphx.errors import InputError
from suphx.evaluation.bot_process import BotEndedError, BotError, BotProcess
from suphx.logs.mjai import MJAI_TILES, Message

LISTS, EVENTS = "mjai:", "mjai-events:"
_SEAT_MARK = "{seat}"
_STARTUP = 3  # times the usual limit, for the first answer of a process
_NONE = {"type": "none"}


def is_bot(name: str) -> bool:
    return name.startswith((LISTS, EVENTS)) and not os.path.exists(name)


def command_of(name: str, seat: int) -> list[str]:
    """Split as a shell would, though none runs it. The seat comes last, or in place of {seat}."""
    try:
        words = shlex.split(name.partition(":")[2])
    except ValueError as error:
        raise InputError(f"{name}: {str(error).lower()}") from None
    if not words:
        raise InputError(f"{name} needs a command, as in 'mjai:python bot.py'")
    if not shutil.which(words[0]):
        raise InputError(f"{name}: there is no program {words[0]!r} to run")
    if not any(_SEAT_MARK in word for word in words):
        words.append(_SEAT_MARK)
    return [word.replace(_SEAT_MARK, str(seat)) for word in words]


def seen_from(seat: int, message: Message) -> Message:
    if message["type"] == "start_game":
        return message | {"id": seat}
    if message["type"] == "start_kyoku":
        hands = [[HIDDEN] * FULL_HAND for _ in message["tehais"]]
        hands[seat] = message["tehais"][seat]
        return message | {"tehais": hands}
    if message["type"] == "tsumo" and message["actor"] != seat:
        return message | {"pai": HIDDEN}
    return message


def _hints(table: Table, legal: dict[int, Message]) -> Message:
    """As the original server gives them."""
    forbidden = [MJAI_TILES[tile] for tile in sorted(set(held_by_actor(table)) - set(legal))]
    hints: Message = {"possible_actions": [legal[a] for a in legal if a >= TILES and a != PASS]}
    return hints if PASS in legal else hints | {"cannot_dahai": forbidden}


def _shown(answer: object) -> str:
    return json.dumps(answer)[:200]


class MjaiPlayer:
    """One process, which keeps its seat from game to game. Its fouls are `BotError`s."""

    def __init__(self, name: str, seat: int, seconds: float) -> None:
        self.name, self._seat, self._seconds = name, seat, seconds
        self._process: BotProcess | None = None

    def start_game(self, message: Message) -> None:
        if self._process:
            try:
                self.tell([message])
                return
            except BotEndedError:  # some play one game and exit
                self.close()
        self._process = BotProcess(command_of(self.name, self._seat))
        self._ask([message], _STARTUP * self._seconds)

    def tell(self, messages: Sequence[Message]) -> None:
        """Events that leave it nothing to decide."""
        try:
            self._ask(messages, self._seconds)
        except BotEndedError:
            if messages[-1]["type"] != "end_game":
                raise

    def act(self, table: Table, news: Sequence[Message]) -> int:
        """Its action at the table, to which the last of the `news` has brought it."""
        legal = legal_messages(table)
        answer = self._ask([*news[:-1], news[-1] | _hints(table, legal)], self._seconds)
        action = next((a for a, ours in legal.items() if means(answer, ours)), None)
        if action is None:
            hand = " ".join(MJAI_TILES[tile] for tile in sorted(held_by_actor(table)))
            event = _shown(seen_from(self._seat, news[-1]))
            raise BotError(f"made an illegal move: {_shown(answer)} after {event}, holding {hand}")
        locked = table["players"]["in_riichi"][self._seat] and not table["declaring"]
        has_twin = action == table["drawn"] and held_by_actor(table).count(action) > 1
        return action + FROM_HAND * bool(
            has_twin and not locked and answer.get("tsumogiri") is False
        )

    def _ask(self, messages: Sequence[Message], seconds: float) -> Message:
        seen = [seen_from(self._seat, message) for message in messages]
        if self.name.startswith(LISTS):
            return self._exchange(seen, seconds)
        for message in seen[:-1]:
            if not means(answer := self._exchange(message, seconds), _NONE):
                raise BotError(f"moved out of turn: {_shown(answer)} after {_shown(message)}")
        return self._exchange(seen[-1], seconds)

    def _exchange(self, told: object, seconds: float) -> Message:
        assert self._process
        line = self._process.ask(as_line(told), seconds)
        try:
            answer = json.loads(line)
        except (ValueError, RecursionError):
            answer = None
        if not isinstance(answer, dict):
            raise BotError(f"wrote {line[:200].decode(errors='replace')!r}, not a JSON object")
        return answer

    @property
    def last_words(self) -> str:
        return self._process.last_words if self._process else ""

    def close(self) -> None:
        if self._process:
            process, self._process = self._process, None
            process.close()
