"""The ways in which mjai bots are told of a game, and which lines they answer."""

import contextlib
import json
from collections.abc import Sequence
from typing import Any

from suphx.client.mjai_lines import as_line
from suphx.evaluation.bot_process import BotEndedError, BotError, BotProcess, BotSilentError
from suphx.logs.mjai import Message
from suphx.logs.mjai_events import means

_STARTUP = 3  # times the usual limit, for the first answer of a process
_NONE = {"type": "none"}
_CALLS = ("chi", "pon", "daiminkan")


def shown(answer: object) -> str:
    return json.dumps(answer)[:200]


def replaced(answer: Message) -> Message:
    """Marked as a legal move that stands in for a foul, as a bot's wrapper marks its own."""
    return answer | {"meta": {"foul": True}}


def is_replaced(answer: Message) -> bool:
    return isinstance(meta := answer.get("meta"), dict) and meta.get("foul") is True


class Dialect:
    """mjai.app's: a list of events a line, each answered. One process plays game after game."""

    def __init__(self, command: Sequence[str], seat: int, seconds: float) -> None:
        self._command, self._seat, self._seconds = command, seat, seconds
        self.process: BotProcess | None = None
        self._has_answered = False

    def start_game(self, message: Message) -> None:
        if self.process:
            try:
                self.tell([message])
                return
            except BotEndedError:  # some play one game and exit
                self.close()
        self.tell([message])

    def tell(self, messages: Sequence[Message]) -> None:
        """Of events that leave the bot nothing to decide."""
        self.ask(messages)

    def ask(self, messages: Sequence[Message]) -> Message:
        """Its answer to the last of these events."""
        return self._as_action(self._exchange(as_line(messages)))

    def end_game(self, message: Message) -> None:
        with contextlib.suppress(BotEndedError):
            self.tell([message])

    def close(self) -> None:
        if self.process:
            process, self.process = self.process, None
            process.close()

    def _exchange(self, lines: bytes) -> Any:
        if self.process is None:
            self.process, self._has_answered = BotProcess(self._command), False
        line = self.process.ask(lines, self._seconds * (1 if self._has_answered else _STARTUP))
        self._has_answered = True
        try:
            return json.loads(line)
        except (ValueError, RecursionError):
            return line.decode(errors="replace")

    @staticmethod
    def _as_action(answer: Any) -> Message:
        if not isinstance(answer, dict):
            text = answer if isinstance(answer, str) else json.dumps(answer)
            raise BotError(f"wrote {text[:200]!r}, not a JSON object")
        return answer


class EventDialect(Dialect):
    """One event a line, each answered."""

    def ask(self, messages: Sequence[Message]) -> Message:
        for message in messages[:-1]:
            if not means(answer := self._as_action(self._exchange(as_line(message))), _NONE):
                raise BotError(f"moved out of turn: {shown(answer)} after {shown(message)}")
        return self._as_action(self._exchange(as_line(messages[-1])))


class _SelectiveDialect(Dialect):
    """One event a line, most of them unanswered. They are held back until the next question, and
    sent with `can_act: false`, so a silence never has to be waited out."""

    def __init__(self, command: Sequence[str], seat: int, seconds: float) -> None:
        super().__init__(command, seat, seconds)
        self._unsent = b""
        self._may_have_exited = False

    def start_game(self, message: Message) -> None:
        self._may_have_exited = self.process is not None
        self.tell([message])

    def tell(self, messages: Sequence[Message]) -> None:
        self._unsent += b"".join(as_line(message | {"can_act": False}) for message in messages)

    def end_game(self, message: Message) -> None:
        self.tell([message])
        lines, self._unsent = self._unsent, b""
        if self.process:
            with contextlib.suppress(BotEndedError):
                self.process.tell(lines, self._seconds)

    def _question(self, messages: Sequence[Message]) -> Any:
        self.tell(messages[:-1])
        lines, self._unsent = self._unsent + as_line(messages[-1]), b""
        may_have_exited, self._may_have_exited = self._may_have_exited, False
        try:
            return self._exchange(lines)
        except BotEndedError:
            if not may_have_exited:
                raise
        self.close()  # it played one game and exited, and these lines start with the next
        return self._exchange(lines)


class QuietDialect(_SelectiveDialect):
    """Mortal's: it writes a line only when it can act, by its own idea of the rules."""

    def ask(self, messages: Sequence[Message]) -> Message:
        event = messages[-1]
        try:
            answer = self._as_action(self._question(messages))
            while self._is_about_another_tile(answer, event):
                answer = self._as_action(self._exchange(b""))
        except BotSilentError:
            if event["actor"] == self._seat:
                raise
            return replaced(_NONE)  # it saw no claim to make
        return answer

    def _is_about_another_tile(self, answer: Message, event: Message) -> bool:
        """As when its rules offer a call that ours do not: nobody waited for that answer."""
        is_call = answer.get("type") in _CALLS
        is_ron = answer.get("type") == "hora" and answer.get("target") not in (None, self._seat)
        if event["actor"] == self._seat:
            return is_call or is_ron or answer.get("type") == "none"
        return (is_call or is_ron) and not (
            answer.get("target") in (None, event["actor"])
            and answer.get("pai") in (None, event["pai"])
        )


class AkochanDialect(_SelectiveDialect):
    """akochan's pipe mode. An answer is a list: an action, and the discard that follows it."""

    _discard: Message | None = None

    def ask(self, messages: Sequence[Message]) -> Message:
        echo = messages[-1]
        if echo["type"] in ("reach", "chi", "pon"):  # of its own action, which it does not answer
            self.tell(messages)
            if self._discard is None:
                raise BotError(f"gave no discard with its {echo['type']}")
            return self._discard
        answer = self._question(messages)
        if not isinstance(answer, list):
            raise BotError(f"wrote {shown(answer)}, not a JSON list of actions")
        first, *rest = map(self._as_action, answer or [_NONE])
        self._discard = rest[0] if rest else None
        return first | {"type": "ryukyoku"} if first.get("type") == "kyushukyuhai" else first


DIALECTS = {
    "mjai:": Dialect,
    "mjai-events:": EventDialect,
    "mjai-quiet:": QuietDialect,
    "akochan:": AkochanDialect,
}
