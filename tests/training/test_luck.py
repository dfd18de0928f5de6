"""The luck of the draws, by hand and by brute force, and what the learner does with it."""

import random
from dataclasses import replace

import numpy as np
import pytest
import torch

from suphx.engine.actions import ADDED_KONG_EVENT, DORA_EVENT, DRAW_EVENT, OPEN_KONG_EVENT
from suphx.engine.notation import KIND_OF, parse_tiles
from suphx.engine.play import deal, start_game, step
from suphx.engine.state import (
    FIRST_DRAW,
    FIRST_INDICATOR,
    FIRST_REPLACEMENT,
    LIVE_TILES,
    ROUND_OVER,
    WALL_SIZE,
)
from suphx.engine.tables import Rules, new_tables
from suphx.settings.recipe import Recipe
from suphx.training.advantages import due_to_luck
from suphx.training.batches import Batch
from suphx.training.luck import ENDING, LOST, WON, luck_from, luck_of
from suphx.training.ranks import Ranks
from suphx.training.trajectory import step_dtype
from tests.engine.hands import NO_YAKU, READY
from tests.engine.players import greedy, legal_numbers
from tests.models.policies import stirred
from tests.staging import Stage
from tests.training.playing import drill, trainer_of


def draws_of(table):
    return np.flatnonzero(table["events"]["type"][: table["event_count"]] == DRAW_EVENT)


def chance_at(stage, draw, tiles):
    unseen = np.delete(stage.table["wall"], FIRST_INDICATOR)[FIRST_DRAW + draw :]
    return np.mean([KIND_OF[tile] in parse_tiles(tiles) for tile in unseen])


def test_a_self_draw_is_as_lucky_as_it_was_unlikely_and_a_miss_is_unlucky():
    stage = Stage({1: READY}, "_____8s").skip(5).play("1 win")
    luck = luck_of(stage.tables)[draws_of(stage.table)]
    paid = np.array([[1, 0, 1300], [1, 2700, 0], [1, 0, 700], [1, 0, 700]]) / [1, 6000, 6000]
    assert luck[5] == pytest.approx((1 - chance_at(stage, 5, "58s")) * paid)
    assert luck[1, :, ENDING] == pytest.approx([-chance_at(stage, 1, "58s")] * 4)


def test_a_hand_without_a_yaku_has_no_luck_in_the_others_draws():
    stage = Stage({1: NO_YAKU}, "_____4s").skip(5).play("1 win")
    lucky = luck_of(stage.tables)[draws_of(stage.table)].any(axis=(1, 2))
    assert np.flatnonzero(lucky).tolist() == [1, 5]


def test_drawing_anothers_winning_tile_costs_the_drawer_alone():
    stage = Stage({1: READY}, "__8s").skip(2).play("2 discard", "1 win")
    last = draws_of(stage.table)[-1]
    luck = luck_from(stage.tables, np.full(4, last), np.arange(4))
    share = luck[0, ENDING]
    assert 0 < share < 1
    assert luck[:, WON] == pytest.approx([0, share * 2000 / 6000, 0, 0])
    assert luck[:, LOST] == pytest.approx([0, 0, share * 2000 / 6000, 0])
    assert not luck_from(stage.tables, np.full(4, last + 1), np.arange(4)).any()


def play_out(table, rng):
    """Each action, and the count of events after it."""
    played = []
    while table["phase"] != ROUND_OVER:
        step(table, action := greedy(table, legal_numbers(table), rng))
        played.append((action, int(table["event_count"])))
    return played


def luck_with_every_tile(tables, actions, event, rng):
    """At the draw that follows the actions, with each unseen tile of the wall in its place."""
    before = tables.copy()
    deal(table := before[0])
    for action in actions:
        step(table, action)
    kongs, after_kong = int(table["kongs"]), int(table["after_kong"])
    live = FIRST_DRAW + LIVE_TILES - int(table["live_tiles"]) - kongs
    drawn = FIRST_REPLACEMENT + kongs - 1 if after_kong else live - 1
    unseen = [
        drawn,
        *range(live, FIRST_REPLACEMENT),
        *range(FIRST_REPLACEMENT + kongs, FIRST_INDICATOR),
        *range(FIRST_INDICATOR + int(table["indicators"]), WALL_SIZE),
    ]
    found = []
    for place in unseen:
        other = tables.copy()
        other["wall"][0, [drawn, place]] = tables["wall"][0, [place, drawn]]
        deal(other[0])
        for action in actions:
            step(other[0], action)
        play_out(other[0], rng)
        found.append(luck_of(other)[event])
    return np.array(found), after_kong


def test_over_every_tile_that_could_be_drawn_luck_sums_to_zero():
    rng, tried = random.Random(0), [0, 0]
    for seed in range(200):
        tables = new_tables(1, Rules())
        start_game(tables[0], seed)
        played = play_out(tables[0], rng)
        types = tables[0]["events"]["type"]
        lucky = np.flatnonzero(luck_of(tables).any(axis=(1, 2)))
        replacements = lucky[
            np.isin(types[lucky - 1], (OPEN_KONG_EVENT, ADDED_KONG_EVENT, DORA_EVENT))
        ]
        for event in lucky[-2:] if seed < 6 else replacements[:1]:
            count = next(n for n, (_, events) in enumerate(played, 1) if events > event)
            actions = [action for action, _ in played[:count]]
            found, after_kong = luck_with_every_tile(tables, actions, event, rng)
            assert np.abs(found).max() > 0
            assert np.abs(found.sum(0)).max() < 1e-4
            tried[after_kong] += 1
        if min(tried) >= 3:
            return
    pytest.fail(f"too few draws and replacement draws: {tried}")


def lucky_batch(rounds=2000):
    """Rounds of two steps, and the luck after each step."""
    luck = np.random.default_rng(0).standard_normal((rounds, 2, 3))
    steps = np.zeros(2 * rounds, step_dtype(stirred().about.features, False))
    steps["luck"] = luck[:, ::-1].cumsum(1)[:, ::-1].reshape(-1, 3)
    return Batch(steps, np.zeros(len(steps)), np.tile([False, True], rounds), 0), luck


def test_the_fit_finds_the_luck_in_advantages_and_leaves_the_rest():
    batch, luck = lucky_batch()
    values, skill = np.random.default_rng(1).standard_normal((2, len(luck), 2))
    lucky = 2 * luck[..., WON] - luck[..., LOST] - values * luck[..., ENDING]
    lucky[:, 0] += 0.5 * lucky[:, 1]
    advantages, values = (torch.tensor(x.ravel()).float() for x in (lucky + skill, values))
    found = due_to_luck(advantages, values, batch, 0.5, Ranks()).numpy()
    assert np.std(found - lucky.ravel()) < 0.06


def test_the_learner_learns_the_same_from_lucky_rewards_as_from_plain_ones():
    policy, rng = stirred(), np.random.default_rng(0)
    batch = drill(policy, rng)
    batch.steps["luck"][:, WON] = luck = 3 * rng.standard_normal(len(batch))

    def change(**critic):
        gradients = []
        for rewards in (batch.rewards, batch.rewards + luck):
            trainer_of(policy, critic=critic).compute_gradients(replace(batch, rewards=rewards))
            gradients.append(policy.network.discard.head.weight.grad.clone())
        return (gradients[1] - gradients[0]).norm() / gradients[0].norm()

    assert change(subtract_luck=True) < 0.05 < 0.5 < change(subtract_luck=False)


@pytest.mark.parametrize(
    "seen", [{"oracle": {"enabled": True}}, {"critic": {"hidden_tiles": True}}]
)
def test_luck_stays_in_when_the_wall_is_seen(seen):
    assert Recipe().subtracts_luck
    assert not Recipe(**seen).subtracts_luck
