"""An mjai bot at one of our tables: what it is told, and the refereeing of its answers."""

import contextlib
import itertools
import os
import shlex
import shutil
from collections.abc import Iterator, Sequence

from suphx.agent.plays import held_by_actor, legal_plays
from suphx.engine.actions import FROM_HAND, PASS
from suphx.engine.notation import round_name
from suphx.engine.state import Table
from suphx.engine.tables import Rules
from suphx.engine.tiles import TILES
from suphx.errors import InputError, RunError
from suphx.evaluation.bot_dialects import DIALECTS, is_replaced, shown
from suphx.evaluation.bot_process import BotError
from suphx.logs.game_log import round_log_of
from suphx.logs.mjai import MJAI_TILES, Message, seen_from
from suphx.logs.mjai_events import means, message_of
from suphx.logs.mjai_writer import round_messages, start_message
from suphx.platforms import require_posix

_SEAT_MARK = "{seat}"


def is_bot(name: str) -> bool:
    return name.startswith(tuple(DIALECTS)) and not os.path.exists(name)


def command_of(name: str, seat: int) -> list[str]:
    """Split as a shell would, though none runs it. The seat comes last, or in place of {seat}."""
    require_posix("playing against another bot")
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


def _hints(table: Table, legal: dict[int, Message]) -> Message:
    """As the original server gives them."""
    forbidden = [MJAI_TILES[tile] for tile in sorted(set(held_by_actor(table)) - set(legal))]
    hints: Message = {"possible_actions": [legal[a] for a in legal if a >= TILES and a != PASS]}
    return hints if PASS in legal else hints | {"cannot_dahai": forbidden}


class MjaiPlayer:
    """An outside seat. An illegal answer is a `RunError`."""

    def __init__(self, name: str, seat: int, seconds: float) -> None:
        self.name, self._seat = name, seat
        self._bot = DIALECTS[name.partition(":")[0] + ":"](command_of(name, seat), seat, seconds)
        self._game = ""
        self._told = 0  # of this round's events
        self.fouls = 0  # in this game, that a legal move stood in for

    def start_game(self, table: Table, game: str, names: tuple[str, ...], rules: Rules) -> None:
        """`game` names it in the report of an illegal answer."""
        self._game, self._told, self.fouls = game, 0, 0
        with self._refereed(table):
            self._bot.start_game(seen_from(self._seat, start_message(names, rules)))

    def act(self, table: Table) -> int:
        """Its action at a table that waits for it."""
        news = self._news(table, int(table["event_count"]))
        with self._refereed(table):
            return self._action(table, news)

    def end_round(self, table: Table) -> None:
        with self._refereed(table):
            self._bot.tell(self._news(table, None))

    def end_game(self, table: Table) -> None:
        with self._refereed(table):
            self._bot.end_game({"type": "end_game", "scores": table["scores"].tolist()})

    def _news(self, table: Table, end: int | None) -> list[Message]:
        """What it has not yet been told, up to this event or through the round's result."""
        messages = round_messages(round_log_of(table), bool(table["rules"]["red_fives"]))
        first, self._told = self._told, end or 0
        return [seen_from(self._seat, each) for each in itertools.islice(messages, first, end)]

    @contextlib.contextmanager
    def _refereed(self, table: Table) -> Iterator[None]:
        try:
            yield
        except BotError as error:
            setup, words = table["setup"], self._bot.process and self._bot.process.last_words
            when = f"{self._game}, {round_name(int(setup['round']), int(setup['honba']))}"
            quoted = f"\nthe end of its stderr:\n{words}" if words else ""
            raise RunError(f"{self.name} in seat {self._seat} ({when}) {error}{quoted}") from None

    def _action(self, table: Table, news: Sequence[Message]) -> int:
        legal = {action: message_of(play) for action, play in legal_plays(table).items()}
        answer = self._bot.ask([*news[:-1], news[-1] | _hints(table, legal)])
        self.fouls += is_replaced(answer)
        action = next((a for a, ours in legal.items() if means(answer, ours)), None)
        if action is None:
            hand = " ".join(MJAI_TILES[tile] for tile in sorted(held_by_actor(table)))
            event = shown(news[-1])
            raise BotError(f"made an illegal move: {shown(answer)} after {event}, holding {hand}")
        locked = table["players"]["in_riichi"][self._seat] and not table["declaring"]
        has_twin = action == table["drawn"] and held_by_actor(table).count(action) > 1
        return action + FROM_HAND * bool(
            has_twin and not locked and answer.get("tsumogiri") is False
        )

    def close(self) -> None:
        self._bot.close()
