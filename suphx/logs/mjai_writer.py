"""Games as mjai logs: one JSON event a line."""

import gzip
import json
from collections.abc import Iterator
from pathlib import Path

from suphx.engine import actions
from suphx.engine.actions import Event
from suphx.engine.notation import WIND_NAMES
from suphx.engine.state import ENDING_NAMES, NINE_TERMINALS_DRAW, SEATS
from suphx.engine.tables import Rules
from suphx.files import write_under_free_name
from suphx.logs.events import Meld, plays_in
from suphx.logs.game_log import RANKED, GameLog, RoundLog
from suphx.logs.mjai import DRAW_REASONS, MJAI_TILES, Message, renumbered, tile_names
from suphx.logs.mjai_events import message_of
from suphx.logs.tenhou6 import RANK_WORDS


def start_message(names: tuple[str, ...], rules: Rules) -> Message:
    return {
        "type": "start_game",
        "names": names,
        "kyoku_first": 4 * rules.east_only,  # as mjai-reviewer marks an East-only game
        "aka_flag": rules.red_fives,
        "kuitan_flag": rules.open_tanyao,
    }


def _ending(log: RoundLog, with_scores: bool) -> Iterator[Message]:
    result = log.result
    wins = {win.seat: win for win in result.wins}
    for event in map(Event._make, log.events[log.events["type"] >= actions.TSUMO_EVENT].tolist()):
        if win := wins.get(event.seat):
            paid: Message = {"deltas": win.payments, "ura_markers": tile_names(log.ura)}
            if with_scores and win.score.han:
                paid |= {"fan": win.score.han, "fu": win.score.fu, "hora_points": win.score.points}
            yield message_of(event) | paid
    if not wins:
        message: Message = {"type": "ryukyoku", "reason": DRAW_REASONS[result.ending]}
        if result.ending in ENDING_NAMES[:NINE_TERMINALS_DRAW]:  # an abortive draw shows no hands
            message["tenpais"] = [seat in result.ready for seat in range(SEATS)]
        yield message | {"deltas": result.payments}


def round_messages(log: RoundLog, red_fives: bool, with_scores: bool = False) -> Iterator[Message]:
    """One for each event up to the round's ending, and then that.

    `with_scores` adds each win's han and fu, which under other rules do not follow from its tiles.
    """
    yield {
        "type": "start_kyoku",
        "bakaze": WIND_NAMES[log.round // SEATS],
        "kyoku": log.round % SEATS + 1,
        "honba": log.honba,
        "kyotaku": log.deposits,
        "oya": log.round % SEATS,
        "dora_marker": MJAI_TILES[log.events["tile"][0]],
        "scores": log.scores,
        "tehais": [tile_names(hand) for hand in log.hands],
    }
    for play in plays_in(log.told[1:], red_fives):
        if not isinstance(play, Meld) and play.type >= actions.TSUMO_EVENT:
            break
        yield message_of(play)
    yield from _ending(log, with_scores)
    yield {"type": "end_kyoku"}


def _messages(game: GameLog) -> Iterator[Message]:
    optional = {
        "venue": game.venue != RANKED and game.venue,
        "room": game.room,
        "ranks": [RANK_WORDS[rank] for rank in game.ranks],
        "before_june_2010": game.before_june_2010,
    }
    yield start_message(game.names, game.rules) | {k: v for k, v in optional.items() if v}
    for log in game.rounds:
        yield from round_messages(log, game.rules.red_fives, game.venue != RANKED)
    yield {"type": "end_game"} | ({"scores": game.final_scores} if game.whole else {})


def mjai_messages(game: GameLog) -> Iterator[Message]:
    """Of a game that passes the rule check. Seats have the numbers that its log gave them."""
    return (renumbered(message, -game.first_dealer) for message in _messages(game))


def mjai_text(game: GameLog, about: Message | None = None) -> str:
    """`about` holds further fields for its start_game."""
    start, *rest = mjai_messages(game)
    messages = (start | (about or {}), *rest)
    return "".join(json.dumps(m, separators=(",", ":")) + "\n" for m in messages)


def write_mjai(game: GameLog, path: Path, about: Message | None = None) -> None:
    """Gzipped. If another game has the name, a number is added to it."""
    data = gzip.compress(mjai_text(game, about).encode(), 3, mtime=0)
    write_under_free_name(path, data, durable=False, suffix="".join(path.suffixes))
