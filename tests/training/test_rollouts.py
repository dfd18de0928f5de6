"""Rollouts against lines that are played in full, and returns worked by hand."""

import numpy as np
import pytest
import torch

from suphx.engine.actions import CHOW_EVENT, DRAW_EVENT, OPEN_KONG_EVENT, PONG_EVENT
from suphx.engine.records import zeros
from suphx.engine.state import FIRST_DRAW, SEATS
from suphx.engine.summary import summarise
from suphx.engine.tables import Rules, new_tables
from suphx.engine.tiles import KINDS
from suphx.features.layout import DISCARD_MODEL, HAND, NEWEST, SHANTEN
from suphx.logs.check import play_round
from suphx.logs.game_log import round_log_of
from suphx.logs.replay import Script
from suphx.models.device import choose_compute
from suphx.models.reward_predictor import load_predictor
from suphx.settings.recipe import RewardSettings
from suphx.training.rewards import global_rewards
from suphx.training.rollouts import play
from suphx.training.rollouts.deviation import Deviation, deviation_loss
from suphx.training.rollouts.games import OngoingGames
from suphx.training.rollouts.lines import NEVER, close_rounds
from suphx.training.rollouts.replayed import ReplayedPolicy
from suphx.training.rollouts.returns import Outcomes, luck_weights, returns_and_luck
from suphx.training.rollouts.trainer import RolloutTrainer
from tests.models.policies import asked_rows, both_kinds, served, stirred
from tests.models.test_device import GPUS, on_gpus


def bits(words):
    return words[..., None] >> np.arange(KINDS) & 1


class ByOwnHand:
    """It keeps its shanten, mostly declares riichi, and makes a third of its calls."""

    features, asked = NEWEST, 0

    def outputs(self, models, planes):
        self.asked += len(models)
        logits = 2.0 * bits(planes[:, SHANTEN : SHANTEN + 5]).sum(1) + np.arange(KINDS) / 50
        logits[models > 0] = 0
        logits[models > 0, 1] = ((planes[:, HAND] % 3 == 0) ^ (models == 1))[models > 0] - 0.5
        return {"logits": logits.astype(np.float32)}


def no_values(turns):
    return np.zeros(len(turns["planes"]), np.float32)


class Watched(play.RolloutRound):
    def __init__(self, games, share=1, copying=True):
        self.player, self.copying = ByOwnHand(), copying
        super().__init__(games, self.player, no_values, np.random.default_rng(1), share, 256)

    def _play_games(self):
        self.outcomes, *rest = super()._play_games()
        self.ended = self._games.tables.copy()
        return self.outcomes, *rest

    def _play_rollouts(self, tables, own, *rest):
        self._moves["count"] *= self.copying
        self.tables, self.lines = tables, own
        return super()._play_rollouts(tables, own, *rest)


def games_at(count):
    return OngoingGames(count, RewardSettings(), np.random.default_rng(0))


@pytest.fixture
def whole_returns(monkeypatch):
    monkeypatch.setattr(play, "GAE_LAMBDA", 1)


def draws_of(table, seat):
    """From the live wall, until a kong."""
    events = table["events"][: table["event_count"]]
    kongs = np.flatnonzero(np.isin(events["type"], OPEN_KONG_EVENT + np.arange(3)))
    events = events[: min(kongs, default=len(events))]
    return events["tile"][(events["type"] == DRAW_EVENT) & (events["seat"] == seat)].tolist()


def test_a_seat_draws_every_fourth_tile_of_the_wall_whoever_calls_and_the_round_is_legal():
    games = games_at(6)
    dealt, watched = games.tables.copy(), Watched(games, copying=False)
    watched.play()
    calls = np.isin(watched.tables["events"]["type"], (CHOW_EVENT, PONG_EVENT)).any(1)
    assert calls.sum() > 50
    for table, game in zip(watched.tables, watched.lines["game"], strict=True):
        wall, dealer = dealt["wall"][game], dealt["turn"][game]
        assert sorted(table["wall"]) == sorted(wall)
        for seat in range(SEATS):
            drawn = draws_of(table, seat)[:14]  # later, one that has run out takes another's
            assert (
                drawn == wall[FIRST_DRAW + (seat - dealer) % SEATS :: SEATS].tolist()[: len(drawn)]
            )
        assert (
            play_round(new_tables(1, Rules())[0], round_log_of(table), zeros(Script, 1)[0]) is None
        )


def test_repeating_moves_and_rejoining_change_nothing_for_players_of_their_own_hands(whole_returns):
    quick, full = Watched(games_at(24)), Watched(games_at(24), copying=False)
    found, expected = (each.play().choices["difference"] for each in (quick, full))
    assert found == pytest.approx(expected, abs=1e-4)
    assert (np.abs(expected) > 0.1).sum() > 100
    assert (quick.lines["rejoined"] != NEVER).sum() > 30
    assert quick.player.asked < 0.9 * full.player.asked


def test_a_difference_is_the_rollouts_reward_less_the_games(whole_returns, monkeypatch):
    monkeypatch.setattr(play, "luck_weights", lambda *_: np.zeros(4, np.float32))
    games, predictor, final = games_at(1), load_predictor("shipped"), RewardSettings().final
    summaries, over = [summarise(games.tables[0], [])], False

    def rewards_of(tables):
        close_rounds(tables)
        histories = [[*summaries, summarise(table, summaries)] for table in tables]
        return global_rewards(predictor, histories, final, True) / (np.std(final) / 3), histories[0]

    while not over:
        watched = Watched(games, copying=False)
        choices, _, over = watched.play()
        theirs, _ = rewards_of(watched.tables)
        own, summaries = rewards_of(watched.ended)
        expected = (theirs - own)[np.arange(len(theirs)), watched.lines["seat"]]
        assert choices["difference"] == pytest.approx(expected, abs=1e-4)
        assert (choices["answer"] != choices["other"]).all()
    assert summaries[-1].over


def test_tables_start_at_all_stages_of_a_game():
    assert set(games_at(66).tables["setup"]["round"]) >= set(range(8))


def test_a_share_of_zero_plays_no_rollout_and_still_feeds_the_critic():
    choices, turns, _ = Watched(games_at(2), share=0).play()
    assert len(choices["difference"]) == 0
    assert len(turns["return"]) == len(turns["planes"]) > 20


def test_a_return_passes_over_the_turns_without_a_question():
    values = np.array([[np.nan, 2, np.nan, 4]], np.float32)
    luck = np.zeros((1, 4, 3), np.float32)
    luck[0, 2], luck[0, 3] = (1, 0, 3), (0, 8, 0)
    returns, luck = returns_and_luck(Outcomes(np.array([8], np.float32), values, luck), 0.5)
    assert returns.tolist() == [[4, 6, 6, 8]]
    assert luck[0].tolist() == [[0.5, 2, 1.5, 1], [1, 4, 3, 2], [1, 4, 3, 2], [0, 8, 0, 0]]


def test_the_luck_is_worth_what_it_brought():
    luck = np.random.default_rng(0).normal(size=(5000, 4)).astype(np.float32)
    assert luck_weights(luck, luck @ [0, 1, -2, 0.5]) == pytest.approx([0, 1, -2, 0.5], abs=0.01)


def made_up_choices():
    """Between the lowest kind and the highest, or no and yes."""
    about, planes, _ = asked_rows()
    legal = bits(about["legal"])
    lowest, highest = legal.argmax(1), KINDS - 1 - legal[:, ::-1].argmax(1)
    return {"model": about["model"], "planes": planes, "answer": lowest, "other": highest}


def test_the_deviation_learns_which_choices_are_noisy():
    choices, rng, deviation = made_up_choices(), np.random.default_rng(0), Deviation(NEWEST)
    truth = np.where((choices["model"] == DISCARD_MODEL) & (choices["other"] >= 27), 0.1, 0.6)
    adam = torch.optim.Adam(deviation.parameters(), 2e-3)
    for _ in range(200):
        adam.zero_grad()
        deviation_loss(deviation(choices), torch.tensor(rng.normal(0, truth))).mean().backward()
        adam.step()
    found = deviation(choices).detach().numpy()
    for each in (0.1, 0.6):
        assert np.median(found[truth == each]) == pytest.approx(each, rel=0.2)


@on_gpus
@both_kinds
def test_a_policy_on_a_gpu_plays_with_its_latest_weights_as_the_cpu_does(kind, device):
    policy, (about, planes, _) = stirred(kind=kind), asked_rows()
    replayed = ReplayedPolicy(policy.on(choose_compute(device, "float32")))
    for count in (90, 300, 70):
        asked = about["model"][-count:], planes[-count:]
        found, expected = replayed.outputs(*asked), served(policy).outputs(*asked)
        for name in expected.keys() & {"logits", "trunk"}:
            assert found[name] == pytest.approx(expected[name], abs=0.02)
        torch._foreach_mul_([weight.detach() for weight in policy.network.parameters()], 0.9)


@pytest.mark.parametrize("device", ["cpu", *GPUS])
@both_kinds
def test_the_answer_that_did_better_gains_and_the_readings_are_held(kind, device):
    policy, choices = stirred(kind=kind).on(choose_compute(device, "float32")), made_up_choices()
    start, rows = policy.model(), np.arange(len(choices["model"]))
    better = np.where(choices["model"] % 2, -1, 1)
    choices["difference"] = (0.02 * better).astype(np.float32)
    before = served(policy).outputs(choices["model"], choices["planes"])
    trainer = RolloutTrainer(policy, start, np.random.default_rng(0))
    trainer.learn_choices(choices, 0)
    assert policy.model().weights_hash() == start.weights_hash()
    for _ in range(30):
        trainer.learn_choices(choices, 2e-3)
    after = served(policy).outputs(choices["model"], choices["planes"])
    change = after["logits"] - before["logits"]
    gains = better * (change[rows, choices["other"]] - change[rows, choices["answer"]])
    assert all(gains[choices["model"] == model].mean() > 0.3 for model in range(5))
    if kind == "mixer":
        assert np.abs(after["places"] - before["places"]).mean() < 0.05 * gains.mean()
