"""A round as the JSON that the table's scripts read. Tiles are in mpsz notation."""

from typing import Any

from suphx.engine import actions
from suphx.engine.notation import TILE_NAMES
from suphx.engine.shanten import FULL_HAND
from suphx.engine.state import RIICHI_DEPOSIT, SEATS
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


def _payments(log: RoundLog) -> list[dict[str, int]]:
    """Each seat's gain in the round, in parts, by the payments that the log states."""
    honba, sticks = [0] * SEATS, [0] * SEATS
    for seat in log.told["seat"][log.told["type"] == actions.DEPOSIT_EVENT].tolist():
        sticks[seat] -= RIICHI_DEPOSIT
    for win in log.result.wins:
        sticks[win.seat] += (taken := sum(win.payments))
        payers = [seat for seat in range(SEATS) if win.payments[seat] < 0]
        if win.payer is not None and len(payers) > 1:  # a liable player pays the honba alone
            payers = [seat for seat in payers if seat != win.payer]
        bonus = win.payments[win.seat] - taken - win.score.points
        for payer in payers if log.honba and win.score.points and bonus > 0 else ():
            honba[payer] -= bonus // len(payers)
            honba[win.seat] += bonus // len(payers)
    gains = [after - before for before, after in zip(log.scores, log.result.scores, strict=True)]
    return [
        {"hand": gain - bonus - stick, "honba": bonus, "sticks": stick}
        for gain, bonus, stick in zip(gains, honba, sticks, strict=True)
    ]


def round_json(log: RoundLog, red_fives: bool, over: bool = True) -> dict[str, Any]:
    return {
        "number": log.round,
        "honba": log.honba,
        "deposits": log.deposits,
        "scores": log.scores,
        "hands": [
            [TILE_NAMES[tile] for tile in hand] or [_HIDDEN] * FULL_HAND for hand in log.hands
        ],
        "events": [event_json(play) for play in plays_in(log.told, red_fives)],
        "ura": [TILE_NAMES[tile] for tile in log.ura],
        "result": vars(log.result) | {"payments": _payments(log)} if over else None,
    }
