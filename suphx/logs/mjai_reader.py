"""mjai logs: JSON events, usually one a line. Dialects differ in how much they state."""

import json
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from suphx.engine import actions, state
from suphx.engine.notation import WIND_NAMES
from suphx.engine.shanten import FULL_HAND
from suphx.engine.state import MOST_EVENTS, MOST_KONGS, RIICHI_DEPOSIT, SEATS
from suphx.engine.tables import Rules, new_tables
from suphx.engine.tiles import NO_TILE
from suphx.logs import mjai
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
from suphx.logs.unstated import Points, StatedRound, StatedWin, complete_game, complete_round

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
            "tsumo": self.on_tile_drawn,
            "dahai": self.on_discard,
            "chi": self.on_call,
            "pon": self.on_call,
            "daiminkan": self.on_kong,
            "ankan": self.on_kong,
            "kakan": self.on_kong,
            "dora": self.on_indicator,
            "reach": self.on_riichi,
            "reach_accepted": self.on_deposit,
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

    def add(self, event: int, seat: int, tile: int, detail: int = 0) -> None:
        events = self.round.events
        if len(events) >= MOST_EVENTS - SEATS:  # a triple ron's events may be added
            raise ValueError("the round is longer than a round can be")
        events.append((event, seat, tile, detail))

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
        names = message.get("names")
        if isinstance(names, list) and len(names) == SEATS - 1:
            raise UnreadableLogError(THREE_PLAYERS)
        if names is not None:
            self.names = tuple(mjai.as_list("names", names, SEATS))
            if not all(isinstance(name, str) for name in self.names):
                raise mjai.bad_field("names", names, "four strings")
        first = mjai.stated_number(message, "kyoku_first", range(SEATS + 1))
        self.states_length = first is not None
        self.rules = Rules(
            first == SEATS,
            mjai.stated_flag(message, "aka_flag", True),
            mjai.stated_flag(message, "kuitan_flag", True),
        )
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
        wind = message.get("bakaze")
        if wind not in tuple(WIND_NAMES[:3]):
            raise mjai.bad_field("bakaze", wind, "E, S or W")
        dealer = mjai.as_number("kyoku", message.get("kyoku"), range(1, SEATS + 1)) - 1
        if mjai.stated_number(message, "oya", range(SEATS)) not in (None, dealer):
            raise ValueError("its dealer is not that of its round")
        honba = mjai.as_number("honba", message.get("honba"), mjai.COUNTERS)
        if (deposits := message.get("kyotaku")) is None:
            deposits = self.deposits
        scores = mjai.stated_points(message, "scores") or self.scores
        setup = (
            SEATS * WIND_NAMES.index(wind) + dealer,
            honba,
            mjai.as_number("kyotaku", deposits, mjai.COUNTERS),
            tuple(mjai.as_number("scores", score, mjai.POINTS) for score in scores),
        )
        hands = mjai.as_list("tehais", hands, SEATS)
        self.current = StatedRound(
            setup, tuple(mjai.as_tiles("tehais", hand, FULL_HAND) for hand in hands)
        )
        self.on_indicator(message)

    def on_indicator(self, message: Message) -> None:
        self.add(actions.DORA_EVENT, 0, mjai.as_tile("dora_marker", message.get("dora_marker")))

    def on_tile_drawn(self, message: Message) -> None:
        self.add(actions.DRAW_EVENT, mjai.seat_in(message), mjai.as_tile("pai", message.get("pai")))

    def on_discard(self, message: Message) -> None:
        seat, tile = mjai.seat_in(message), mjai.as_tile("pai", message.get("pai"))
        if message.get("tsumogiri") is None:  # a twin from the hand cannot be told from it
            as_drawn = self.last(actions.DRAW_EVENT, actions.DISCARD_EVENT) == (seat, tile)
        else:
            as_drawn = mjai.as_flag("tsumogiri", message["tsumogiri"])
        self.add(actions.DISCARD_EVENT, seat, tile, as_drawn)

    def compare_target(self, message: Message) -> None:
        target = mjai.stated_number(message, "target", range(SEATS))
        self.compare(f"target of {message['type']}", target, self.last(actions.DISCARD_EVENT)[0])

    def on_call(self, message: Message) -> None:
        event = mjai.MJAI_TYPES.index(message["type"])
        tile = mjai.as_tile("pai", message.get("pai"))
        call = mjai.call_of(event, tile, mjai.as_tiles("consumed", message.get("consumed"), 2))
        self.compare_target(message)
        self.add(event, mjai.seat_in(message), tile, call)

    def on_kong(self, message: Message) -> None:
        assert self.rules
        event = mjai.MJAI_TYPES.index(message["type"])
        closed = event == actions.CLOSED_KONG_EVENT
        rest = sorted(mjai.as_tiles("consumed", message.get("consumed"), 3 + closed))
        tile = rest.pop(0) if closed else mjai.as_tile("pai", message.get("pai"))
        if rest != mjai.rest_of_kong(tile, self.rules.red_fives):
            raise ValueError("its tiles are not the four of one kind")
        claimed = event == actions.OPEN_KONG_EVENT
        if claimed:
            self.compare_target(message)
        self.add(event, mjai.seat_in(message), tile, actions.OPEN_KONG * claimed)

    def on_riichi(self, message: Message) -> None:
        self.add(actions.RIICHI_EVENT, mjai.seat_in(message), NO_TILE)

    def on_deposit(self, message: Message) -> None:
        seat = mjai.seat_in(message)
        self.add(actions.DEPOSIT_EVENT, seat, NO_TILE)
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
        seat, payer = mjai.seat_in(message), mjai.seat_in(message, "target")
        if current.drawn or any(win.seat == seat for win in current.wins):
            raise ValueError("the round already has a result")
        if message.get("pai") is None:
            _, tile = self.last(actions.DRAW_EVENT, actions.DISCARD_EVENT, actions.ADDED_KONG_EVENT)
        else:
            tile = mjai.as_tile("pai", message["pai"])
        if seat == payer:
            self.add(actions.TSUMO_EVENT, seat, tile)
        else:
            self.add(actions.RON_EVENT, seat, tile, payer)
        wins = len(current.wins) + 1
        if all(event[0] == actions.RON_EVENT for event in current.events[-wins:]):
            in_turn = sorted(current.events[-wins:], key=lambda event: (event[1] - payer) % SEATS)
            current.events[-wins:] = in_turn
        self.read_ura(message)
        if len(current.wins) == 1 and (first := current.wins[0].payments):
            self.compare("scores after the first win", current.scores, current.scores_after(first))
        score = {
            ours: number
            for theirs, ours in _SCORE_FIELDS.items()
            if (number := mjai.stated_number(message, theirs, mjai.POINTS)) is not None
        }
        payments = mjai.stated_points(message, "deltas")
        current.wins.append(StatedWin(seat, None if seat == payer else payer, payments, score))
        current.scores = mjai.stated_points(message, "scores")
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
        current.payments = mjai.stated_points(message, "deltas")
        current.scores = mjai.stated_points(message, "scores")
        event, seat, _, _ = current.events[-1]
        if event == actions.DRAW_EVENT:  # no other draw comes in a player's turn
            actor = mjai.stated_number(message, "actor", range(SEATS))
            self.add(actions.NINE_TERMINALS_EVENT, seat if actor is None else actor, NO_TILE)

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
