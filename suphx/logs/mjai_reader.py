"""mjai logs: JSON events, usually one a line. Dialects differ in how much they state."""

import json
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from suphx.engine import actions, state
from suphx.engine.actions import Event
from suphx.engine.shanten import FULL_HAND
from suphx.engine.state import MOST_EVENTS, MOST_KONGS, RIICHI_DEPOSIT, SEATS
from suphx.engine.tables import Rules, new_tables
from suphx.logs import mjai
from suphx.logs.events import UNSTATED, Meld, Points, consumed_by
from suphx.logs.game_log import (
    ELSEWHERE,
    RANKED,
    THREE_PLAYERS,
    VENUES,
    GameLog,
    RoundLog,
    UnreadableLogError,
)
from suphx.logs.json_text import Line, Moves, json_lines
from suphx.logs.mjai import Message
from suphx.logs.mjai_events import parse_deal, parse_play, parse_result, parse_rules
from suphx.logs.unstated import StatedRound, StatedWin, complete_game, complete_round

_ENDINGS = {reason: ending for ending, reason in mjai.DRAW_REASONS.items()}
_SCORE_FIELDS = {"fan": "han", "fu": "fu", "hora_points": "points"}
_NO_EVENTS = ("hello", "join", "none")  # a server's talk with its clients
_NORTH_SET_ASIDE = ("nukidora", "kita")


def is_talk(value: object) -> bool:
    return isinstance(value, dict) and value.get("type") in _NO_EVENTS


class _MjaiReader:
    def __init__(self) -> None:
        self.rules: Rules | None = None
        self.states_length = False
        self.table = new_tables(1, Rules())[0]
        self.names = ("",) * SEATS
        self.rounds: list[RoundLog] = []
        self.current: StatedRound | None = None
        # As the last round left them, for a dialect whose rounds do not open with them.
        self.scores: Points = (state.STARTING_SCORE,) * SEATS
        self.deposits = 0
        self.ended = False
        self.final: Points = ()
        self.venue = RANKED
        self.handlers: dict[str, Callable[[Message], None]] = {
            "start_game": self.on_start,
            "start_kyoku": self.on_deal,
            **dict.fromkeys(mjai.MJAI_TYPES, self.on_play),
            "hora": self.on_win,
            "ryukyoku": self.on_draw,
            "end_kyoku": lambda _: self.close_round(),
            "end_game": self.on_end,
        }

    def on_message(self, message: Any) -> None:
        name = message.get("type") if isinstance(message, dict) else None
        if not isinstance(name, str):
            if self.rules:
                raise ValueError("it is not an event with a type")
            raise ValueError("not a game log: it is JSON, but not an mjai event or tenhou.net/6")
        if name in _NO_EVENTS:
            return
        if name in _NORTH_SET_ASIDE:
            raise UnreadableLogError(THREE_PLAYERS)
        if name not in self.handlers:
            raise mjai.bad_field("type", name, "an mjai event that we know")
        if self.ended:
            raise ValueError(f"{name} comes after end_game")
        if self.rules is None and name == "start_kyoku":  # rounds cut from a log
            self.on_start({})
        if (self.rules is None) != (name == "start_game"):
            raise ValueError(f"{name}: a log starts with one start_game, or with a start_kyoku")
        try:
            self.handlers[name](message)
        except UnreadableLogError:
            raise
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None

    @property
    def round(self) -> StatedRound:
        if self.current is None:
            raise ValueError("it comes outside a round")
        return self.current

    def add(self, event: Event) -> None:
        events = self.round.events
        if len(events) >= MOST_EVENTS - SEATS:  # a triple ron's events may be added
            raise ValueError("the round is longer than a round can be")
        events.append(event)

    def last(self, *types: int) -> tuple[int, int]:
        """The seat and the tile of the latest such event."""
        for event, seat, tile, _ in reversed(self.round.events):
            if event in types:
                return seat, tile
        raise ValueError("no tile has been played for it to take")

    def compare(self, what: str, logged: object, implied: object) -> None:
        if logged not in (None, implied):
            self.round.contradictions.append(f"{what}: the log has {logged}, its events {implied}")

    def on_start(self, message: Message) -> None:
        self.rules = parse_rules(message, Rules())
        if (names := message.get("names")) is not None:
            self.names = tuple(mjai.as_list("names", names, SEATS))
            if not all(isinstance(name, str) for name in self.names):
                raise mjai.bad_field("names", names, "four strings")
        self.states_length = message.get("kyoku_first") is not None
        self.table["rules"] = self.rules.fields()
        if message.get("venue") in VENUES:
            self.venue = message["venue"]

    def on_deal(self, message: Message) -> None:
        self.close_round()
        if len(self.rounds) == mjai.MOST_ROUNDS:
            raise ValueError(f"more than the limit of {mjai.MOST_ROUNDS} rounds in a game")
        hands = mjai.as_list("tehais", message.get("tehais"), None)
        fourth = hands[SEATS - 1 :]
        unseated = fourth == [["?"] * FULL_HAND] and "?" not in str(hands[: SEATS - 1])
        if len(hands) == SEATS - 1 or fourth == [[]] or unseated:
            raise UnreadableLogError(THREE_PLAYERS)
        deal = parse_deal(message)
        mjai.as_number("honba", message.get("honba"), mjai.COUNTERS)  # only a bot does without
        deposits = self.deposits if deal.deposits is None else deal.deposits
        setup = (  # what the last round left may be past the limits
            deal.round,
            deal.honba,
            mjai.as_number("kyotaku", deposits, mjai.COUNTERS),
            tuple(mjai.as_number("scores", n, mjai.POINTS) for n in deal.scores or self.scores),
        )
        self.current = StatedRound(setup, deal.hands)
        self.add(Event(actions.DORA_EVENT, 0, deal.indicator))

    def on_play(self, message: Message) -> None:
        event = parse_play(message)
        if isinstance(event, Meld):
            self.check_meld(message["type"], event)
            event = event.event
        elif event.detail == UNSTATED:  # a twin from the hand cannot be told from the drawn tile
            last = self.last(actions.DRAW_EVENT, actions.DISCARD_EVENT)
            event = event._replace(detail=last == (event.seat, event.tile))
        self.add(event)
        if event.type == actions.DEPOSIT_EVENT:
            self.compare_deposit(event.seat, message)

    def check_meld(self, name: str, meld: Meld) -> None:
        assert self.rules
        if sorted(meld.consumed) != sorted(consumed_by(meld.event, self.rules.red_fives)):
            raise ValueError("its tiles are not the four of one kind")
        if meld.event.type <= actions.OPEN_KONG_EVENT:
            self.compare(f"target of {name}", meld.target, self.last(actions.DISCARD_EVENT)[0])

    def compare_deposit(self, seat: int, message: Message) -> None:
        deltas = tuple(-RIICHI_DEPOSIT * (other == seat) for other in range(SEATS))
        self.compare("riichi payments", mjai.stated_points(message, "deltas"), deltas)
        scores = mjai.stated_points(message, "scores")
        self.compare("scores after riichi", scores, self.round.scores_after())

    def read_ura(self, message: Message) -> None:
        current = self.round
        for name in ("ura_markers", "uradora_markers"):
            if message.get(name) is not None:
                ura = mjai.as_tiles(name, message[name], None)[: MOST_KONGS + 1]
                if ura and current.ura:
                    self.compare("ura indicators of the second win", ura, current.ura)
                current.ura = current.ura or ura

    def on_win(self, message: Message) -> None:
        current = self.round
        payments, scores, seat, payer = parse_result(message)
        assert seat is not None  # a hora names both
        assert payer is not None
        if current.drawn or any(win.seat == seat for win in current.wins):
            raise ValueError("the round already has a result")
        if message.get("pai") is None:
            _, tile = self.last(actions.DRAW_EVENT, actions.DISCARD_EVENT, actions.ADDED_KONG_EVENT)
        else:
            tile = mjai.as_tile("pai", message["pai"])
        if seat == payer:
            self.add(Event(actions.TSUMO_EVENT, seat, tile))
        else:
            self.add(Event(actions.RON_EVENT, seat, tile, payer))
        wins = len(current.wins) + 1
        if all(event.type == actions.RON_EVENT for event in current.events[-wins:]):
            in_turn = sorted(current.events[-wins:], key=lambda event: (event.seat - payer) % SEATS)
            current.events[-wins:] = in_turn
        self.read_ura(message)
        if len(current.wins) == 1 and (first := current.wins[0].payments):
            self.compare("scores after the first win", current.scores, current.scores_after(first))
        score = {
            ours: number
            for theirs, ours in _SCORE_FIELDS.items()
            if (number := mjai.stated_number(message, theirs, mjai.POINTS)) is not None
        }
        current.wins.append(StatedWin(seat, None if seat == payer else payer, payments, score))
        current.scores = scores
        if current.lacks_ura() and self.venue != ELSEWHERE:
            raise ValueError("a win in riichi cannot be scored without all its ura_markers")

    def on_draw(self, message: Message) -> None:
        current = self.round
        if current.drawn or current.wins:
            raise ValueError("the round already has a result")
        current.drawn = True
        if (reason := message.get("reason")) is not None:
            if not isinstance(reason, str):
                raise mjai.bad_field("reason", reason, "a string")
            current.ending = _ENDINGS.get(reason)  # programs have words of their own
        if message.get("tenpais") is not None:
            flags = mjai.as_list("tenpais", message["tenpais"], SEATS)
            current.ready = tuple(s for s in range(SEATS) if mjai.as_flag("tenpais", flags[s]))
        current.payments, current.scores, _, _ = parse_result(message)
        event, seat, _, _ = current.events[-1]
        if event == actions.DRAW_EVENT:  # no other draw comes in a player's turn
            actor = mjai.stated_number(message, "actor", range(SEATS))
            self.add(Event(actions.NINE_TERMINALS_EVENT, seat if actor is None else actor))

    def close_round(self) -> None:
        if (current := self.current) is None:
            return
        if not (current.wins or current.drawn):
            raise ValueError("the round has no result")
        log = complete_round(current, self.table)
        paid = int((log.events["type"] == actions.DEPOSIT_EVENT).sum())
        self.scores, self.deposits = log.result.scores, 0 if current.wins else log.deposits + paid
        self.rounds.append(log)
        self.current = None

    def on_end(self, message: Message) -> None:
        self.close_round()
        if not self.rounds:
            raise ValueError("the game has no round")
        self.ended, self.final = True, mjai.stated_points(message, "scores") or ()

    def game(self, source: str) -> GameLog:
        assert self.rules
        rounds, final = tuple(self.rounds), self.final
        game = GameLog(source, self.rules, self.names, rounds, final, final, venue=self.venue)
        return complete_game(game, self.states_length)


def _unless_plain(lines: Iterable[Line], reader: _MjaiReader) -> Iterator[Line]:
    """Plain moves go straight into their round. Where they do not fit, they are read one by one."""
    for line in lines:
        moves, current = line.value, reader.current
        if not isinstance(moves, Moves):
            yield line
        elif current and len(current.events) + len(moves.events) <= MOST_EVENTS - SEATS:
            current.events += moves.events
            yield Line(line.number + len(moves.events) - 1, {"type": "none"})  # for its number
        else:
            for offset, text in enumerate(moves.text.splitlines()):
                yield Line(line.number + offset, json.loads(text))


def read_events(lines: Iterable[Line], source: str) -> GameLog:
    """Of one game. One that stops between two rounds is an excerpt."""
    reader, number = _MjaiReader(), 1
    for number, message in _unless_plain(lines, reader):
        try:
            reader.on_message(message)
        except UnreadableLogError:
            raise
        except ValueError as error:
            raise UnreadableLogError(f"line {number}: {error}") from None
    if reader.current or not reader.rounds:
        raise UnreadableLogError(f"line {number}: cut off: the round has no end_kyoku")
    return reader.game(source)


def read_mjai(text: str, source: str) -> GameLog:
    return read_events(json_lines(text), source)
