"""Games as mjai logs: one JSON event a line."""

import gzip
import json
from collections.abc import Iterator
from pathlib import Path

from suphx.engine import actions
from suphx.engine.game import own_tiles
from suphx.engine.notation import WIND_NAMES
from suphx.engine.state import ENDING_NAMES, NINE_TERMINALS_DRAW, SEATS
from suphx.files import write_atomically
from suphx.logs.game_log import RANKED, GameLog, RoundLog
from suphx.logs.mjai import DRAW_REASONS, MJAI_TILES, MJAI_TYPES, Message, rest_of_kong


def _names(tiles: list[int] | tuple[int, ...]) -> list[str]:
    return [MJAI_TILES[tile] for tile in tiles]


def _moves(log: RoundLog, red_fives: bool) -> Iterator[Message]:
    discarder = 0
    for event, seat, tile, detail in log.events[1:].tolist():
        if event >= len(MJAI_TYPES):
            return
        message: Message = {"type": MJAI_TYPES[event], "actor": seat, "pai": MJAI_TILES[tile]}
        if event == actions.DISCARD_EVENT:
            discarder, message["tsumogiri"] = seat, bool(detail)
        elif event in (actions.CHOW_EVENT, actions.PONG_EVENT):
            message |= {"target": discarder, "consumed": _names(own_tiles(detail, tile))}
        elif event == actions.OPEN_KONG_EVENT:
            message |= {"target": discarder, "consumed": _names(rest_of_kong(tile, red_fives))}
        elif event == actions.ADDED_KONG_EVENT:
            message["consumed"] = _names(rest_of_kong(tile, red_fives))
        elif event == actions.CLOSED_KONG_EVENT:
            message["consumed"] = [message.pop("pai"), *_names(rest_of_kong(tile, red_fives))]
        elif event == actions.DORA_EVENT:
            message = {"type": "dora", "dora_marker": message["pai"]}
        elif event != actions.DRAW_EVENT:
            del message["pai"]
        yield message


def _ending(log: RoundLog) -> Iterator[Message]:
    result = log.result
    wins = {win.seat: win for win in result.wins}
    for event, seat, tile, _ in log.events.tolist():
        if event in (actions.TSUMO_EVENT, actions.RON_EVENT) and seat in wins:
            win = wins[seat]
            yield {
                "type": "hora",
                "actor": seat,
                "target": seat if win.payer is None else win.payer,
                "pai": MJAI_TILES[tile],
                "deltas": win.payments,
                "ura_markers": _names(log.ura),
            }
    if not wins:
        message: Message = {"type": "ryukyoku", "reason": DRAW_REASONS[result.ending]}
        if result.ending in ENDING_NAMES[:NINE_TERMINALS_DRAW]:  # an abortive draw shows no hands
            message["tenpais"] = [seat in result.ready for seat in range(SEATS)]
        yield message | {"deltas": result.payments}


def mjai_messages(game: GameLog) -> Iterator[Message]:
    rules = game.rules
    yield {
        "type": "start_game",
        "names": game.names,
        "kyoku_first": 4 * rules.east_only,  # as mjai-reviewer marks an East-only game
        "aka_flag": rules.red_fives,
        "kuitan_flag": rules.open_tanyao,
    } | ({} if game.venue == RANKED else {"venue": game.venue})
    for log in game.rounds:
        yield {
            "type": "start_kyoku",
            "bakaze": WIND_NAMES[log.round // SEATS],
            "kyoku": log.round % SEATS + 1,
            "honba": log.honba,
            "kyotaku": log.deposits,
            "oya": log.round % SEATS,
            "dora_marker": MJAI_TILES[log.events["tile"][0]],
            "scores": log.scores,
            "tehais": [_names(hand) for hand in log.hands],
        }
        yield from _moves(log, rules.red_fives)
        yield from _ending(log)
        yield {"type": "end_kyoku"}
    yield {"type": "end_game"} | ({"scores": game.final_scores} if game.whole else {})


def mjai_text(game: GameLog) -> str:
    return "".join(json.dumps(m, separators=(",", ":")) + "\n" for m in mjai_messages(game))


def write_mjai(game: GameLog, path: Path) -> None:
    write_atomically(path, gzip.compress(mjai_text(game).encode(), 3, mtime=0), durable=False)
