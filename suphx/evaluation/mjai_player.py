"""An mjai bot at one of our tables: what it is told, and the refereeing of its answers."""

import contextlib
import itertools
import json
import os
import shlex
import shutil
from collections.abc import Iterator, Sequence

from suphx.agent.plays import held_by_actor, legal_plays
from suphx.client.mjai_lines import as_line
from suphx.engine.actions import FROM_HAND, PASS
from suphx.engine.notation import round_name
from suphx.engine.shanten import FULL_HAND
from suphx.engine.state import Table
from suphx.engine.tables import Rules
from suphx.engine.tiles import TILES
from suphx.errors import InputError, RunError
from suphx.evaluation.bot_process import BotEndedError, BotError, BotProcess
from suphx.logs.game_log import round_log_of
from suphx.logs.mjai import HIDDEN, MJAI_TILES, Message
from suphx.logs.mjai_events import means, message_of
from suphx.logs.mjai_writer import round_messages, start_message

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
    """An outside seat. One process keeps it from game to game. A foul is a `RunError`."""

    def __init__(self, name: str, seat: int, seconds: float) -> None:
        self.name, self._seat, self._seconds = name, seat, seconds
        self._process: BotProcess | None = None
        self._game = ""
        self._told = 0  # of this round's events

    def start_game(self, table: Table, game: str, names: tuple[str, ...], rules: Rules) -> None:
        """`game` names it in the report of a foul."""
        self._game, self._told = game, 0
        message = start_message(names, rules)
        with self._refereed(table):
            if self._process:
                try:
                    self._ask([message], self._seconds)
                    return
                except BotEndedError:  # some play one game and exit
                    self.close()
            self._process = BotProcess(command_of(self.name, self._seat))
            self._ask([message], _STARTUP * self._seconds)

    def act(self, table: Table) -> int:
        """Its action at a table that waits for it."""
        news = self._news(table, int(table["event_count"]))
        with self._refereed(table):
            return self._action(table, news)

    def end_round(self, table: Table) -> None:
        with self._refereed(table):
            self._ask(self._news(table, None), self._seconds)

    def end_game(self, table: Table) -> None:
        with self._refereed(table), contextlib.suppress(BotEndedError):
            self._ask([{"type": "end_game", "scores": table["scores"].tolist()}], self._seconds)

    def _news(self, table: Table, end: int | None) -> list[Message]:
        """What it has not yet been told, up to this event or through the round's result."""
        messages = round_messages(round_log_of(table), bool(table["rules"]["red_fives"]))
        first, self._told = self._told, end or 0
        return list(itertools.islice(messages, first, end))

    @contextlib.contextmanager
    def _refereed(self, table: Table) -> Iterator[None]:
        try:
            yield
        except BotError as error:
            setup, words = table["setup"], self._process and self._process.last_words
            when = f"{self._game}, {round_name(int(setup['round']), int(setup['honba']))}"
            quoted = f"\nthe end of its stderr:\n{words}" if words else ""
            raise RunError(f"{self.name} in seat {self._seat} ({when}) {error}{quoted}") from None

    def _action(self, table: Table, news: Sequence[Message]) -> int:
        legal = {action: message_of(play) for action, play in legal_plays(table).items()}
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

    def close(self) -> None:
        if self._process:
            process, self._process = self._process, None
            process.close()
