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
from suphx.logs.mjai import DRAW_REASONS, MJAI_TILES, Message, tile_names
from suphx.logs.mjai_events import message_of


def start_message(names: tuple[str, ...], rules: Rules) -> Message:
    return {
        "type": "start_game",
        "names": names,
        "kyoku_first": 4 * rules.east_only,  # as mjai-reviewer marks an East-only game
        "aka_flag": rules.red_fives,
        "kuitan_flag": rules.open_tanyao,
    }


def _ending(log: RoundLog) -> Iterator[Message]:
    result = log.result
    payments = {win.seat: win.payments for win in result.wins}
    for event in map(Event._make, log.events[log.events["type"] >= actions.TSUMO_EVENT].tolist()):
        if event.seat in payments:
            paid = {"deltas": payments[event.seat], "ura_markers": tile_names(log.ura)}
            yield message_of(event) | paid
    if not payments:
        message: Message = {"type": "ryukyoku", "reason": DRAW_REASONS[result.ending]}
        if result.ending in ENDING_NAMES[:NINE_TERMINALS_DRAW]:  # an abortive draw shows no hands
            message["tenpais"] = [seat in result.ready for seat in range(SEATS)]
        yield message | {"deltas": result.payments}


def round_messages(log: RoundLog, red_fives: bool) -> Iterator[Message]:
    """One for each event up to the round's ending, and then that."""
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
    for play in plays_in(log.events[1:], red_fives):
        if not isinstance(play, Meld) and play.type >= actions.TSUMO_EVENT:
            break
        yield message_of(play)
    yield from _ending(log)
    yield {"type": "end_kyoku"}


def mjai_messages(game: GameLog) -> Iterator[Message]:
    venue = {} if game.venue == RANKED else {"venue": game.venue}
    yield start_message(game.names, game.rules) | venue
    for log in game.rounds:
        yield from round_messages(log, game.rules.red_fives)
    yield {"type": "end_game"} | ({"scores": game.final_scores} if game.whole else {})


def mjai_text(game: GameLog) -> str:
    return "".join(json.dumps(m, separators=(",", ":")) + "\n" for m in mjai_messages(game))


def write_mjai(game: GameLog, path: Path) -> None:
    """Gzipped. If another game has the name, a number is added to it."""
    data = gzip.compress(mjai_text(game).encode(), 3, mtime=0)
    write_under_free_name(path, data, durable=False, suffix="".join(path.suffixes))
