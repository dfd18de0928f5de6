"""pMCPA."""

import itertools
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest
import torch

from suphx.agent.arena import Arena
from suphx.agent.player import dealt_hand
from suphx.engine.notation import parse_tiles
from suphx.engine.state import FIRST_INDICATOR
from suphx.engine.summary import summarise
from suphx.engine.tables import Rules
from suphx.features import layout
from suphx.models.serving import Served
from suphx.settings.recipe import RewardSettings
from suphx.training import adaptation
from suphx.training.adaptation import (
    Adaptation,
    AdaptivePlayer,
    fine_tune,
    play_walls,
    sample_walls,
)
from suphx.training.rewards import Rewards
from tests.features.positions import flags, shown
from tests.models.policies import both_kinds, player_of, same_weights, served, stirred
from tests.staging import Stage, full_set

HAND = "2340m1378p259s15z"
SHANTEN = Rewards(RewardSettings(kind="shanten"))


def dealt_to(seat=2, hands=None, rules=None, **staging):
    stage = Stage({seat: HAND} | (hands or {}), dora="3p", rules=rules, **staging)
    return dealt_hand(stage.table, rules or Rules(), [summarise(stage.table, [])], seat)


def rollouts(policy, dealt, count):
    rng = np.random.default_rng(0)
    player, walls = player_of(policy, rng), itertools.islice(sample_walls(dealt, rng), count)
    return play_walls(dealt, walls, player, player, min(count, 32))


@pytest.mark.parametrize("red_fives", [True, False])
def test_walls_keep_our_hand_and_the_indicator_and_shuffle_all_else(red_fives):
    hand = HAND if red_fives else HAND.replace("0", "5")
    dealt = dealt_to(hands={2: hand}, rules=Rules(red_fives=red_fives))
    walls = np.array(list(itertools.islice(sample_walls(dealt, np.random.default_rng(0)), 500)))
    assert (np.sort(walls) == sorted(full_set(red_fives))).all()
    assert (walls[:, 26:39] == sorted(parse_tiles(hand))).all()
    assert (walls[:, FIRST_INDICATOR] == parse_tiles("3p")).all()
    others = np.delete(walls, [*range(26, 39), FIRST_INDICATOR], 1)
    assert max(Counter(column).most_common(1)[0][1] for column in others.T.tolist()) < 45


def test_it_is_told_only_what_its_seat_can_see():
    assert dealt_to(hands={0: "111m"}, draws="7z", ura="1s") == dealt_to(hands={3: "999s"})


@both_kinds
def test_rollouts_are_of_this_round_and_record_only_our_discards(kind):
    dealt = dealt_to(round=6, honba=1, scores=(40000, 30000, 10000, 20000))
    for played in rollouts(stirred(kind=kind), dealt, 6):
        assert set(played.steps[["seat", "model"]].tolist()) == {(2, layout.DISCARD_MODEL)}
        assert played.summaries[:-1] == dealt.summaries
        first = played.steps["planes"][0]
        assert shown(first, layout.DORA) == "4p"
        assert first[layout.REDS] >> 4 & 1
        assert flags(first, layout.PLACE, 4) + flags(first, layout.DEALER, 4) == "00011000"


@pytest.mark.parametrize(
    ("kind", "name"), [("resnet", "discard.trunk.planes.weight"), ("mixer", "tokens.planes")]
)
def test_a_step_climbs_equation_6_written_out(kind, name):
    policy, adapted, rewards = stirred(kind=kind), stirred(kind=kind), np.array([3.0, -1, 0, 6])
    rounds = rollouts(policy, dealt_to(), 4)
    fine_tune(adapted, rounds, rewards, 1e-4)
    for played, reward in zip(rounds, rewards - 2, strict=True):
        steps = played.steps
        log_probs = policy.log_probs(steps["model"], steps["planes"], steps["legal"])
        taken = log_probs[np.arange(len(steps)), steps["answer"].astype(int)]
        (reward * (taken.sum() - float(steps["log_prob"].sum())).exp()).backward()
    before, after = (p.network.get_parameter(name) for p in (policy, adapted))
    steep = before.grad.abs() > 1e-2
    assert steep.sum() > 500
    assert torch.allclose((after - before)[steep], 1e-4 * before.grad.sign()[steep], atol=5e-6)
    if kind == "resnet":
        others = (list(p.network.children())[1:] for p in (policy, adapted))
        assert all(map(same_weights, *others))


@both_kinds
def test_adapting_raises_the_reward_on_new_deals_of_the_unseen_tiles(kind):
    model = stirred(kind=kind).model()
    for name, array in model.weights.items():  # it makes no call, which keeps the rollouts short
        if name.endswith("head.out.bias"):
            array[:] = 9, -9
        elif name == "table.out_bias":
            array[:] = -18
    gain = Adaptation(SHANTEN, 500, learning_rate=0.01).gain(
        Served(model), dealt_to(), 50, np.random.default_rng(0)
    )
    assert gain > 0.5


def test_without_learning_paired_deals_show_no_gain_at_all():
    idle = Adaptation(SHANTEN, 4, learning_rate=0)
    assert idle.gain(served(stirred()), dealt_to(), 8, np.random.default_rng(0)) == 0


@both_kinds
def test_each_round_starts_again_from_the_offline_policy(kind):
    arena = Arena(1, Rules(), layout.NEWEST)
    arena.tables[:] = Stage({0: HAND}).tables
    arena.seat(0, [0] * 4)
    asked, policy = arena.ask(), served(stirred(kind=kind))

    def confidence_after(*hands):
        rng = np.random.default_rng(0)
        player, fresh = AdaptivePlayer(policy, Adaptation(SHANTEN, 6), rng), rng.bit_generator.state
        for hand in hands:
            rng.bit_generator.state = fresh
            player.begin_round(0, dealt_to(0, {0: hand}))
        return player.respond(asked)[1][0]

    other = "19m19p19s1234567z"
    assert confidence_after(other, HAND) == confidence_after(HAND) != confidence_after(other)
    assert confidence_after(HAND) != player_of(stirred(kind=kind)).respond(asked)[1][0]
    assert same_weights(policy.model, stirred(kind=kind))


def test_a_time_budget_ends_the_rollouts_and_the_fine_tuning(monkeypatch):
    ticks, counted = itertools.count(), []
    monkeypatch.setattr(adaptation, "time", SimpleNamespace(monotonic=lambda: next(ticks)))

    def rewards(rounds):
        counted.append(len(rounds))
        return SHANTEN(rounds)

    policy, dealt, rng = served(stirred()), dealt_to(), np.random.default_rng(0)
    assert not same_weights(
        Adaptation(rewards, 10**6, 15).adapt(policy, dealt, rng).model, stirred()
    )
    assert counted == [10]  # a tick each, for 70% of the budget
    assert Adaptation(rewards, 10**6, 0).adapt(policy, dealt, rng) is policy

    rounds, paid = rollouts(stirred(), dealt, 2) * 300, np.tile([1.0, 0], 300)
    late, first_chunk = stirred(), stirred()
    for each, count in ((late, 600), (first_chunk, 26)):
        fine_tune(each, rounds[:count], paid[:count], 1e-3, 0)
    assert same_weights(late, first_chunk)
