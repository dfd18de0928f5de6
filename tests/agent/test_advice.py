"""The probabilities against a count of what the sampling agent does in the arena."""

from collections import Counter

import numpy as np
import pytest

from suphx.agent.advice import advise, advise_all
from suphx.agent.arena import Arena
from suphx.agent.network_player import NetworkPlayer
from suphx.engine import actions
from suphx.engine.game import action_name, legal_actions
from suphx.engine.tables import Rules
from suphx.features.layout import NEWEST
from suphx.models.policy import Policy
from suphx.models.serving import Served
from tests.staging import Stage

POLICY = Served(Policy.new("mixer-tiny", seed=3).model())  # untrained, so every answer is likely
SAMPLES = 1500


def three_chows_and_a_pong():
    return Stage({1: "1233405m456p789s"}, draws="3m").play("0 discard")


def riichi_or_a_kong():
    return Stage({0: "111m23m450p789s55z"}, draws="1m")


def first_moves(stage):
    """Of copies of the table, in the arena: the first event of the seat, or a pass."""
    arena, seat = Arena(SAMPLES, Rules(), NEWEST), stage.seat
    arena.tables[:] = stage.table
    for index in range(SAMPLES):
        arena.seat(index, [0] * 4)
    player, known = NetworkPlayer(POLICY, np.random.default_rng(0)), stage.table["event_count"]
    for _ in range(1 if stage.table["legal"] >> actions.PASS & 1 else 3):
        arena.answer(*player.respond(arena.ask()))
    for event, actor, tile, detail in arena.tables["events"][:, known].tolist():
        assert actor == seat or event == actions.DRAW_EVENT
        yield {
            actions.DRAW_EVENT: actions.PASS,
            actions.DISCARD_EVENT: tile,
            actions.RIICHI_EVENT: actions.RIICHI,
            actions.CLOSED_KONG_EVENT: actions.KONG + tile,
        }.get(event, detail)


@pytest.mark.parametrize("staged", [three_chows_and_a_pong, riichi_or_a_kong])
def test_probabilities_are_those_of_the_agent_that_samples(staged):
    stage = staged()
    advice, counts = advise(stage.table, POLICY), Counter(first_moves(stage))
    assert set(advice.probabilities) == set(legal_actions(stage.table).values()) >= set(counts)
    assert sum(advice.probabilities.values()) == pytest.approx(1)
    for action, share in advice.probabilities.items():
        error = 4 * (share * (1 - share) / SAMPLES) ** 0.5
        assert counts[action] / SAMPLES == pytest.approx(share, abs=error), action


def test_a_win_is_certain_and_a_red_five_is_kept():
    won = Stage({0: "123m456p789s2255z"}, draws="5z").table
    fives = Stage({0: "05m147p147s12345z"}, draws="6z").table
    before = won.tobytes(), fives.tobytes()
    win, discard = advise_all([won, fives], POLICY)
    assert (win.action, win.probabilities[actions.WIN]) == (actions.WIN, 1)
    shares = {action_name(action, 0): share for action, share in discard.probabilities.items()}
    assert shares["discard 0m"] == 0 < shares["discard 5m"]
    assert (won.tobytes(), fives.tobytes()) == before


def test_a_finished_round_has_no_advice():
    stage = Stage({0: "123m456p789s2255z"}, draws="5z").play("0 win")
    with pytest.raises(ValueError, match="nobody is to decide"):
        advise(stage.table, POLICY)
