"""Actions and hands in words."""

from suphx.engine import actions
from suphx.engine.notation import KIND_OF, TILE_NAMES, format_tiles, members
from suphx.engine.records import Array
from suphx.engine.state import Table
from suphx.engine.tiles import FIVES, TILES, red_five_of

_WORDS = {
    actions.RIICHI: "riichi",
    actions.WIN: "win",
    actions.NINE_TERMINALS: "nine terminals",
    actions.PASS: "pass",
}


def own_tiles(call: int, offered: int) -> list[int]:
    """The two tiles that a chow or pong takes from the hand."""
    kind, start = KIND_OF[offered], actions.chow_start(call, offered)
    own = [k for k in range(start, start + 3) if k != kind] if call < actions.PONG else [kind] * 2
    if actions.uses_red(call):
        five = next(i for i, k in enumerate(own) if FIVES >> k & 1)
        own[five] = red_five_of(own[five])
    return own


def action_name(action: int, offered: int) -> str:
    """`discard 0p`, `chow 34m`, `pong 05s`, `kong 7z`: a chow or pong names the hand's tiles."""
    if action < TILES:
        return f"discard {TILE_NAMES[action]}"
    if action in _WORDS:
        return _WORDS[action]
    if action >= actions.KONG:
        return f"kong {TILE_NAMES[action - actions.KONG]}"
    if action == actions.OPEN_KONG:
        return f"kong {TILE_NAMES[KIND_OF[offered]]}"
    return (
        f"{'chow' if action < actions.PONG else 'pong'} {format_tiles(own_tiles(action, offered))}"
    )


def legal_actions(table: Table) -> dict[str, int]:
    """The actor's actions at a `Table` record, by name."""
    legal = members(table["legal"]) + [actions.KONG + k for k in members(table["legal_kongs"])]
    return {action_name(action, int(table["offered"])): action for action in legal}


def tiles_in(layers: Array, reds: int) -> list[int]:
    """The tiles of layers such as `Hand.held`."""
    tiles = [kind for layer in layers for kind in members(layer)]
    for kind in members(reds):
        tiles[tiles.index(kind)] = red_five_of(kind)
    return tiles
