import itertools

import numpy as np
import pytest
import torch

from suphx.agent.arena import BASELINE, Arena
from suphx.engine.summary import RoundSummary, summarise
from suphx.engine.tables import Rules, game_seed
from suphx.features.layout import VERSION_1
from suphx.logs.sources import read_logs
from suphx.logs.summaries import summaries_of
from suphx.models.reward_network import RewardNetwork
from suphx.models.reward_predictor import load_predictor, predictor_inputs
from suphx.settings.recipe import FINAL_REWARD, RewardSettings
from suphx.training.corpus import unseen_by
from suphx.training.reward_training import measure_predictor
from suphx.training.rewards import Rewards, global_rewards, stakes_of
from suphx.training.self_play import finish_round
from suphx.training.trajectory import Trajectory, step_dtype
from tests.training.games import baseline_games, packed


def game_of(*standings, over=False):
    """From each round's number and its starting scores in thousands."""
    summaries, before = [], (25,) * 4
    for number, scores in ((0, before), *standings):
        gains = tuple(1000 * (a - b) for a, b in zip(scores, before, strict=True))
        summaries.append(
            RoundSummary(gains, tuple(1000 * s for s in scores), number, 0, 0, 7, False)
        )
        before = scores
    return [*summaries[:-1], summaries[-1]._replace(over=over)]


def reward(game, even_stakes=False, **settings):
    settings["even_stakes"] = even_stakes
    return Rewards(RewardSettings(**settings))([Trajectory("", None, game, (-1, 0, 2, 1))])[0]


def phi(predictor, game):
    return predictor.chances(predictor_inputs(game))[:, -1] @ [75, 30, 0, -135]


def test_the_predictor_is_two_gru_layers_and_two_dense_ones():
    network = RewardNetwork()
    assert network.gru.num_layers == 2
    assert sum(isinstance(module, torch.nn.Linear) for module in network.modules()) == 2


def test_the_predictor_without_torch_agrees_with_torch():
    network, inputs = RewardNetwork(1), torch.randn(6, 9, 25, generator=torch.manual_seed(0)) * 3
    expected = network(inputs).exp().detach().numpy()
    np.testing.assert_allclose(network.predictor().chances(inputs.numpy()), expected, atol=1e-6)


def test_each_of_the_papers_inputs_reaches_the_prediction():
    game = game_of((1, (33, 17, 25, 25)), (2, (33, 17, 27, 23)))
    predictor = RewardNetwork().predictor()
    changes = {"gains": (1, 0, 0, 9000), "scores": (0,) * 4, "round": 3, "honba": 1, "deposits": 1}
    for (name, value), index in itertools.product(changes.items(), (1, 2)):
        other = [s._replace(**{name: value}) if i == index else s for i, s in enumerate(game)]
        assert (phi(predictor, other) != phi(predictor, game)).all()


def test_a_rounds_reward_is_the_change_in_phi_whatever_shares_its_batch():
    game = game_of((1, (33, 17, 25, 25)), (2, (33, 17, 27, 23)), (3, (21, 17, 39, 23)))
    predictor = load_predictor("shipped")
    expected = [phi(predictor, game[: k + 1]) - phi(predictor, game[:k]) for k in (1, 3, 2)]
    rewards = global_rewards(predictor, [game[:2], game, game[:3]], FINAL_REWARD)
    assert rewards == pytest.approx(np.array(expected), abs=1e-3)


@pytest.mark.parametrize("final", [FINAL_REWARD, (1, 0, 0, 0)])
def test_a_games_rewards_add_up_to_its_final_reward_less_the_first_prediction(final):
    game = game_of((4, (33, 17, 25, 25)), (7, (33, 17, 27, 23)), (7, (23, 17, 37, 23)), over=True)
    first = load_predictor("shipped").place_chances([game[:1]])[0][:, 0] @ final
    total = sum(reward(game[: k + 1], final=final) for k in (1, 2, 3))
    assert total + first == pytest.approx([final[1], final[3], final[0], final[2]], abs=1e-3)


def test_places_are_labelled_as_often_as_phi_expects_them():
    game = game_of((1, (37, 25, 25, 13)))
    rounds = [Trajectory(str(number), None, game, (0,) * 4) for number in range(4000)]
    _, places = Rewards(RewardSettings()).with_places(rounds)
    shares = (places[..., None] == np.arange(1, 5)).mean(0)
    assert shares == pytest.approx(
        load_predictor("shipped").place_chances([game])[0][:, -1], abs=0.03
    )


def test_the_default_reward_is_the_same_for_each_place_gained():
    assert len(set(np.diff(RewardSettings().final))) == 1


def test_a_small_loss_that_secures_first_place_is_not_punished():
    start = [(n, (25 + 2 * n, 25 + n, 25 - n, 25 - 2 * n)) for n in range(1, 8)]
    secured = game_of(*start, (7, (38, 32, 19, 11)), over=True)
    assert reward(secured, kind="round_score")[0] == -1000
    assert reward(secured)[0] > 0
    assert reward(game_of(*start, (7, (31, 40, 18, 11)), over=True))[0] < -20
    # The other side of it: a win that ends the game in last place is no gain.
    assert reward(game_of(*start, (7, (38, 32, 18, 12)), over=True))[3] < 0


def test_the_shipped_predictor_knows_that_a_lead_is_worth_more_late():
    predictor, scores = load_predictor("shipped"), (37, 25, 25, 13)
    early = phi(predictor, game_of((1, scores)))
    late = phi(predictor, game_of(*((number, scores) for number in range(1, 8))))
    assert late[0] > early[0] > early[1] > early[3] > late[3]


def test_the_shanten_reward_pays_the_winner_most():
    assert reward(game_of((1, (25,) * 4)), kind="shanten").tolist() == [1, 0, -2, -1]


def logged_summaries(game):
    setups = [(each.round, each.honba, each.deposits, each.scores) for each in game.rounds]
    return summaries_of(setups, game.final_scores, 7)


def test_logs_give_the_summaries_that_play_gives():
    arena = Arena(1, Rules(), VERSION_1)
    arena.start_game(0, game_seed(0, 0), [BASELINE] * 4)
    played = [summarise(arena.tables[0], [])]
    while not played[-1].over:
        arena.ask()
        played = finish_round(arena, 0, np.zeros(0, step_dtype(VERSION_1, False)), played).summaries
    assert logged_summaries(baseline_games()[0]) == played


@pytest.mark.parametrize("final", [FINAL_REWARD, tuple(1e12 + x for x in FINAL_REWARD)])
def test_both_errors_agree_with_a_plain_calculation(final):
    games, predictor = baseline_games()[:12], load_predictor("shipped")
    errors, rows, targets, weights = [], [], [], []
    for game in games:
        summaries = logged_summaries(game)
        order = sorted(range(4), key=lambda seat: -game.final_scores[seat])
        rewards = [FINAL_REWARD[order.index(seat)] for seat in range(4)]
        prefixes = [summaries[: k + 1] for k in range(len(summaries))]
        errors.append(np.mean([(phi(predictor, prefix) - rewards) ** 2 for prefix in prefixes]))
        for summary, seat in itertools.product(summaries, range(4)):
            rows.append([1, *np.roll(summary.scores, -seat) / 1000])
            targets.append(rewards[seat])
            weights.append(len(summaries) ** -0.5)
    scaled = np.array(rows) * np.array(weights)[:, None]
    residual = np.linalg.lstsq(scaled, np.multiply(targets, weights))[1][0]
    expected = {"mse": np.mean(errors), "baseline_mse": residual / 4 / len(games)}
    assert measure_predictor(predictor, packed(games), final) == pytest.approx(expected, rel=1e-3)


def test_the_shipped_predictor_beats_a_linear_fit_on_unseen_real_games(data):
    predictor = load_predictor("shipped")
    games = itertools.islice(read_logs([data / "logs/games/phoenix.tar.xz"]), 800)
    unseen = unseen_by(predictor.seen_games)
    items = packed(itertools.islice((game for game in games if unseen(game.deal_hash())), 100))
    errors = measure_predictor(predictor, items, FINAL_REWARD)
    assert len(items) > 50
    assert errors["mse"] < errors["baseline_mse"]


def test_stakes_are_the_final_rewards_deviation_shared_among_the_rounds_left():
    by_place, first = np.array([3.0, 1, -1, -3]), game_of()[0]
    chances = np.array([[0.25] * 4, [0.5, 0.5, 0, 0], [0.5, 0, 0, 0.5], [1, 0, 0, 0]])
    shares = np.sqrt(np.array([5, 1, 9]) / 5)  # of the variance at even chances
    assert stakes_of(chances[None], [first], by_place)[0] == pytest.approx([*shares, 0.3])
    for number in (7, 9):  # the last round, and one beyond it
        late = stakes_of(chances[None], [first._replace(round=number)], by_place)[0]
        assert late == pytest.approx([*np.sqrt(8) * shares, 0.3])


def test_even_stakes_scale_a_round_by_what_was_known_before_it():
    before = ((6, (28, 22, 26, 24)), (7, (27, 23, 26, 24)))
    ends = [game_of(*before, (7, end), over=True) for end in ((35, 15, 26, 24), (19, 31, 26, 24))]
    scales = [reward(game, even_stakes=True) / reward(game) for game in ends]
    assert scales[0] == pytest.approx(scales[1]), "or it would change which move is best"
    assert (scales[0] < 0.6).all()
