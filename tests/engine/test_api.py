import random
from collections import Counter

import numpy as np
import pytest

from suphx import Game, InputError, Rules, Tables
from suphx.engine.notation import parse_tiles
from suphx.engine.play import start_game
from suphx.engine.tables import new_tables
from tests.staging import Stage, full_set


def finished(seed):
    game, rng = Game(seed, Rules(east_only=True)), random.Random(0)
    while not game.over:
        game.step(rng.choice(game.legal_actions()))
    return game


def play_out(tables):
    rng, taken = np.random.default_rng(0), []
    while not tables.over.all():
        taken.append((tables.legal() * rng.uniform(1, 2, (len(tables), 84))).argmax(1))
        tables.step(taken[-1])
    return np.array(taken)


def test_a_new_game_waits_for_the_first_dealer():
    game = Game()
    assert (game.seat, game.round, game.scores) == (0, "East 1", [25_000] * 4)
    assert [len(parse_tiles(game.hand(seat))) for seat in range(4)] == [14, 13, 13, 13]
    assert len(game.dora_indicators) == 1
    discard = game.legal_actions()[0]
    game.step(discard)
    assert (game.river(0), game.melded(0)) == ([discard.removeprefix("discard ")], "")


def test_the_same_seed_and_actions_give_the_same_game():
    first, again = finished(7), finished(7)
    assert (first.results, first.river(0)) == (again.results, again.river(0))
    assert first.river(0) != finished(8).river(0)
    assert len(first.results) >= 4
    assert (sum(first.scores), sorted(first.places)) == (100_000, [1, 2, 3, 4])


def test_any_integer_is_a_seed():
    assert len({Game(seed).hand(0) for seed in (0, 1, -1, 2**80 + 5, np.int64(9))}) == 5


@pytest.mark.parametrize("red_fives", [True, False])
def test_a_wall_is_one_full_set(red_fives):
    table = new_tables(1, Rules(red_fives=red_fives))[0]
    start_game(table, 3)
    assert Counter(table["wall"].tolist()) == Counter(full_set(red_fives))


def test_a_rounds_wall_does_not_depend_on_earlier_play():
    walls = []
    for honba, draws in ((0, "1m"), (3, "9p")):
        stage = Stage(draws=draws, honba=honba).run_out()
        stage.next_round()
        walls.append(stage.table["wall"].tolist())
    assert walls[0] == walls[1]


def test_a_repeated_round_has_a_new_wall():
    table = new_tables(1, Rules())[0]
    start_game(table, 0)
    stage = Stage(draws="1111z").skip(4)
    assert stage.next_round() == (0, 1, 0)
    assert stage.table["wall"].tolist() != table["wall"].tolist()


@pytest.mark.parametrize("action", ["pass", "discard 8z", "", None, 3])
def test_an_illegal_action_names_the_legal_ones_and_changes_nothing(action):
    game = Game()
    before = game.hand(0), game.legal_actions()
    with pytest.raises(InputError, match="seat 0 may: discard"):
        game.step(action)
    assert (game.hand(0), game.legal_actions()) == before


def test_a_finished_game_takes_no_action():
    game = finished(0)
    assert game.legal_actions() == []
    with pytest.raises(InputError, match="the game is over"):
        game.step("pass")


def test_a_batch_is_reproducible_and_its_tables_differ():
    first, again = (Tables(4, seed=5, rules=Rules(east_only=True)) for _ in range(2))
    taken = play_out(first)
    assert np.array_equal(taken, play_out(again))
    assert len(np.unique(Tables(4, seed=5).legal(), axis=0)) == 4
    assert first.scores.sum(1).tolist() == [100_000] * 4
    assert np.sort(first.places).tolist() == [[1, 2, 3, 4]] * 4


def test_a_finished_table_ignores_actions_until_it_restarts_with_a_new_deal():
    tables = Tables(2, rules=Rules(east_only=True))
    opening = tables.legal()
    play_out(tables)
    scores = tables.scores
    tables.step([-5, 999])
    assert not tables.legal().any()
    assert np.array_equal(tables.scores, scores)
    tables.restart()
    assert not tables.over.any()
    assert (tables.scores == 25_000).all()
    assert not np.array_equal(tables.legal(), opening)


@pytest.mark.parametrize("action", [49, -1, 84, 128, 2**40, -(2**63)])
def test_one_illegal_action_leaves_every_table_unchanged(action):
    tables = Tables(2)
    legal = tables.legal()
    with pytest.raises(InputError, match="not legal at table 1"):
        tables.step([int(legal[0].argmax()), action])
    assert np.array_equal(tables.legal(), legal)


@pytest.mark.parametrize("actions", [[0], [[0, 0]], [0.0, 1.0], ["a", "b"], [True, True], None])
def test_actions_must_be_one_integer_for_each_table(actions):
    with pytest.raises(InputError, match="expected 2 integer actions"):
        Tables(2).step(actions)


@pytest.mark.parametrize("count", [0, -1])
def test_a_batch_needs_a_table(count):
    with pytest.raises(InputError, match="at least one table"):
        Tables(count)
