"""The paper's two case studies. Its figures are missing from our copy, so the tiles are ours.

Each is the last round, played at two sets of scores: the paper's, and one that calls for the other
move. An agent that understands the standings should tell them apart.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from suphx.agent.advice import advise
from suphx.agent.player import dealt_hand
from suphx.engine import actions
from suphx.engine.game import action_name
from suphx.engine.notation import parse_tiles
from suphx.engine.play import deal, step
from suphx.engine.shanten import FULL_HAND
from suphx.engine.state import CLAIM, FIRST_DRAW, FIRST_INDICATOR, SEATS, Table
from suphx.engine.summary import summarise
from suphx.engine.tables import Rules, new_tables
from suphx.engine.tiles import NO_TILE
from suphx.logs.replay import complete_wall
from suphx.models.serving import Served
from suphx.training.adaptation import Adaptation

_SOUTH_4 = 7
_DEALER = _SOUTH_4 % SEATS
_IMPROVEMENTS = 5  # each seat's first draws are kept, and its later ones are discarded

Scores = tuple[int, int, int, int]


@dataclass(frozen=True)
class Case:
    """Hands, rivers and scores are by seat, and the agent has seat 0, after the dealer."""

    name: str
    hands: tuple[str, ...]  # as they stand, the latest tiles to be drawn first
    rivers: tuple[str, ...]
    indicator: str
    drawn: str
    dealer_riichi: bool  # with the dealer's last discard
    expected: str  # the discards that do what the paper's agent did
    scores: Scores
    control: Scores


CASES = (
    Case(
        "folds with a large lead",
        (
            "4m6p3s8s2p 236m257p47s",
            "3m4p6s7m8s 2458m56p78s",
            "6z2s8p1m1s 9m134p99s66z",
            "7m9p5s4m7z 568m78p46s7z",
        ),
        ("1z9m4z9p5z1s2z", "4z1p9m2z5z8s3z", "3z1z9p8m4z5z2p", "2z9s1z1m3z2p9p4z"),
        "2z",
        "5s",
        True,
        "2p",
        (44_000, 14_000, 16_000, 26_000),
        (14_000, 44_000, 16_000, 26_000),
    ),
    Case(
        "goes for the hand that escapes fourth place",
        (
            "2p6p9p3m 2m135789p55z",
            "3m4s6s7m 2458m4p5788s",
            "6z2s7s1m 99m13499s66z",
            "7z6m8m3s6s 137m245s77z",
        ),
        ("1z9s4z8s", "4z1s9m2z", "3z1z9m8m", "2z9s1z1m3z"),
        "2z",
        "5z",
        False,
        "23m",
        (12_000, 23_000, 30_000, 35_000),
        (26_000, 23_000, 24_500, 26_500),
    ),
)


def _turns(case: Case) -> list[tuple[int, int, int]]:
    """In order of play: a seat, its draw and its discard."""
    turns = []
    for turn in range(sum(len(parse_tiles(river)) for river in case.rivers)):
        seat, lap = (_DEALER + turn) % SEATS, turn // SEATS
        hand, river = parse_tiles(case.hands[seat]), parse_tiles(case.rivers[seat])
        turns.append((seat, (hand if lap < _IMPROVEMENTS else river)[lap], river[lap]))
    return turns


def dealt_table(case: Case, scores: Scores) -> Table:
    table, turns = new_tables(1, Rules())[0], _turns(case)
    table["setup"] = (_SOUTH_4, 0, 0, scores)
    wall = table["wall"]
    wall[:] = NO_TILE
    for seat, hand in enumerate(case.hands):
        tiles = Counter(parse_tiles(hand) + parse_tiles(case.rivers[seat]))
        tiles.subtract(drawn for whose, drawn, _ in turns if whose == seat)
        wall[seat * FULL_HAND : (seat + 1) * FULL_HAND] = list(tiles.elements())
    draws = [drawn for _, drawn, _ in turns] + parse_tiles(case.drawn)
    wall[FIRST_DRAW : FIRST_DRAW + len(draws)] = draws
    (wall[FIRST_INDICATOR],) = parse_tiles(case.indicator)
    surplus = complete_wall(table, table["events"][:0])
    assert surplus == NO_TILE, f"{case.name}: too many of tile {surplus}"
    deal(table)
    return table


def position(case: Case, scores: Scores) -> Table:
    """The table at the agent's decision. Nobody has called."""
    table, turns = dealt_table(case, scores), _turns(case)
    for number, (_, _, discard) in enumerate(turns, 1):
        if case.dealer_riichi and number == len(turns):
            step(table, actions.RIICHI)
        step(table, discard)
        while table["phase"] == CLAIM:
            step(table, actions.PASS)
    return table


def _response(case: Case, scores: Scores, policy: Served) -> dict[str, object]:
    advice = advise(position(case, scores), policy)
    chance = sum(advice.probabilities[tile] for tile in parse_tiles(case.expected))
    return {"move": action_name(advice.action, NO_TILE), "probability": chance}


def study_cases(
    policy: Served, adaptation: Adaptation | None = None, seed: int = 0
) -> dict[str, dict[str, object]]:
    """For each case and its control: the agent's move, and its probability of the paper's."""
    found: dict[str, dict[str, object]] = {}
    for case in CASES:
        for side, scores in (("case", case.scores), ("control", case.control)):
            own = policy
            if adaptation:
                table = dealt_table(case, scores)
                dealt = dealt_hand(table, Rules(), [summarise(table, [])], 0)
                own = adaptation.adapt(policy, dealt, np.random.default_rng(seed % 2**63))
            found.setdefault(case.name, {})[side] = _response(case, scores, own)
    return found
