"""mjai logs: JSON events, usually one a line. Dialects differ in how much they state."""

import itertools
import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from suphx.engine import actions, state
from suphx.engine.actions import Event
from suphx.engine.notation import KIND_OF, members
from suphx.engine.shanten import FULL_HAND
from suphx.engine.state import MOST_EVENTS, MOST_KONGS, RIICHI_DEPOSIT, SEATS
from suphx.engine.tables import Rules, new_tables
from suphx.engine.tiles import COPIES, FIVES, RED_FIVE
from suphx.logs import mjai
from suphx.logs.events import UNSTATED, Meld, Points
from suphx.logs.game_log import (
    FOUL,
    RANKED,
    ROOMS,
    THREE_PLAYERS,
    VENUES,
    CutOffError,
    GameLog,
    RoundLog,
    UnreadableLogError,
    in_words,
    is_before_june_2010,
)
from suphx.logs.json_text import Line, Moves, json_lines
from suphx.logs.mjai import HIDDEN, Message
from suphx.logs.mjai_events import (
    first_dealer_in,
    parse_deal,
    parse_play,
    parse_result,
    parse_rules,
    seats_shown,
)
from suphx.logs.tenhou6 import RANK_WORDS
from suphx.logs.unstated import StatedRound, StatedWin, complete_game, complete_round

_ENDINGS = {reason: ending for ending, reason in mjai.DRAW_REASONS.items()}
_SCORE_FIELDS = {"fan": "han", "fu": "fu", "hora_points": "points"}
_URA_FIELDS = ("ura_markers", "ura_marker", "uradora_markers", "uradora_marker")
# A server's talk with its clients.
_NO_EVENTS = ("hello", "join", "none", "log", "request_action", "action_ack", "validation_result")
_FOUL_REASON = re.compile("error|illegal|foul|chombo|penalty", re.IGNORECASE)
_SEVEN_PAIRS_FU = 25
_WON_ON = (
    actions.DRAW_EVENT,
    actions.DISCARD_EVENT,
    actions.ADDED_KONG_EVENT,
    actions.CLOSED_KONG_EVENT,
)
_NORTH_SET_ASIDE = ("nukidora", "kita")


def is_talk(value: object) -> bool:
    return isinstance(value, dict) and value.get("type") in _NO_EVENTS


def _stated_score(message: Message) -> dict[str, int]:
    score = {
        ours: number
        for theirs, ours in _SCORE_FIELDS.items()
        if theirs in message
        and (number := mjai.stated_number(message, theirs, mjai.POINTS)) is not None
    }
    if fu := score.pop("fu", 0):  # some write it unrounded, and 0 for a limit hand
        score["fu"] = fu if fu == _SEVEN_PAIRS_FU else -(-fu // 10) * 10
    return score


class _MjaiReader:
    def __init__(self, usual_rules: Rules) -> None:
        self.usual_rules = usual_rules
        self.start: Message = {}
        self.first_dealer = 0
        self.plain_kong_of_fives = False
        self.rules: Rules | None = None
        self.table = new_tables(1, Rules())[0]
        self.rounds: list[RoundLog] = []
        self.current: StatedRound | None = None
        self.finished: StatedRound | None = None  # it waits for the scores that follow it
        self.ended = False
        self.final: Points = ()
        self.handlers: dict[str, Callable[[Message], None]] = {
            "start_game": self.on_start,
            "start_kyoku": self.on_deal,
            **dict.fromkeys(mjai.MJAI_TYPES, self.on_play),
            "hora": self.on_win,
            "ryukyoku": self.on_draw,
            "end_kyoku": lambda _: self.finish_round(),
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
            if name == "start_kyoku" and not (self.rounds or self.current or self.finished):
                self.first_dealer = first_dealer_in(message)
            self.handlers[name](mjai.renumbered(message, self.first_dealer))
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
            stated = f"{what}: the log has {in_words(logged)}, its events {in_words(implied)}"
            self.round.contradictions.append(stated)

    def on_start(self, message: Message) -> None:
        self.start, self.rules = message, parse_rules(message, self.usual_rules)
        self.table["rules"] = self.rules.fields()

    def on_deal(self, message: Message) -> None:
        self.close_round(mjai.stated_points(message, "scores"))
        if len(self.rounds) == mjai.MOST_ROUNDS:
            raise ValueError(f"more than the limit of {mjai.MOST_ROUNDS} rounds in a game")
        hands = mjai.as_list("tehais", message.get("tehais"), None)
        fourth = hands[SEATS - 1 :]
        unseated = fourth == [["?"] * FULL_HAND] and "?" not in str(hands[: SEATS - 1])
        if len(hands) == SEATS - 1 or (fourth == [[]] and all(hands[:-1])) or unseated:
            raise UnreadableLogError(THREE_PLAYERS)
        deal = parse_deal(message, seats_shown(message) or range(SEATS))
        mjai.as_number("honba", message.get("honba"), mjai.COUNTERS)  # only a bot does without
        # Some dialects leave out what the last round left, which may be past the limits.
        deposits, scores, last = deal.deposits, deal.scores, self.rounds[-1:]
        if deposits is None:
            left = last[0].deposits_left if last else 0
            deposits = mjai.as_number("kyotaku", left, mjai.COUNTERS)
        if scores is None:
            held = last[0].result.scores if last else (state.STARTING_SCORE,) * SEATS
            scores = tuple(mjai.as_number("scores", score, mjai.POINTS) for score in held)
        self.current = StatedRound((deal.round, deal.honba, deposits, scores), deal.hands)
        self.add(Event(actions.DORA_EVENT, 0, deal.indicator))

    def on_play(self, message: Message) -> None:
        hands = self.round.hands
        if message["type"] == "tsumo" and not hands[seat := mjai.seat_in(message)]:
            self.add(Event(actions.DRAW_EVENT, seat))
            return
        event = parse_play(message)
        if isinstance(event, Meld):
            self.check_meld(message["type"], event)
            event = event.event
        elif event.detail == UNSTATED:  # a twin from the hand cannot be told from the drawn tile
            last = self.last(actions.DRAW_EVENT, actions.DISCARD_EVENT)
            event = event._replace(detail=last == (event.seat, event.tile))
        self.add(event)
        events = self.round.events
        if event.type == actions.DEPOSIT_EVENT:
            self.compare_deposit(event.seat, message)
        elif event.type == actions.RIICHI_EVENT and events[-2][:2] == (
            actions.DISCARD_EVENT,
            event.seat,
        ):
            events[-2:] = event, events[-2]  # told after its discard

    def check_meld(self, name: str, meld: Meld) -> None:
        event, tiles = meld.event, {meld.event.tile, *meld.consumed}
        if event.type >= actions.OPEN_KONG_EVENT:
            if len({KIND_OF[tile] for tile in tiles}) > 1:
                raise ValueError("its tiles are not the four of one kind")
            self.plain_kong_of_fives |= len(tiles) == 1 and bool(FIVES >> event.tile & 1)
        if event.type <= actions.OPEN_KONG_EVENT:
            self.compare(f"target of {name}", meld.target, self.last(actions.DISCARD_EVENT)[0])

    def compare_deposit(self, seat: int, message: Message) -> None:
        deltas = tuple(-RIICHI_DEPOSIT * (other == seat) for other in range(SEATS))
        self.compare("riichi payments", mjai.stated_points(message, "deltas"), deltas)
        if scores := mjai.stated_points(message, "scores"):
            self.compare("scores after riichi", scores, self.round.scores_after())

    def read_ura(self, message: Message) -> None:
        current = self.round
        for name in _URA_FIELDS:
            if (stated := message.get(name)) is not None:
                listed = [stated] if isinstance(stated, str) else stated
                if isinstance(listed, list) and HIDDEN in listed:
                    continue
                ura = mjai.as_tiles(name, listed, None)[: MOST_KONGS + 1]
                if ura and current.ura:
                    self.compare("ura indicators of the second win", ura, current.ura)
                current.ura = current.ura or ura

    def on_win(self, message: Message) -> None:
        current = self.round
        payments, scores, seat, payer, _ = parse_result(message)
        mover, tile = self.last(*_WON_ON)
        payer = mover if payer is None else payer
        if seat is None:  # the one who gains most
            before = current.scores or current.scores_after()
            gains = payments or [a - b for a, b in zip(scores or (), before, strict=False)]
            if not gains:
                raise ValueError("it has no actor")
            seat = gains.index(max(gains))
        if current.drawn or any(win.seat == seat for win in current.wins):
            raise ValueError("the round already has a result")
        if message.get("pai") is not None:
            tile = mjai.as_tile("pai", message["pai"])
        if seat == payer:
            self.add(Event(actions.TSUMO_EVENT, seat, tile))
        else:
            self.add(Event(actions.RON_EVENT, seat, tile, payer))
        wins = len(current.wins) + 1
        if wins > 1 and all(event.type == actions.RON_EVENT for event in current.events[-wins:]):
            in_turn = sorted(current.events[-wins:], key=lambda event: (event.seat - payer) % SEATS)
            current.events[-wins:] = in_turn
        self.read_ura(message)
        if len(current.wins) == 1 and (first := current.wins[0].payments):
            self.compare("scores after the first win", current.scores, current.scores_after(first))
        score = _stated_score(message)
        current.wins.append(StatedWin(seat, None if seat == payer else payer, payments, score))
        current.scores = scores

    def on_draw(self, message: Message) -> None:
        current = self.round
        if current.drawn or current.wins:
            raise ValueError("the round already has a result")
        current.drawn = True
        if (reason := message.get("reason")) is not None:
            if not isinstance(reason, str):
                raise mjai.bad_field("reason", reason, "a string")
            # Programs have words of their own.
            current.ending = FOUL if _FOUL_REASON.search(reason) else _ENDINGS.get(reason)
        if message.get("tenpais") is not None:
            flags = mjai.as_list("tenpais", message["tenpais"], SEATS)
            current.ready = tuple(s for s in range(SEATS) if mjai.as_flag("tenpais", flags[s]))
        current.payments, current.scores, *_ = parse_result(message)
        event, seat, _, _ = current.events[-1]
        if event == actions.DRAW_EVENT and not current.ending and any(current.payments or ()):
            current.ending = FOUL
        if event == actions.DRAW_EVENT and current.ending != FOUL:  # no other comes in a turn
            actor = mjai.stated_number(message, "actor", range(SEATS))
            self.add(Event(actions.NINE_TERMINALS_EVENT, seat if actor is None else actor))

    def finish_round(self) -> None:
        if (current := self.current) is None:
            return
        if not (current.wins or current.drawn) and all(current.hands):  # a bot may not be told it
            raise ValueError("the round has no result")
        self.current, self.finished = None, current

    def close_round(self, next_scores: Points | None) -> None:
        self.finish_round()
        if self.finished:
            self.finished.next_scores = next_scores
            self.rounds.append(complete_round(self.finished, self.table))
            self.finished = None

    def on_end(self, message: Message) -> None:
        self.ended, self.final = True, mjai.stated_points(message, "scores") or ()
        self.close_round(self.final or None)
        if not self.rounds:
            raise ValueError("the game has no round")

    def has_no_red_fives(self) -> bool:
        """Whether none is ever shown, and some round shows four plain fives of a suit."""
        four_plain = self.plain_kong_of_fives
        for log in self.rounds:
            events = log.events
            if events["tile"].max() >= RED_FIVE:
                return False
            dealt = events["tile"][
                np.isin(events["type"], (actions.DRAW_EVENT, actions.DORA_EVENT))
            ]
            tiles = [*itertools.chain(*log.hands), *dealt.tolist()]
            if max(tiles) >= RED_FIVE:
                return False
            four_plain |= any(tiles.count(five) == COPIES for five in members(FIVES))
        return four_plain

    def game(self, source: str) -> GameLog:
        assert self.rules
        start = mjai.renumbered(self.start, self.first_dealer)
        names, ranks = (start.get(field) for field in ("names", "ranks"))
        if not isinstance(names, list) or len(names) != SEATS:
            names = [None] * SEATS
        if (
            not isinstance(ranks, list)
            or len(ranks) != SEATS
            or not all(r in RANK_WORDS for r in ranks)
        ):
            ranks = []
        shown = [seat for seat in range(SEATS) if all(log.hands[seat] for log in self.rounds)]
        game = GameLog(
            source,
            self.rules,
            tuple("" if name is None else str(name) for name in names),
            tuple(self.rounds),
            self.final,
            self.final,
            tuple(map(RANK_WORDS.index, ranks)),
            venue=start["venue"] if start.get("venue") in VENUES else RANKED,
            room=start["room"] if start.get("room") in ROOMS else "",
            before_june_2010=is_before_june_2010(source) or start.get("before_june_2010") is True,
            first_dealer=self.first_dealer,
            viewer=shown[0] if len(shown) == 1 else None,
        )
        return complete_game(game, start.get("kyoku_first") is not None)


def _unless_plain(lines: Iterable[Line], reader: _MjaiReader) -> Iterator[Line]:
    """Plain moves go straight into their round. Where they do not fit, they are read one by one."""
    for line in lines:
        moves, current = line.value, reader.current
        if not isinstance(moves, Moves):
            yield line
        elif (
            current
            and all(current.hands)
            and not reader.first_dealer
            and len(current.events) + len(moves.events) <= MOST_EVENTS - SEATS
        ):
            current.events += moves.events
        else:
            for offset, text in enumerate(moves.text.splitlines()):
                yield Line(line.number + offset, json.loads(text))


def _read(lines: Sequence[Line], usual_rules: Rules, source: str) -> _MjaiReader:
    reader = _MjaiReader(usual_rules)
    for number, message, _ in _unless_plain(lines, reader):
        try:
            reader.on_message(message)
        except UnreadableLogError:
            raise
        except ValueError as error:
            raise UnreadableLogError(f"line {number}: {error}") from None
    number, last, _ = lines[-1] if lines else Line(1, None)
    number += len(last.events) - 1 if isinstance(last, Moves) else 0
    cut_off = f"line {number}: cut off: the round has no end_kyoku"
    if reader.current and all(reader.current.hands):  # a bot's own record may stop anywhere
        reader.current, reader.finished = None, reader.current
        try:
            reader.close_round(None)
            so_far = reader.game(source)
        except ValueError:
            raise UnreadableLogError(cut_off) from None
        raise CutOffError(cut_off, so_far)
    reader.close_round(None)
    if not reader.rounds:
        raise UnreadableLogError(cut_off)
    return reader


def read_events(lines: Sequence[Line], source: str) -> GameLog:
    """Of one game. One that stops between two rounds is an excerpt."""
    reader = _read(lines, Rules(), source)
    if reader.start.get("aka_flag") is None and reader.has_no_red_fives():
        reader = _read(lines, Rules(red_fives=False), source)
    return reader.game(source)


def read_mjai(text: str, source: str) -> GameLog:
    return read_events(list(json_lines([text])), source)
