"""One seat's decisions in a logged round, each beside the agent's."""

from collections.abc import Sequence
from dataclasses import dataclass

from suphx.agent.advice import ScoredActions, advise_all
from suphx.agent.plays import legal_of
from suphx.engine import actions
from suphx.engine.game import action_name, own_tiles
from suphx.engine.notation import KIND_OF, TILE_NAMES
from suphx.engine.records import zeros
from suphx.engine.state import CLAIM, Table
from suphx.engine.tiles import TILES
from suphx.features.search import Search
from suphx.models.serving import Served
from suphx.review.following import Choice
from suphx.review.prospects import Prospect, prospects_of


@dataclass(frozen=True)
class ReviewedOption:
    move: str  # discard, riichi, chow, pong, kong, tsumo, ron, pass or nine terminals
    tiles: list[str]  # from the hand; for a win or a pass, the tile in question
    probability: float
    prospect: Prospect | None


@dataclass(frozen=True)
class ReviewedDecision:
    events: int  # how many the round has had so far
    options: list[ReviewedOption]  # the agent's choice, then the likeliest first
    played: int  # an index into them, so 0 is agreement
    red_five: list[str] | None  # the agent's tiles, if it makes the played move with another five


def _choice(action: int) -> int:
    """The networks choose kinds, so moves that differ only by a red five are one choice."""
    if action < TILES:
        return KIND_OF[action]
    is_run_or_triplet = actions.CHOW <= action < actions.OPEN_KONG
    return action - (action - actions.CHOW) % 2 if is_run_or_triplet else action


def _describe(table: Table, action: int) -> tuple[str, list[str]]:
    offered = int(table["offered"])
    move, tiles = action_name(action, offered).split()[0], []
    if action < TILES:
        tiles = [action]
    elif actions.CHOW <= action < actions.OPEN_KONG:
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


def _decision(made: Choice, advice: ScoredActions, search: Search) -> ReviewedDecision:
    table, played = made.table, made.action
    shares: dict[int, float] = {}
    shown: dict[int, int] = {}  # the action that stands for each choice
    for action, share in sorted(advice.probabilities.items(), key=lambda item: -item[1]):
        shares[_choice(action)] = shares.get(_choice(action), 0) + share
        shown.setdefault(_choice(action), action)
    agents, players = _choice(advice.action), _choice(played)
    shown |= {agents: advice.action, players: played}
    order = sorted(shares, key=lambda choice: (choice != agents, -shares[choice]))
    prospects = prospects_of(table, [shown[choice] for choice in order], search)
    options = [
        ReviewedOption(*_describe(table, shown[c]), round(shares[c], 4), prospect)
        for c, prospect in zip(order, prospects, strict=True)
    ]
    other_five = agents == players and advice.action != played
    red_five = _describe(table, advice.action)[1] if other_five else None
    return ReviewedDecision(made.events, options, order.index(players), red_five)


def decisions_in(rounds: Sequence[list[Choice]], policy: Served) -> list[list[ReviewedDecision]]:
    """Of each round's choices, those that had more than one option."""
    rounds = [
        [made for made in choices if len(set(map(_choice, legal_of(made.table)))) > 1]
        for choices in rounds
    ]
    advice = iter(advise_all([made.table for choices in rounds for made in choices], policy))
    search = zeros(Search, 1)[0]
    return [[_decision(made, next(advice), search) for made in choices] for choices in rounds]
