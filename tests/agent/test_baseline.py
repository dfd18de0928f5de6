import hashlib

import numpy as np
import pytest

from suphx.agent.baseline import baseline_action
from suphx.engine.game import action_name
from suphx.engine.notation import KIND_OF, members
from suphx.engine.play import step
from suphx.engine.state import TURN
from suphx.evaluation.match import Match, play_games, play_match
from tests.features.hiding import redealt
from tests.features.positions import played_positions
from tests.features.reference import View, shanten_of
from tests.staging import Stage


def move(stage):
    return action_name(baseline_action(stage.table), int(stage.table["offered"]))


def facing_riichi(hand, drawn):
    """Seat 0 has declared with 4s, and seat 1 has drawn."""
    stage = Stage({0: "234567m23488p11z", 1: hand}, "4s" + drawn)
    return stage.play("0 riichi", "0 discard").decline()


def test_a_closed_hand_in_peace_discards_for_the_most_accepted_tiles():
    compared = 0
    for position in played_positions()[::60]:
        table, view = position.table, View(position.table)
        action = baseline_action(table)
        calm = table["phase"] == TURN and not table["players"]["in_riichi"].any()
        if calm and not view.melds and action < len(KIND_OF):
            merits = {
                kind: (-shanten_of(hand), sum(view.unseen[k] for k in view.accepted(hand)))
                for kind in members(sum(bool(n) << k for k, n in enumerate(view.held)))
                for hand in [view.without(kind)]
            }
            assert merits[KIND_OF[action]] == max(merits.values())
            compared += 1
    assert compared > 15


def test_a_guest_wind_goes_before_a_dragon_and_dora_stays():
    assert move(Stage({0: "234m2388p678s357z"}, "4z")) == "discard 3z"
    assert move(Stage({0: "234m2388p678s357z"}, "4z", dora="2z")) == "discard 4z"


def test_it_declares_riichi_and_keeps_the_wider_wait():
    stage = Stage({0: "234567m23488p67s"}, "9s")
    assert move(stage) == "riichi"
    step(stage.table, baseline_action(stage.table))
    assert move(stage) == "discard 9s"


@pytest.mark.parametrize(
    ("hand", "offered", "expected"),
    [
        ("234m2378p159s155z", "5z", "pong 55z"),
        ("234m2378p159s133z", "3z", "pass"),  # a guest wind gives no yaku
        ("234m2378p159s155z", "1p", "pass"),  # nor does this chow
        ("234m2378p19s1555z", "1p", "chow 23p"),  # but here the yaku is sure
    ],
)
def test_it_calls_only_towards_a_sure_yaku(hand, offered, expected):
    assert move(Stage({1: hand}, offered).play("0 discard")) == expected


def test_it_breaks_a_set_to_fold_against_riichi():
    assert move(facing_riichi("1379m2568p345s59s", "6m")) == "discard 4s"


def test_it_pushes_once_it_is_ready():
    assert move(facing_riichi("345678m567p3459s", "6m")) == "riichi"


def test_it_never_looks_at_hidden_tiles():
    rng = np.random.default_rng(0)
    for position in played_positions()[::10]:
        assert baseline_action(redealt(position.tables, rng)[0]) == baseline_action(position.table)


def test_it_beats_random_players():
    assert play_match(Match("baseline", "random", 40), 1)["mean_rank_ci"][1] < 1.5


def test_the_yardstick_never_changes():
    # Results are reported against this very player. A better one needs a new name.
    digest = hashlib.sha256()
    for _, game in sorted(play_games(Match("baseline", "baseline", 400), range(400)))[::4]:
        digest.update(game.content_hash())
    assert digest.hexdigest()[:16] == "ae6fc1ed6c9fb8b1"
