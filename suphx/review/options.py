"""The moves that are open at a table, each with all that a player would weigh."""

from collections.abc import Mapping
from dataclasses import dataclass

from suphx.agent.advice import ScoredActions
from suphx.agent.values import MoveValues
from suphx.engine import actions
from suphx.engine.game import action_name, own_tiles
from suphx.engine.notation import KIND_OF, TILE_NAMES
from suphx.engine.state import CLAIM, Table
from suphx.engine.tiles import TILES
from suphx.features.search import borrowed_search
from suphx.review.danger import safety_by_kind
from suphx.review.prospects import Prospect, prospects_of


@dataclass(frozen=True)
class ReviewedOption:
    move: str  # discard, riichi, chow, pong, kong, tsumo, ron, pass or nine terminals
    tiles: list[str]  # from the hand; for a win or a pass, the tile in question
    probability: float
    value: float
    deal_in: float | None  # of a discard, if the model has readings
    safety: list[str | None] | None  # of a discard, against the right, opposite and left players
    prospect: Prospect | None


def choice_of(action: int) -> int:
    """The networks choose kinds, so moves that differ only by a red five are one choice."""
    if action < TILES:
        return KIND_OF[action]
    is_run_or_triplet = actions.CHOW <= action < actions.OPEN_KONG
    return action - (action - actions.CHOW) % 2 if is_run_or_triplet else action


def move_and_tiles(table: Table, action: int) -> tuple[str, list[str]]:
    if action < TILES:
        return "discard", [TILE_NAMES[action]]
    offered = int(table["offered"])
    move, tiles = action_name(action, offered).split()[0], []
    if actions.CHOW <= action < actions.OPEN_KONG:
        tiles = own_tiles(action, offered)
    elif action == actions.OPEN_KONG:
        tiles = [KIND_OF[offered]]
    elif action >= actions.KONG:
        tiles = [action - actions.KONG]
    elif action == actions.PASS:
        tiles = [offered]
    elif action == actions.WIN:
        move, tiles = ("ron", [offered]) if table["phase"] == CLAIM else ("tsumo", [table["drawn"]])
    elif action == actions.NINE_TERMINALS:
        move = action_name(action, offered)
    return move, [TILE_NAMES[tile] for tile in tiles]


def options_at(
    table: Table, advice: ScoredActions, worth: MoveValues, played: Mapping[int, int | None] = {}
) -> dict[int, ReviewedOption]:
    """By choice: the agent's, and then the likeliest first.

    `played` is the player's action, which then stands for its choice, and the discard after it."""
    shares: dict[int, float] = {}
    shown: dict[int, int] = {}  # the action that stands for each choice
    for action, share in sorted(advice.probabilities.items(), key=lambda item: -item[1]):
        choice = choice_of(action)
        shares[choice] = shares.get(choice, 0) + share
        shown.setdefault(choice, action)
    shown |= {choice_of(action): action for action in (advice.action, *played)}
    agents, risks = choice_of(advice.action), worth.deal_in or {}
    order = sorted(shares, key=lambda choice: (choice != agents, -shares[choice]))
    with borrowed_search() as searches:
        prospects = list(prospects_of(table, [shown[c] for c in order], searches, played))
    safety = safety_by_kind(table, [choice for choice in order if choice < TILES])
    return {
        choice: ReviewedOption(
            *move_and_tiles(table, action := shown[choice]),
            round(shares[choice], 4),
            round(worth.values[action], 2),
            round(risks[action], 4) if action in risks else None,
            safety.get(choice),
            prospect,
        )
        for choice, prospect in zip(order, prospects, strict=True)
    }
