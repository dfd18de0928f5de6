"""Games as tenhou.net/6 JSON, as Tenhou exports them."""

from collections.abc import Iterable, Iterator
from typing import Any

from suphx.engine import actions
from suphx.engine.actions import Event
from suphx.engine.endings import TARGET_SCORE
from suphx.engine.notation import KIND_OF, members
from suphx.engine.records import zeros
from suphx.engine.results import RoundResult, Score, WinResult
from suphx.engine.scoring import MANGAN
from suphx.engine.state import (
    ENDING_NAMES,
    EXHAUSTIVE_DRAW,
    NAGASHI_MANGAN,
    NO_SEAT,
    SEATS,
)
from suphx.engine.tables import Rules, new_tables, places_of
from suphx.engine.yaku import YAKUMAN_HAN
from suphx.logs import tenhou6
from suphx.logs.check import play_round
from suphx.logs.events import consumed_by
from suphx.logs.game_log import RANKED, GameLog, RoundLog
from suphx.logs.json_text import json_line
from suphx.logs.mjai import Message
from suphx.logs.replay import Script
from suphx.logs.tenhou6 import CODES

_LIMITS = {YAKUMAN_HAN: tenhou6.YAKUMAN, 11: "三倍満", 8: "倍満", 6: "跳満"}  # by their least han
_PLACE_BONUS = (40, 10, -10, -20)  # Tenhou's, with first place's share of the starting scores


def _sorted(tiles: Iterable[int]) -> list[int]:
    return [CODES[tile] for tile in sorted(tiles, key=lambda tile: (KIND_OF[tile], tile))]


def _meld(event: int, tile: int, own: Iterable[int], place: int) -> str:
    parts = [str(code) for code in _sorted(own)]
    parts.insert(place, f"{tenhou6.MELD_LETTERS[event]}{CODES[tile]}")
    return "".join(parts)


def _seat_lists(log: RoundLog, red_fives: bool) -> Iterator[list[Any]]:
    taken: list[list[int | str]] = [[] for _ in range(SEATS)]
    played: list[list[int | str]] = [[] for _ in range(SEATS)]
    pongs: dict[int, str] = {}
    feeder, declaring = 0, False
    for move in map(Event._make, log.events.tolist()):
        event, seat, tile, detail = move
        if event == actions.DRAW_EVENT:
            taken[seat].append(CODES[tile])
        elif event == actions.RIICHI_EVENT:
            declaring = True
        elif event == actions.DISCARD_EVENT:
            code = tenhou6.AS_DRAWN if detail else CODES[tile]
            played[seat].append(f"r{code}" if declaring else code)
            feeder, declaring = seat, False
        elif event in tenhou6.PLACES:
            is_kong = event == actions.OPEN_KONG_EVENT
            own = consumed_by(move, red_fives)
            meld = _meld(event, tile, own, tenhou6.PLACES[event][(seat - feeder - 1) % SEATS])
            taken[seat].append(meld)
            played[seat] += [tenhou6.NO_DISCARD] * is_kong
            if event == actions.PONG_EVENT:
                pongs[KIND_OF[tile]] = meld
        elif event == actions.ADDED_KONG_EVENT:
            played[seat].append(pongs[KIND_OF[tile]].replace("p", f"k{CODES[tile]}"))
        elif event == actions.CLOSED_KONG_EVENT:
            played[seat].append(_meld(event, consumed_by(move, red_fives)[-1], [tile] * 3, 3))
    for seat in range(SEATS):
        yield from (_sorted(log.hands[seat]), taken[seat], played[seat])


def _price(win: WinResult, dealer: int) -> str:
    han, fu, points = win.score.han, win.score.fu, win.score.points
    limit = next((word for least, word in _LIMITS.items() if han >= least), None)
    if not han or (han < 5 and not fu):  # the log did not state them
        size = ""
    else:
        size = limit or ("満貫" if han == 5 or fu * 2 ** (han + 2) >= MANGAN else f"{fu}符{han}飜")
    if win.payer is not None:
        return f"{size}{points}点"
    if win.seat == dealer:
        return f"{size}{points // 3}点∀"
    each = -(-points // 400) * 100  # a quarter, rounded up to a hundred
    return f"{size}{each}-{points - 2 * each}点"


def _yaku(score: Score) -> Iterator[str]:
    for name, han in score.yaku.items():
        value = tenhou6.YAKUMAN if score.yakuman else f"{han}飜"
        yield f"{tenhou6.YAKU_WORDS.get(name, name)}({value})"


def _liable(log: RoundLog, win: WinResult, rules: Rules) -> int:
    """The seat that shares the payment for a yakuman that it fed, or else the winner."""
    table = new_tables(1, rules)[0]
    if not win.score.yakuman or play_round(table, log, zeros(Script, 1)[0]):
        return win.seat
    liable = int(table["players"]["liable"][win.seat])
    return win.seat if liable == NO_SEAT else liable


def _draw(result: RoundResult) -> list[Any]:
    if result.ending != ENDING_NAMES[EXHAUSTIVE_DRAW]:
        paid = result.ending == ENDING_NAMES[NAGASHI_MANGAN]
        return [tenhou6.DRAW_WORDS[result.ending][0], *[list(result.payments)] * paid]
    if any(result.payments):
        return [tenhou6.DRAW, list(result.payments)]
    return [tenhou6.ALL_READY if result.ready else tenhou6.NONE_READY]


def _result(log: RoundLog, rules: Rules) -> list[Any]:
    if not log.result.wins:
        return _draw(log.result)
    result: list[Any] = [tenhou6.WIN]
    for win in sorted(log.result.wins, key=lambda win: (win.seat - (win.payer or 0)) % SEATS):
        seats = win.seat, win.seat if win.payer is None else win.payer, _liable(log, win, rules)
        result += [list(win.payments), [*seats, _price(win, log.round % SEATS), *_yaku(win.score)]]
    return result


def _round(log: RoundLog, rules: Rules) -> list[Any]:
    indicators = log.told["tile"][log.told["type"] == actions.DORA_EVENT]
    return [
        [log.round, log.honba, log.deposits],
        list(log.scores),
        [CODES[tile] for tile in indicators],
        [CODES[tile] for tile in log.ura],
        *_seat_lists(log, rules.red_fives),
        _result(log, rules),
    ]


def _standings(game: GameLog) -> Iterator[float]:
    stated = game.final_points != game.final_scores
    places = places_of(game.final_scores).tolist()
    for score, points, place in zip(game.final_scores, game.final_points, places, strict=True):
        yield score
        yield (
            points if stated else round((score - TARGET_SCORE) / 1000 + _PLACE_BONUS[place - 1], 1)
        )


def _connections(game: GameLog) -> Iterator[Message]:
    away = 0
    for number, log in enumerate(game.rounds):
        step = 0
        for event, absent in zip(log.events["type"].tolist(), log.absent.tolist(), strict=True):
            if absent != away:
                for seat in members(absent ^ away):
                    yield {"what": away >> seat & 1, "log": number, "who": seat, "step": step}
            away, step = absent, step + (event in tenhou6.STEPS)


def tenhou6_object(game: GameLog) -> Message:
    """Of a game that passes the rule check."""
    rules = game.rules
    label = f"{'東' if rules.east_only else '南'}{'喰' * rules.open_tanyao}{'赤' * rules.red_fives}"
    optional = {
        "dan": [tenhou6.RANK_WORDS[rank] for rank in game.ranks],
        "sc": game.whole and list(_standings(game)),
        "connection": list(_connections(game)),
        "venue": game.venue != RANKED and game.venue,
        "before_june_2010": game.before_june_2010,
    }
    return {
        "title": ["", ""],
        "name": list(game.names),
        "rule": {"disp": game.room + label, "aka": int(rules.red_fives)},
        "log": [_round(log, rules) for log in game.rounds],
    } | {name: value for name, value in optional.items() if value}


def tenhou6_text(game: GameLog) -> str:
    return json_line(tenhou6_object(game))
