import random

import numpy as np
import pytest
from pettingzoo.test import api_test, seed_test

from suphx import Game, InputError, Rules
from suphx.agent.arena import Arena
from suphx.engine.game import legal_actions
from suphx.engine.notation import KIND_OF, parse_tiles
from suphx.environment import env
from suphx.features import layout
from suphx.models.device import FLOAT32_CPU
from suphx.models.inputs import Inputs
from suphx.models.observations import observations_of
from tests.engine.players import greedy
from tests.staging import Stage

EAST = Rules(east_only=True)
PLANES = 209


# PettingZoo exempts its own card and board games from these two by name.
@pytest.mark.filterwarnings("ignore:Observation space for each agent probably should be")
@pytest.mark.filterwarnings("ignore:Observation is not a NumPy array")
def test_it_passes_pettingzoos_api_and_seed_tests():
    api_test(env(rules=EAST, render_mode="ansi"), num_cycles=200)
    seed_test(lambda: env(rules=EAST), num_cycles=100)


@pytest.mark.parametrize("reward", ["rank", "points"])
def test_it_plays_the_engines_game_and_rewards_its_result(reward):
    table, game, rng = (
        env(rules=EAST, reward=reward, look_ahead=False),
        Game(3, EAST),
        random.Random(0),
    )
    table.reset(seed=3)
    totals = dict.fromkeys(table.agents, 0)
    for agent in table.agent_iter():
        seen, gained, over, _, info = table.last()
        totals[agent] += gained
        if over:
            assert info == {
                "score": game.scores[int(agent[-1])],
                "place": game.places[int(agent[-1])],
            }
            table.step(None)
            continue
        assert agent == f"player_{game.seat}"
        legal = np.flatnonzero(seen["action_mask"]).tolist()
        choice = legal.index(greedy(table.unwrapped._tables[0], legal, rng))
        table.step(legal[choice])
        game.step(game.legal_actions()[choice])
    by_points = [(score - 25_000) / 1000 for score in game.scores]
    assert any(by_points)
    expected = by_points if reward == "points" else [2.5 - place for place in game.places]
    assert list(totals.values()) == pytest.approx(expected)


def staged(stage):
    table = env()
    table.reset()
    table.unwrapped._tables[:] = stage.tables
    return table


def test_the_observation_is_the_discard_models_input():
    stage, arena = Stage({0: "123m456p79s11223z"}, draws="4z"), Arena(1, Rules(), layout.NEWEST)
    arena.tables[:] = stage.tables
    arena.seat(0, [0] * 4)
    asked = observations_of(layout.NEWEST, [0], 0, arena.ask().planes[:1], None)
    inputs = Inputs(asked, layout.NEWEST, FLOAT32_CPU)
    seen = staged(stage).observe("player_0")["observation"]
    assert (seen[: PLANES * 34].reshape(PLANES, 34) == inputs.planes[0].T[:PLANES].numpy()).all()
    assert (seen[PLANES * 34 :] == inputs.flags[0, :326].numpy()).all()


def test_a_claimant_sees_the_offered_tile_and_others_have_no_action():
    stage = Stage({2: "33m147p147s12345z"}, draws="3m").play("0 discard")
    table = staged(stage)
    seen = table.observe("player_2")
    offered = seen["observation"][: PLANES * 34].reshape(PLANES, 34)[
        layout.CALL - layout.FLAG_WORDS
    ]
    assert np.flatnonzero(offered).tolist() == [KIND_OF[parse_tiles("3m")[0]]]
    assert np.flatnonzero(seen["action_mask"]).tolist() == list(legal_actions(stage.table).values())
    assert not table.observe("player_3")["action_mask"].any()


def test_another_hand_does_not_show_in_an_observation():
    seen = [
        staged(Stage({0: "123m456p79s11223z", 1: other}, "4z", dora="9m")).observe("player_0")
        for other in ("111222333p4445s", "55566677z22288m")
    ]
    assert (seen[0]["observation"] == seen[1]["observation"]).all()


def test_an_illegal_action_or_option_is_refused():
    table = env()
    table.reset(seed=0)
    for action in (49, -1, 999, None):
        with pytest.raises(InputError, match="not legal; player_0 may"):
            table.step(action)
    with pytest.raises(InputError, match="rank or points"):
        env(reward="style")
