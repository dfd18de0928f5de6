"""Tenhou's mjlog: XML, with tiles numbered 0-135."""

import contextlib
import itertools
import operator
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple
from urllib.parse import unquote
from xml.parsers import expat

import numpy as np

from suphx.engine import actions, state, yaku
from suphx.engine.actions import Event
from suphx.engine.records import Array, dtype_of
from suphx.engine.results import RoundResult, Score, WinResult
from suphx.engine.state import ENDING_NAMES, MOST_EVENTS, MOST_KONGS, SEATS, WALL_SIZE
from suphx.engine.tables import Rules
from suphx.engine.tiles import NO_TILE, RED_FIVE
from suphx.logs.game_log import (
    FOR_CHIPS,
    PRIVATE_LOBBY,
    RANKED,
    ROOMS,
    THREE_PLAYERS,
    GameLog,
    RoundLog,
    UnreadableLogError,
    is_before_june_2010,
)
from suphx.logs.unstated import with_early_indicators_retimed

Attributes = dict[str, str]

_NO_RED_FIVES, _NO_OPEN_TANYAO, _EAST_SOUTH, _THREE_PLAYERS = 0x02, 0x04, 0x08, 0x10
_UPPER_ROOM, _EXPERT_ROOM, _RANKED_BITS = 0x80, 0x20, 0xFF  # both make the phoenix room
_FOR_CHIPS = 0x600
_PLAIN_TILES = [number // 4 for number in range(WALL_SIZE)]
_RED_TILES = [RED_FIVE + n // 36 if n in (16, 52, 88) else n // 4 for n in range(WALL_SIZE)]
_EVENT_BYTES = dtype_of(Event).itemsize
_MOST_BYTES = MOST_EVENTS * _EVENT_BYTES


class GameType(NamedTuple):
    """Tenhou's number for a game's rules and room."""

    bits: int

    def rules(self) -> Rules:
        bits = self.bits
        if bits & _THREE_PLAYERS:
            raise UnreadableLogError(THREE_PLAYERS)
        return Rules(not bits & _EAST_SOUTH, not bits & _NO_RED_FIVES, not bits & _NO_OPEN_TANYAO)

    @property
    def for_chips(self) -> bool:
        return bool(self.bits & _FOR_CHIPS)


def _moves(tiles: list[int]) -> dict[str, bytes]:
    """Most tags are draws and discards, such as T52 and D52. Each one's event, with Tenhou's
    number for its tile as the detail."""
    return {
        f"{letters[seat]}{number}": bytes((event, seat, tile, number))
        for event, letters in ((actions.DRAW_EVENT, "TUVW"), (actions.DISCARD_EVENT, "DEFG"))
        for seat, (number, tile) in itertools.product(range(SEATS), enumerate(tiles))
    }


def _mark_tsumogiri(events: Array) -> None:
    """Replace Tenhou's numbers, which tell a tile from its twins, with the engine's details."""
    moves = np.flatnonzero(events["type"] <= actions.DISCARD_EVENT)
    details = events["detail"]
    numbers, draws = details[moves], events["type"][moves] == actions.DRAW_EVENT
    details[moves[:1]] = False
    details[moves[1:]] = draws[:-1] & ~draws[1:] & (numbers[:-1] == numbers[1:])


# Without red fives and with them: tiles by number and by its digits, and events by tag.
_TILE_SETS = [
    (tiles, {str(number): tile for number, tile in enumerate(tiles)}.__getitem__, _moves(tiles))
    for tiles in (_PLAIN_TILES, _RED_TILES)
]
_RUN_OF_MOVES = re.compile(r"<([D-GT-W][0-9]+(?:/><[D-GT-W][0-9]+)*)/>")
_RUN_TAG, _BETWEEN_TAGS = "suphx.moves", "/><"
_TAG = re.compile(r"<[^<>]*>")
_ATTRIBUTE = re.compile(r"""\s([\w.:-]+)\s*=\s*("[^"]*"|'[^']*')""")
_MOVE_SHAPE = re.compile(r"[TUVWDEFG]\d+")
_DRAWS = {
    "": state.EXHAUSTIVE_DRAW,
    "nm": state.NAGASHI_MANGAN,
    "yao9": state.NINE_TERMINALS_DRAW,
    "kaze4": state.FOUR_WINDS,
    "reach4": state.FOUR_RIICHI,
    "kan4": state.FOUR_KONGS,
    "ron3": state.TRIPLE_RON,
}
_CUT_OFF = {
    expat.errors.codes[message]
    for message in (
        expat.errors.XML_ERROR_NO_ELEMENTS,
        expat.errors.XML_ERROR_UNCLOSED_TOKEN,
        expat.errors.XML_ERROR_PARTIAL_CHAR,
    )
}
_LARGEST = 1_000_000  # of any number in a log; scores are in hundreds
_ANY_NUMBER = range(-_LARGEST, _LARGEST)
_MOST_COUNTERS = 999
_HANDS = [f"hai{seat}" for seat in range(SEATS)]
_RANKS = range(21)
_SEAT_NAMED = {str(seat): seat for seat in range(SEATS)}  # quicker than parsing


def _numbers(
    attributes: Attributes, name: str, count: int | None = None, within: range = _ANY_NUMBER
) -> list[int]:
    if name not in attributes:
        raise ValueError(f"it has no {name}")
    text = attributes[name]
    try:
        numbers = list(map(int, text.split(",")))
    except ValueError:
        raise ValueError(f"{name}={text[:60]!r} is not whole numbers") from None
    if count is not None and len(numbers) != count:
        raise ValueError(f"{name} has {len(numbers)} numbers where {count} belong")
    for number in numbers if count == 1 else (min(numbers), max(numbers)):
        if number not in within:
            raise ValueError(f"{name} holds {number}, which is out of range")
    return numbers


def _seat(attributes: Attributes, name: str = "who") -> int:
    seat = _SEAT_NAMED.get(attributes.get(name, ""))
    return _numbers(attributes, name, 1, range(SEATS))[0] if seat is None else seat


def _has_chips(attributes: Attributes) -> bool:
    return attributes.get("sc", "").count(",") == 4 * SEATS - 1


def _payments(attributes: Attributes) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The payments, and the scores after them. In a game for chips, as many numbers follow."""
    count = 4 * SEATS if _has_chips(attributes) else 2 * SEATS
    numbers = [100 * number for number in _numbers(attributes, "sc", count)[: 2 * SEATS]]
    payments = tuple(numbers[1::2])
    return payments, tuple(map(operator.add, numbers[::2], payments))


def _score(attributes: Attributes) -> Score:
    fu, points, _ = _numbers(attributes, "ten", 3)
    yakuman = _numbers(attributes, "yakuman") if "yakuman" in attributes else []
    if yakuman:
        listed = [(number, yaku.YAKUMAN_HAN) for number in yakuman]
    else:
        numbers = _numbers(attributes, "yaku")
        if len(numbers) % 2:
            raise ValueError("yaku is not pairs of numbers")
        listed = list(zip(numbers[::2], numbers[1::2], strict=True))
    named = {yaku.NAMES.get(number) or f"yaku {number}": han for number, han in listed if han}
    return Score(sum(map(operator.itemgetter(1), listed)), fu, len(yakuman), points, named)


@dataclass
class _Round:
    """A round while it is being read."""

    setup: tuple[int, int, int, tuple[int, ...]]
    hands: tuple[tuple[int, ...], ...]
    events: bytearray = field(default_factory=bytearray)  # `Event` records
    absent: bytearray = field(default_factory=bytearray)  # up to its last change
    ura: tuple[int, ...] = ()
    result: RoundResult | None = None


class _MjlogReader:
    def __init__(self, runs: list[str]) -> None:
        self.runs = iter(runs)
        self.rules: Rules | None = None
        self.tiles, self.tile_named, self.moves = _TILE_SETS[True]
        self.room, self.venue, self.names_lobby = "", RANKED, True
        self.names = [""] * SEATS
        self.ranks: tuple[int, ...] = ()
        self.rounds: list[_Round] = []
        self.final: list[float] = []
        self.absent = 0
        self.tags = 0
        self.handlers: dict[str, Callable[[Attributes], None]] = {
            "GO": self.on_rules,
            "UN": self.on_names,
            "BYE": self.on_disconnection,
            "INIT": self.on_deal,
            "N": self.on_meld,
            "DORA": self.on_indicator,
            "REACH": self.on_riichi,
            "AGARI": self.on_win,
            "RYUUKYOKU": self.on_draw,
        }

    def on_tag(self, tag: str, attributes: Attributes) -> None:
        self.tags += 1
        try:
            if tag == _RUN_TAG:
                self.on_run()
            elif tag in self.moves:
                self.extend(self.moves[tag])
            elif self.tags == 1 and tag != "mjloggm":
                what = "a web page" if tag.lower() == "html" else f"XML that starts <{tag[:40]}>"
                raise UnreadableLogError(f"not a game log: it is {what}")
            elif tag in self.handlers:
                self.handlers[tag](attributes)
                if "owari" in attributes:
                    self.on_final(attributes["owari"])
            elif _MOVE_SHAPE.fullmatch(tag):
                raise ValueError("there is no such tile")
        except UnreadableLogError:
            raise
        except ValueError as error:
            raise UnreadableLogError(f"tag {self.tags}, <{tag[:40]}>: {error}") from None

    @property
    def round(self) -> _Round:
        if not self.rounds:
            raise ValueError("it comes before the first deal")
        return self.rounds[-1]

    def extend(self, events: bytes) -> None:
        held = self.round.events
        held += events
        if len(held) > _MOST_BYTES:
            raise ValueError("the round is longer than a round can be")

    def note_absent(self) -> None:
        """Bring the last round's record of who was away up to its last event."""
        for last in self.rounds[-1:]:
            last.absent += bytes([self.absent]) * (
                len(last.events) // _EVENT_BYTES - len(last.absent)
            )

    def add(self, event: int, seat: int, tile: int, detail: int = 0) -> None:
        self.extend(bytes((event, seat, tile % 256, detail)))

    def on_run(self) -> None:
        try:
            tags = next(self.runs).split(_BETWEEN_TAGS)
            self.extend(b"".join(map(self.moves.__getitem__, tags)))
        except (KeyError, StopIteration):
            raise ValueError("it is no run of moves") from None

    def tiles_of(self, attributes: Attributes, name: str, count: int | None) -> tuple[int, ...]:
        try:
            tiles = tuple(map(self.tile_named, attributes[name].split(",")))
            if count in (None, len(tiles)):
                return tiles
        except KeyError:
            pass
        return tuple(self.tiles[n] for n in _numbers(attributes, name, count, range(WALL_SIZE)))

    def on_rules(self, attributes: Attributes) -> None:
        (bits,) = _numbers(attributes, "type", 1)
        self.rules = GameType(bits).rules()
        self.tiles, self.tile_named, self.moves = _TILE_SETS[self.rules.red_fives]
        self.room = ROOMS[bool(bits & _UPPER_ROOM) + 2 * bool(bits & _EXPERT_ROOM)]
        self.names_lobby = "lobby" in attributes
        if GameType(bits).for_chips:
            self.venue = FOR_CHIPS
        elif bits > _RANKED_BITS or attributes.get("lobby", "").strip("0"):
            self.venue = PRIVATE_LOBBY

    def on_names(self, attributes: Attributes) -> None:
        """The tag comes again, with one name, when that player reconnects."""
        self.note_absent()
        if attributes.get("dan") and not self.ranks:
            self.ranks = tuple(_numbers(attributes, "dan", SEATS, _RANKS))
        for seat in range(SEATS):
            if f"n{seat}" in attributes:
                self.names[seat] = self.names[seat] or unquote(attributes[f"n{seat}"])
                self.absent &= ~(1 << seat)

    def on_disconnection(self, attributes: Attributes) -> None:
        self.note_absent()
        self.absent |= 1 << _seat(attributes)

    def on_deal(self, attributes: Attributes) -> None:
        if self.rules is None:
            raise ValueError("no <GO> tag has given the rules")
        if self.rounds and self.round.result is None:
            raise ValueError("the round before it has no result")
        number, honba, deposits, _, _, indicator = _numbers(
            attributes, "seed", 6, range(_MOST_COUNTERS)
        )
        if number >= 3 * SEATS:
            raise ValueError("a North round, which Tenhou's rules do not have")
        if indicator >= WALL_SIZE:
            raise ValueError("its dora indicator is out of range")
        if _seat(attributes, "oya") != number % SEATS:
            raise ValueError("its dealer is not that of its round")
        scores = tuple([100 * score for score in _numbers(attributes, "ten", SEATS)])
        hands = tuple([self.tiles_of(attributes, name, 13) for name in _HANDS])
        self.note_absent()
        self.rounds.append(_Round((number, honba, deposits, scores), hands))
        self.add(actions.DORA_EVENT, 0, self.tiles[indicator])

    def on_indicator(self, attributes: Attributes) -> None:
        self.add(actions.DORA_EVENT, 0, *self.tiles_of(attributes, "hai", 1))

    def on_riichi(self, attributes: Attributes) -> None:
        (step,) = _numbers(attributes, "step", 1, range(1, 3))
        event = actions.RIICHI_EVENT if step == 1 else actions.DEPOSIT_EVENT
        seat, events = _seat(attributes), self.round.events
        last = events[-_EVENT_BYTES:]
        self.add(event, seat, NO_TILE)
        if step == 1 and last[0] == actions.DISCARD_EVENT and last[1] == seat:  # told after it
            events[-2 * _EVENT_BYTES :] = events[-_EVENT_BYTES:] + last

    def on_meld(self, attributes: Attributes) -> None:
        seat, (code,) = _seat(attributes), _numbers(attributes, "m", 1, range(1 << 16))
        try:
            self.add(*self.decode_meld(seat, code))
        except IndexError:
            raise ValueError(f"m={code} is no meld") from None

    def decode_meld(self, seat: int, code: int) -> tuple[int, int, int, int]:
        if code & 0x04:
            run, place = divmod(code >> 10, 3)
            start = range(27)[run // 7 * 9 + run % 7]
            tiles = [self.tiles[4 * (start + i) + (code >> 3 + 2 * i & 3)] for i in range(3)]
            event, call = actions.CHOW_EVENT, actions.CHOW + 2 * place
        elif code & 0x18:
            kind, place = divmod(code >> 9, 3)
            tiles = [self.tiles[4 * kind + copy] for copy in range(4)]
            fourth = tiles.pop(code >> 5 & 3)
            if code & 0x10:
                return actions.ADDED_KONG_EVENT, seat, fourth, 0
            event, call = actions.PONG_EVENT, actions.PONG
        elif code & 0x03:
            return actions.OPEN_KONG_EVENT, seat, self.tiles[code >> 8], actions.OPEN_KONG
        else:
            return actions.CLOSED_KONG_EVENT, seat, _PLAIN_TILES[code >> 8], 0
        claimed = tiles.pop(place)
        return event, seat, claimed, call + (max(tiles) >= RED_FIVE)

    def on_win(self, attributes: Attributes) -> None:
        seat, payer = _seat(attributes), _seat(attributes, "fromWho")
        (tile,) = self.tiles_of(attributes, "machi", 1)
        if seat == payer:
            self.add(actions.TSUMO_EVENT, seat, tile)
        else:
            self.add(actions.RON_EVENT, seat, tile, payer)
        if attributes.get("doraHaiUra"):
            self.round.ura = self.tiles_of(attributes, "doraHaiUra", None)[: MOST_KONGS + 1]
        payments, scores = _payments(attributes)
        self.venue = FOR_CHIPS if _has_chips(attributes) else self.venue
        wins = [WinResult(seat, None if seat == payer else payer, _score(attributes), payments)]
        if earlier := self.round.result:
            wins = sorted([*wins, *earlier.wins], key=lambda win: win.seat)
            payments = tuple(map(sum, zip(*(win.payments for win in wins), strict=True)))
        self.round.result = RoundResult(ENDING_NAMES[state.WON], tuple(wins), (), payments, scores)

    def on_draw(self, attributes: Attributes) -> None:
        ending = _DRAWS.get(attributes.get("type", ""))
        if ending is None:
            raise ValueError(f"type={attributes['type'][:40]!r} is no draw that we know")
        if self.round.result:
            raise ValueError("the round already has a result")
        shown = tuple(seat for seat in range(SEATS) if _HANDS[seat] in attributes)
        _, last_seat, last_tile, _ = self.round.events[-_EVENT_BYTES:]
        if ending == state.NINE_TERMINALS_DRAW:
            self.add(actions.NINE_TERMINALS_EVENT, last_seat, NO_TILE)
        elif ending == state.TRIPLE_RON:
            for steps in range(1, SEATS):
                self.add(actions.RON_EVENT, (last_seat + steps) % SEATS, last_tile, last_seat)
        ready = shown if ending < state.NINE_TERMINALS_DRAW else ()
        self.round.result = RoundResult(ENDING_NAMES[ending], (), ready, *_payments(attributes))

    def on_final(self, text: str) -> None:
        try:
            self.final = [float(part) for part in text.split(",")][: 2 * SEATS]
        except ValueError:
            self.final = []
        if len(self.final) != 2 * SEATS or not all(abs(n) < _LARGEST for n in self.final):
            raise ValueError(f"owari={text[:60]!r} is not four scores with their points")

    def game(self, source: str) -> GameLog:
        self.note_absent()
        events = np.frombuffer(bytearray().join(r.events for r in self.rounds), dtype_of(Event))
        _mark_tsumogiri(events)
        ends = itertools.accumulate(len(read.absent) for read in self.rounds)
        rounds = tuple(
            RoundLog(
                *read.setup,
                read.hands,
                events[end - len(read.absent) : end],
                np.frombuffer(read.absent, np.int8),
                read.ura,
                read.result,
            )
            for read, end in zip(self.rounds, ends, strict=True)
            if read.result
        )
        if not (self.rules and rounds) or len(rounds) < len(self.rounds):
            raise UnreadableLogError("cut off: it stops before a round's result")
        venue = self.venue
        if venue == FOR_CHIPS:
            rounds = tuple(map(with_early_indicators_retimed, rounds))
        elif not rounds[0].has_usual_total:
            venue = PRIVATE_LOBBY
        whole = bool(self.final) and rounds[0].opens_game
        scores = tuple(round(100 * score) for score in self.final[::2])
        return GameLog(
            source,
            self.rules,
            tuple(self.names),
            rounds,
            scores if whole else rounds[-1].result.scores,
            tuple(self.final[1::2]) if whole else rounds[-1].result.scores,
            self.ranks,
            whole,
            venue,
            self.room,
            is_before_june_2010(source, otherwise=not self.names_lobby),  # as later logs do
        )


def _refuse_doctype(name: str, *_: object) -> None:
    # Entities are declared there, and expanding them is how a small file becomes a huge one.
    what = "it is a web page" if name.lower() == "html" else "it has a DOCTYPE, which is refused"
    raise UnreadableLogError(f"not a game log: {what}")


def _without_repeats(tag: re.Match[str]) -> str:
    """Some logs of 2010 give an attribute twice, which XML forbids. The first counts."""
    first: dict[str, int] = {}
    return _ATTRIBUTE.sub(
        lambda each: each[0] if first.setdefault(each[1], each.start()) == each.start() else "",
        tag[0],
    )


def read_mjlog(text: str, source: str) -> GameLog:
    """Each run of draws and discards is first cut out and left as one tag, which saves most of the
    time. A log that fails is read again as it stands, for the place of its fault."""
    parts = _RUN_OF_MOVES.split(text)
    reader = _MjlogReader(parts[1::2])
    with contextlib.suppress(UnreadableLogError):
        game = _parse(reader, f"<{_RUN_TAG}/>".join(parts[::2]), source)
        # Or some run was not where tags are, as in a comment.
        if _RUN_TAG not in text and next(reader.runs, None) is None:
            return game
    return _parse(_MjlogReader([]), _TAG.sub(_without_repeats, text), source)


def _parse(reader: _MjlogReader, text: str, source: str) -> GameLog:
    parser = expat.ParserCreate()
    parser.StartElementHandler = reader.on_tag
    parser.StartDoctypeDeclHandler = _refuse_doctype
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        cause = "cut off" if error.code in _CUT_OFF else "broken XML"
        raise UnreadableLogError(f"{cause}: {error}") from None
    return reader.game(source)
