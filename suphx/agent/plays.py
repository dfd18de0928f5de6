"""The actions that are open to the actor at a table, each as the event that it would be."""

from suphx.engine import actions
from suphx.engine.actions import Event
from suphx.engine.game import own_tiles, tiles_in
from suphx.engine.notation import KIND_OF, members
from suphx.engine.state import CLAIM, Table
from suphx.engine.tiles import TILES
from suphx.logs.events import Meld, Play


def legal_of(table: Table) -> list[int]:
    return members(table["legal"]) + [actions.KONG + k for k in members(table["legal_kongs"])]


def held_by_actor(table: Table) -> list[int]:
    hand = table["players"][table["actor"]]["hand"]
    return tiles_in(hand["held"], hand["reds"])


def _of_kind(tiles: list[int], kind: int) -> tuple[int, ...]:
    return tuple(tile for tile in tiles if KIND_OF[tile] == kind)


def _own_kong(table: Table, seat: int, kind: int) -> Meld:
    hand, held = table["players"][seat]["hand"], _of_kind(held_by_actor(table), kind)
    if len(held) > 1:
        return Meld(Event(actions.CLOSED_KONG_EVENT, seat, kind), held)
    melded = _of_kind(tiles_in(hand["melded"], hand["melded_reds"]), kind)
    return Meld(Event(actions.ADDED_KONG_EVENT, seat, held[0]), melded)


def _claim(table: Table, seat: int, action: int) -> Play:
    tile, target = int(table["offered"]), int(table["turn"])
    if action == actions.WIN:
        return Event(actions.RON_EVENT, seat, tile, target)
    if action == actions.OPEN_KONG:
        event, consumed = actions.OPEN_KONG_EVENT, _of_kind(held_by_actor(table), KIND_OF[tile])
    else:
        event = actions.CHOW_EVENT if action < actions.PONG else actions.PONG_EVENT
        consumed = tuple(own_tiles(action, tile))
    return Meld(Event(event, seat, tile, action), consumed, target)


def play_of(table: Table, action: int) -> Play | None:
    """Of a legal action. A pass is no event."""
    seat, drawn = int(table["actor"]), int(table["drawn"])
    if action < TILES:
        return Event(actions.DISCARD_EVENT, seat, action, action == drawn)
    if table["phase"] == CLAIM:
        return None if action == actions.PASS else _claim(table, seat, action)
    if action >= actions.KONG:
        return _own_kong(table, seat, action - actions.KONG)
    if action == actions.WIN:
        return Event(actions.TSUMO_EVENT, seat, drawn)
    is_riichi = action == actions.RIICHI
    return Event(actions.RIICHI_EVENT if is_riichi else actions.NINE_TERMINALS_EVENT, seat)


def legal_plays(table: Table) -> dict[int, Play | None]:
    return {action: play_of(table, action) for action in legal_of(table)}
