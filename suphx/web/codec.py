"""A round as the JSON that the table's scripts read. Tiles are in mpsz notation."""

from typing import Any

from suphx.engine import actions
from suphx.engine.notation import TILE_NAMES, round_name
from suphx.engine.shanten import FULL_HAND
from suphx.engine.tiles import NO_TILE
from suphx.logs.events import Meld, Play, plays_in
from suphx.logs.game_log import RoundLog

_HIDDEN = "back"  # a tile that the log does not show


def event_json(play: Play) -> dict[str, Any]:
    event = play.event if isinstance(play, Meld) else play
    fields: dict[str, Any] = {"type": actions.EVENT_NAMES[event.type], "seat": event.seat}
    if event.tile != NO_TILE:
        fields["tile"] = TILE_NAMES[event.tile]
    elif event.type in (actions.DRAW_EVENT, actions.TSUMO_EVENT):
        fields["tile"] = _HIDDEN
    if event.type == actions.DISCARD_EVENT:
        fields["tsumogiri"] = bool(event.detail)
    if isinstance(play, Meld) and event.type != actions.ADDED_KONG_EVENT:
        fields["own"] = [TILE_NAMES[own] for own in play.consumed[-3:]]  # besides `tile`
    return fields


def round_json(log: RoundLog, red_fives: bool) -> dict[str, Any]:
    return {
        "name": round_name(log.round, 0),
        "number": log.round,
        "honba": log.honba,
        "deposits": log.deposits,
        "scores": log.scores,
        "hands": [
            [TILE_NAMES[tile] for tile in hand] or [_HIDDEN] * FULL_HAND for hand in log.hands
        ],
        "events": [event_json(play) for play in plays_in(log.told, red_fives)],
        "ura": [TILE_NAMES[tile] for tile in log.ura],
        "result": log.result,
    }
