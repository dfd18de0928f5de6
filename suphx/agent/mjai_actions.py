"""The actor's actions at a table as mjai answers, and back."""

from suphx.engine import actions
from suphx.engine.game import legal_actions, own_tiles, tiles_in
from suphx.engine.notation import KIND_OF
from suphx.engine.state import CLAIM, Table
from suphx.engine.tiles import TILES
from suphx.logs.mjai import MJAI_TILES, Message

_STATED_IF_GIVEN = ("actor", "target", "pai")


def held_by_actor(table: Table) -> list[int]:
    hand = table["players"][table["actor"]]["hand"]
    return tiles_in(hand["held"], hand["reds"])


def _of_kind(tiles: list[int], kind: int) -> list[str]:
    return [MJAI_TILES[tile] for tile in tiles if KIND_OF[tile] == kind]


def _own_kong(table: Table, kind: int) -> Message:
    hand = table["players"][table["actor"]]["hand"]
    held = _of_kind(held_by_actor(table), kind)
    if len(held) > 1:
        return {"type": "ankan", "consumed": held}
    melded = _of_kind(tiles_in(hand["melded"], hand["melded_reds"]), kind)
    return {"type": "kakan", "pai": held[0], "consumed": melded}


def action_message(table: Table, action: int) -> Message:
    """Of a legal action, or of a win on the drawn or offered tile."""
    seat = {"actor": int(table["actor"])}
    if action < TILES:
        as_drawn = action == int(table["drawn"])
        return {"type": "dahai", **seat, "pai": MJAI_TILES[action], "tsumogiri": as_drawn}
    if action == actions.PASS:
        return {"type": "none"}
    if action == actions.RIICHI:
        return {"type": "reach", **seat}
    if action == actions.NINE_TERMINALS:
        return {"type": "ryukyoku", **seat, "reason": "kyushukyuhai"}
    if action >= actions.KONG:
        return _own_kong(table, action - actions.KONG) | seat
    tile = int(table["offered" if table["phase"] == CLAIM else "drawn"])
    claim = seat | {"target": int(table["turn"]), "pai": MJAI_TILES[tile]}
    if action == actions.WIN:
        return {"type": "hora", **claim}
    if action == actions.OPEN_KONG:
        consumed = _of_kind(held_by_actor(table), KIND_OF[tile])
        return {"type": "daiminkan", **claim, "consumed": consumed}
    consumed = [MJAI_TILES[own] for own in own_tiles(action, tile)]
    return {"type": "chi" if action < actions.PONG else "pon", **claim, "consumed": consumed}


def legal_messages(table: Table) -> dict[int, Message]:
    return {action: action_message(table, action) for action in legal_actions(table).values()}


def means(theirs: object, ours: Message) -> bool:
    """Whether another program's message is this action of ours. It may leave out what is plain."""
    if not isinstance(theirs, dict) or theirs.get("type") != ours["type"]:
        return False
    if any(theirs.get(f) not in (None, ours[f]) for f in _STATED_IF_GIVEN if f in ours):
        return False
    if ours["type"] in ("dahai", "kakan"):
        return theirs.get("pai") is not None
    consumed = theirs.get("consumed") if "consumed" in ours else []
    return isinstance(consumed, list) and (
        sorted(map(str, consumed)) == sorted(ours.get("consumed", []))
    )
