"""tenhou.net/6 JSON: Tenhou's own export, its editor's, and that of tools for Mahjong Soul."""

import contextlib
import itertools
import re
import reprlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from suphx.engine import actions
from suphx.engine.actions import Event
from suphx.engine.notation import members, round_name
from suphx.engine.shanten import FULL_HAND
from suphx.engine.state import MOST_KONGS, SEATS, Table
from suphx.engine.tables import Rules, new_tables
from suphx.engine.tiles import COPIES, FIVES, RED_FIVE
from suphx.engine.yaku import YAKUMAN_HAN
from suphx.logs import mjai, tenhou6
from suphx.logs.events import Points
from suphx.logs.game_log import (
    ELSEWHERE,
    FOR_CHIPS,
    PRIVATE_LOBBY,
    RANKED,
    ROOMS,
    THREE_PLAYERS,
    VENUES,
    GameLog,
    RoundLog,
    UnreadableLogError,
    is_before_june_2010,
)
from suphx.logs.json_text import Line
from suphx.logs.mjai import Message
from suphx.logs.mjlog import GameType
from suphx.logs.table_events import in_engine_order, in_told_order
from suphx.logs.tenhou6_moves import as_tile, orders, read_played, read_taken
from suphx.logs.unstated import (
    StatedRound,
    StatedWin,
    complete_game,
    complete_round,
)

_FIRST_HAND, _RESULT = 4, 16  # places in a round's list; each seat has a hand, draws and discards
_MOST_ORDERS = 4  # that are put to the engine
_ENDINGS = {word: ending for ending, words in tenhou6.DRAW_WORDS.items() for word in words}
_OPEN_KONGS = (actions.OPEN_KONG_EVENT, actions.ADDED_KONG_EVENT)
_READY = {tenhou6.ALL_READY: tuple(range(SEATS)), tenhou6.NONE_READY: ()}
_ANY_DRAW = (tenhou6.DRAW, "Ryuukyoku", "Exhaustive Draw")  # some tools call every draw so
_YAKU_OF = {word: name for name, word in tenhou6.YAKU_WORDS.items()}
_YAKU = re.compile(rf"(.*)\((?:(\d\d?)飜|{tenhou6.YAKUMAN})\)")
_PRICE = re.compile(r"(?:(\d{1,3})(?:符|Fu)(\d\d?)(?:飜|Han))?\D*(\d{1,6})(?:-(\d{1,6}))?点.?")
_TENHOU_LABEL = re.compile(r"四?([般上特鳳若銀琥孔]?)[東南](喰?)赤?速?(.*)")
_LOBBY_RULE = re.compile(r"\d*,\d*,([0-9a-fA-F]{1,8})(,.*)?")  # two dates, then the game's type
_SOUL_ID = re.compile(r"\d{6}-[0-9a-f]{8}-")


def _tiles(name: str, value: object, count: int | None) -> tuple[int, ...]:
    return tuple(as_tile(name, item) for item in mjai.as_list(name, value, count))


def _points(name: str, value: object) -> Points:
    return tuple(mjai.as_number(name, n, mjai.POINTS) for n in mjai.as_list(name, value, SEATS))


def _yaku_words(words: list[Any]) -> dict[str, int]:
    listed = filter(None, (_YAKU.fullmatch(str(word)) for word in words))
    return {_YAKU_OF.get(y[1], y[1][:50]): han for y in listed if (han := int(y[2] or YAKUMAN_HAN))}


def _score(words: list[Any], self_draw: bool) -> dict[str, Any]:
    """From such as `30符2飜500-1000点`, `立直(1飜)`, `ドラ(1飜)`. A limit hand states no fu."""
    if not (words and (price := _PRICE.fullmatch(str(words[0])))):
        return {}
    fu, han, each, dealers = (int(number or 0) for number in price.groups())
    score: dict[str, Any] = {"points": 2 * each + (dealers or each) if self_draw else each}
    listed = [_YAKU.fullmatch(str(word)) for word in words[1:]]
    if listed and all(listed):
        hans = [(_YAKU_OF.get(y[1]), int(y[2] or YAKUMAN_HAN)) for y in listed if y]
        score["han"] = sum(count for _, count in hans)
        if yakuman := sum(not y[2] for y in listed if y):
            score["yakuman"] = yakuman
        if all(name for name, count in hans if count):  # other programs have words of their own
            score["yaku"] = {name: count for name, count in hans if count}
    return score | ({"fu": fu, "han": han} if han else {})


def _add_wins(stated: StatedRound, result: list[Any], last: Event) -> list[Event]:
    """Returns the events that end the round."""
    _, mover, tile, _ = last
    if len(result) not in (3, 5, 7):
        raise mjai.bad_field("the result", result, "payments and a hand for each winner")
    for deltas, hand in zip(result[1::2], result[2::2], strict=True):
        payments, hand = _points("the payments", deltas), mjai.as_list("the win", hand, None)
        seats = mjai.as_list("the win", hand[:2], 2)
        seat, payer = (mjai.as_number("the win", value, range(SEATS)) for value in seats)
        score = _score(hand[3:], seat == mover)
        if not score and max(payments) > 0:  # typed in the editor, which leaves the seats unset
            seat = payments.index(max(payments))
        if any(win.seat == seat for win in stated.wins):
            raise ValueError(f"seat {seat} wins twice")
        if payer != mover:
            stated.contradictions.append(f"payer: the log has {payer}, its events {mover}")
        told = payments, score, _yaku_words(hand[4:])
        stated.wins.append(StatedWin(seat, None if seat == mover else mover, *told))
    return [
        Event(actions.TSUMO_EVENT, seat, tile)
        if seat == mover
        else Event(actions.RON_EVENT, seat, tile, mover)
        for seat in sorted((win.seat for win in stated.wins), key=lambda s: (s - mover) % SEATS)
    ]


def _add_draw(stated: StatedRound, result: list[Any], last: Event) -> list[Event]:
    word = str(result[0])
    if word not in _ENDINGS and word not in _ANY_DRAW:
        raise mjai.bad_field("the result", result[0], "an ending that we know")
    stated.drawn, stated.ending, stated.ready = True, _ENDINGS.get(word), _READY.get(word)
    if len(result) > 1 and result[1]:
        stated.payments = _points("the payments", result[1])
    in_turn = last.type == actions.DRAW_EVENT  # no other draw comes in a player's turn
    return [Event(actions.NINE_TERMINALS_EVENT, last.seat)] * in_turn


def _setup(fields: Any) -> tuple[int, int, int, Points]:
    if not isinstance(fields, list) or len(fields) < _FIRST_HAND:
        raise mjai.bad_field("log", fields, "a round")
    counters = mjai.as_list("the round's number, honba and deposits", fields[0], 3)
    number, honba, deposits = (mjai.as_number("the round", n, mjai.COUNTERS) for n in counters)
    if number >= 3 * SEATS:
        raise ValueError("a North round, which Tenhou's rules do not have")
    if isinstance(fields[1], list) and len(fields[1]) == SEATS - 1:
        raise UnreadableLogError(THREE_PLAYERS)
    return number, honba, deposits, _points("the scores", fields[1])


def _readings(fields: list[Any]) -> Iterator[StatedRound]:
    """The round in each order that its lists allow."""
    setup, seats = _setup(fields), fields[_FIRST_HAND:_RESULT]
    if all(seats[0:9:3]) and seats[9:] == [[], [], []]:
        raise UnreadableLogError(THREE_PLAYERS)
    if len(fields) <= _RESULT or fields[_RESULT] in ([], ["不明"]):
        raise ValueError("cut off: the round has no result")
    result = mjai.as_list("the result", fields[_RESULT], None)
    indicators = _tiles("the dora indicators", fields[2], None)[: MOST_KONGS + 1]
    ura = _tiles("the ura indicators", fields[3], None)[: MOST_KONGS + 1]
    hands = tuple(_tiles(f"seat {s}'s hand", seats[3 * s], FULL_HAND) for s in range(SEATS))
    taken = [list(read_taken(seats[3 * seat + 1], seat)) for seat in range(SEATS)]
    played = [list(read_played(seats[3 * seat + 2], seat)) for seat in range(SEATS)]
    for moves in itertools.islice(orders(taken, played, setup[0] % SEATS), _MOST_ORDERS):
        stated = StatedRound(setup, hands, ura=ura)
        add_result = _add_wins if result[0] in (tenhou6.WIN, "Agari") else _add_draw
        played_out = len(moves)
        moves += add_result(stated, result, moves[-1])
        stated.events = in_engine_order(moves, indicators, stated.is_triple_ron())
        turned = sum(event.type == actions.DORA_EVENT for event in stated.events)
        if len(indicators) > turned:
            # The format does not say when. If a kong's is owed, it came before the replacement.
            before, last = (move.type for move in (moves[0], *moves[:played_out])[-2:])
            owed = before in _OPEN_KONGS and last == actions.DRAW_EVENT
            times = [played_out - owed] * (turned + 1) + [played_out] * MOST_KONGS
            stated.retold = in_told_order(moves, indicators, times, stated.is_triple_ron())
        yield stated


def _read_round(fields: list[Any], table: Table) -> tuple[RoundLog, bool]:
    """Also says whether each win states its price, as all do but those typed by hand."""
    readings = list(_readings(fields))
    if not readings:
        raise ValueError("its draws, calls and discards fit no order of play")
    stated = next((r for r in readings if len(readings) > 1 and r.is_legal(table)), readings[0])
    return complete_round(stated, table), all(win.score for win in stated.wins)


def _shown(fields: Any) -> list[Any]:
    """The indicators, hands and draws of a round, as far as it is one."""
    parts = fields if isinstance(fields, list) else []
    lists = (*parts[2:_FIRST_HAND], *parts[_FIRST_HAND:_RESULT:3], *parts[_FIRST_HAND + 1 :: 3])
    return [code for part in lists if isinstance(part, list) for code in part]


def _has_red_fives(rule: Message, label: str, rounds: list[Any]) -> bool:
    """The editor lets any tile be placed whatever the rule says, so the tiles count first."""
    rule = {name: int(n) if n in ("0", "1") else n for name, n in rule.items() if n is not None}
    counts = [rule[name] for name in ("aka51", "aka52", "aka53") if name in rule]
    if any(counts) and counts != [1, 1, 1]:
        raise UnreadableLogError(
            f"a rule set that we do not play: red fives by suit are {reprlib.repr(counts)}, "
            "not one each or none"
        )
    shown = [_shown(fields) for fields in rounds]
    if any(red in codes for codes in shown for red in tenhou6.CODES[RED_FIVE:]):
        return True
    if _TENHOU_LABEL.fullmatch(label):
        return bool(any(counts) or rule.get("aka", "赤" in label))
    if any(
        codes.count(tenhou6.CODES[five]) == COPIES for codes in shown for five in members(FIVES)
    ):
        return False
    return any(counts) if counts else bool(rule.get("aka", True))


def _omits_deposits(log: RoundLog) -> bool:
    """As the editor's payments may. Tenhou's give them to the winner."""
    at_stake = log.deposits or actions.DEPOSIT_EVENT in log.events["type"]
    return bool(log.result.wins and at_stake and sum(log.result.payments) == 0)


def _lobby_type(head: Message) -> GameType | None:
    """A tournament's `rule` is its lobby's settings, as a list or joined by commas."""
    rule = head.get("rule")
    found = _LOBBY_RULE.fullmatch(",".join(map(str, rule)) if isinstance(rule, list) else str(rule))
    return GameType(int(found[1], 16)) if found else None


def _with_plain_fives(fields: Any) -> Any:
    """Tenhou exports the fives that would be red as red, even from a lobby that has none."""

    def plain(entry: Any) -> Any:
        if isinstance(entry, str):
            return re.sub(r"\d\d", lambda code: str(plain(int(code[0]))), entry)
        return 10 * (entry - 50) + 5 if entry in tenhou6.CODES[RED_FIVE:] else entry

    if not isinstance(fields, list):
        return fields
    return [
        list(map(plain, part)) if 2 <= place < _RESULT and isinstance(part, list) else part
        for place, part in enumerate(fields)
    ]


def _heading(head: Message, rounds: list[Any], source: str) -> tuple[GameLog, bool]:
    """A game without its rounds, and whether its length is stated."""
    rule = head["rule"] if isinstance(head.get("rule"), dict) else {}
    label = str(rule.get("disp") or "")[:100]
    if head.get("ratingc") == "PF3" or label.startswith(("三", "3")) or "三人" in label:
        raise UnreadableLogError(THREE_PLAYERS)
    names = mjai.as_list("name", head.get("name") or [""] * SEATS, None)
    if len(names) != SEATS:  # Mahjong Soul's exporters leave out the computer's seats
        names = [""] * SEATS
    tenhou = _TENHOU_LABEL.fullmatch(label)
    lobby = _lobby_type(head)
    if lobby:
        venue = FOR_CHIPS if lobby.for_chips else PRIVATE_LOBBY
    elif not tenhou or _SOUL_ID.match(str(head.get("ref"))):
        venue = ELSEWHERE
    elif tenhou[1] not in ("", *ROOMS) or "祝" in tenhou[3]:
        venue = FOR_CHIPS
    else:
        is_plain = not tenhou[3].strip("-\uff0d")
        venue = RANKED if is_plain and head.get("lobby") in (None, 0, "0") else PRIVATE_LOBBY
    east, south = (bool(re.search(word, label)) for word in ("[東东]|East", "[南半]|South"))
    ranks = head.get("dan")
    ranked = isinstance(ranks, list) and len(ranks) == SEATS
    ranked = ranked and all(rank in tenhou6.RANK_WORDS for rank in head["dan"])
    game = GameLog(
        source,
        lobby.rules()
        if lobby
        else Rules(east, _has_red_fives(rule, label, rounds), not tenhou or bool(tenhou[2])),
        tuple("" if name is None else str(name) for name in names),
        (),
        (),
        (),
        tuple(map(tenhou6.RANK_WORDS.index, head["dan"])) if ranked else (),
        venue=head["venue"] if head.get("venue") in VENUES else venue,
        room=tenhou[1] if tenhou and tenhou[1] in ROOMS else "",
        before_june_2010=is_before_june_2010(f"{source} {head.get('ref')}")
        or head.get("before_june_2010") is True,
        viewer=head["tw"] if type(head.get("tw")) is int and head["tw"] in range(SEATS) else None,
    )
    return game, east or south or bool(lobby)


def _standings(value: Any) -> tuple[Points, tuple[float, ...]]:
    """`sc` has each seat's score and points in turn, and in a game for chips, those after them."""
    if not value:
        return (), ()
    numbers = mjai.as_list("sc", mjai.as_list("sc", value, None)[: 2 * SEATS], 2 * SEATS)
    with contextlib.suppress(ValueError):
        numbers = [float(n) if isinstance(n, str) else n for n in numbers]
    if not all(type(n) in (int, float) and abs(n) < mjai.POINTS.stop for n in numbers):
        raise mjai.bad_field("sc", value, "four scores with their points")
    return _points("sc", numbers[::2]), tuple(map(float, numbers[1::2]))


def _with_absences(rounds: list[RoundLog], connections: Any) -> list[RoundLog]:
    """Each of `connections` says that a seat left or came back, at a step of a round."""
    if not connections:
        return rounds
    changes: dict[int, list[tuple[int, int, bool]]] = {}
    for change in mjai.as_list("connection", connections, None):
        if not isinstance(change, dict):
            raise mjai.bad_field("connection", change, "an object")
        number = mjai.as_number("connection's log", change.get("log"), range(-1, 1000))
        step = mjai.as_number("connection's step", change.get("step"), range(1000))
        left = not change.get("what")
        changes.setdefault(max(number, 0), []).append((step, mjai.seat_in(change, "who"), left))
    away, marked = 0, []
    for number, log in enumerate(rounds):
        absent = np.full(len(log.events), away, np.int8)
        steps = np.flatnonzero(np.isin(log.events["type"], tenhou6.STEPS))
        for step, seat, left in changes.get(number, ()):
            away = away & ~(1 << seat) | left << seat
            absent[steps[min(step, len(steps)) - 1] + 1 if step else 0 :] = away
        marked.append(replace(log, absent=absent))
    return marked


def is_tenhou6(value: object) -> bool:
    return isinstance(value, dict) and "log" in value and "type" not in value


def goes_on(before: Message, after: Message) -> bool:
    """Whether `after` holds later rounds of the same game, as when a file has a round a line."""
    try:
        later = _setup(before["log"][-1])[:2] < _setup(after["log"][0])[:2]
    except (ValueError, LookupError, TypeError):
        later = True  # reading it will say what is wrong
    return later and all(before.get(name) == after.get(name) for name in ("name", "ref"))


def read_tenhou6(lines: Sequence[Line], source: str) -> GameLog:
    """Of one game, whose rounds may be spread over several objects."""
    place = f"line {lines[0].number}"
    try:
        head = lines[0].value
        if not all(isinstance(line.value["log"], list) and line.value["log"] for line in lines):
            raise ValueError("not a game log: its `log` lists no round")
        listed = [(line.number, fields) for line in lines for fields in line.value["log"]]
        if len(listed) > mjai.MOST_ROUNDS:
            raise ValueError(f"more than the limit of {mjai.MOST_ROUNDS} rounds in a game")
        game, states_length = _heading(head, [fields for _, fields in listed], source)
        if _lobby_type(head) and not game.rules.red_fives:
            listed = [(number, _with_plain_fives(fields)) for number, fields in listed]
        table = new_tables(1, game.rules)[0]
        rounds: list[RoundLog] = []
        for number, fields in listed:
            place = f"line {number}, round {len(rounds) + 1}"
            place = f"line {number}, {round_name(*_setup(fields)[:2])}"
            log, priced = _read_round(fields, table)
            rounds.append(log)
            game = game if priced else replace(game, venue=ELSEWHERE)
        place = f"line {lines[-1].number}"
        scores, points = _standings(lines[-1].value.get("sc"))
        game = replace(game, rounds=tuple(rounds), final_scores=scores, final_points=points)
        game = complete_game(game, states_length)
        if len(rounds) == 1 and _omits_deposits(rounds[0]):
            game = replace(game, venue=ELSEWHERE)
        if game.whole or not scores:  # rounds cut from a game keep its `sc`, and its numbering
            game = replace(game, rounds=tuple(_with_absences(rounds, head.get("connection"))))
    except UnreadableLogError:
        raise
    except ValueError as error:
        raise UnreadableLogError(f"{place}: {error}") from None
    return game
