import functools

import numpy as np
import pytest

from suphx.agent.player import answer_all
from suphx.engine.tables import Rules
from suphx.features import layout
from suphx.features.layout import VERSION_1
from suphx.models.model_file import load_model
from suphx.models.policy import Policy
from suphx.settings.tree import Settings
from suphx.training.batches import gather
from suphx.training.self_play import SelfPlay
from tests.models.policies import player_of, stirred
from tests.training.playing import fresh_rounds, self_play, trainer_of


@functools.cache
def against_the_past():
    return self_play(stirred(), 48, past=stirred(1), past_share=1, version=7)


def test_all_four_seats_learn():
    assert all(set(played.steps["seat"].tolist()) == {0, 1, 2, 3} for played in fresh_rounds())


def test_against_past_versions_only_the_current_seat_is_recorded():
    seats = [set(played.steps["seat"].tolist()) for played in against_the_past()]
    assert {len(seat) for seat in seats} <= {0, 1}
    assert len(set.union(*seats)) > 2
    trainer = trainer_of()
    batch = trainer.take(against_the_past())
    assert set(batch.steps["version"].tolist()) == {7}
    assert trainer.compute_gradients(batch)["ratio"].item() == pytest.approx(1, abs=1e-5)


def test_a_game_keeps_the_past_version_that_it_began_with():
    group = SelfPlay(1, Rules(east_only=True), VERSION_1, 0, past_share=1)
    player, games, began = player_of(stirred(), np.random.default_rng(0)), [set()], [0]
    while len(games) < 3:
        group.past_version += 1
        asked = group.ask()
        games[-1].update(group.past_versions(asked).tolist())
        ended = group.answer(*answer_all([player, player], asked), 0)
        if ended and ended[0].summaries[-1].over:
            games.append(set())
            began.append(group.past_version)
    assert games[:2] == [{0}, {began[1]}]


@pytest.mark.parametrize("first", [0, 1])
def test_servers_with_and_without_trunks_can_answer_in_one_round(first):
    def rounds(sends_trunks):
        group, ended = SelfPlay(2, Rules(), VERSION_1, 0), []
        for step in range(200):
            legal = group.ask().about["legal"]
            trunks = np.full((len(legal), 3 * sends_trunks(step)), step + 1)
            lowest = np.log2(legal & -legal).astype(int)
            ended += group.answer(lowest, np.zeros(len(legal)), step, trunks)
        return np.concatenate([played.steps for played in ended])

    mixed, expected = rounds(lambda step: step // 7 % 2 == first), rounds(lambda step: True)
    expected["trunk"][expected["version"] // 7 % 2 != first] = 0
    assert expected["trunk"].any()
    assert np.array_equal(mixed, expected)


def test_a_round_carries_its_whole_game():
    rounds = against_the_past()
    assert len({played.id for played in rounds}) == len(rounds)
    for played in rounds:
        gains = np.cumsum([summary.gains for summary in played.summaries], 0)
        assert (25000 + gains).tolist() == [list(summary.scores) for summary in played.summaries]
        assert sum(played.summaries[-1].scores) + 1000 * played.summaries[-1].deposits == 100_000


def test_games_are_counted_as_they_end_and_their_tables_start_again():
    rounds, trainer = self_play(stirred(), 30, tables=2), trainer_of()
    trainer.take(rounds)
    first_rounds = sum(len(played.summaries) == 2 for played in rounds)
    assert 0 < first_rounds - 2 <= trainer.progress.games <= first_rounds


def test_staggered_tables_end_rounds_and_games_steadily_from_the_first_round_on():
    tables, ended = 200, []
    group = SelfPlay(tables, Rules(), VERSION_1, 0)
    group.stagger()
    for _ in range(200):
        legal = group.ask().about["legal"]
        lowest = np.log2(legal & -legal).astype(int)
        ended.append(group.answer(lowest, np.zeros(len(legal)), 0))
    rounds = [played for step in ended for played in step]
    # Tenhou's games have about ten and a half rounds.
    games = [played.summaries[-1].over for played in rounds[:tables]]
    assert 0.05 < np.mean(games) < 0.2
    assert {played.summaries[-2].round for played in rounds[:tables]} >= set(range(8))
    in_twenty_steps = np.reshape([len(step) for step in ended[100:]], (5, 20)).sum(1)
    assert in_twenty_steps.max() < 2 * in_twenty_steps.min()
    for played in rounds:
        gains = np.sum([summary.gains for summary in played.summaries], 0)
        assert (25000 + gains).tolist() == list(played.summaries[-1].scores)


def test_at_gamma_0_no_hidden_tile_leaves_the_table():
    group = SelfPlay(2, Rules(), VERSION_1, 0, with_oracle=True)
    asked = group.ask(0)
    assert asked.oracle is None
    group.answer(*player_of(stirred()).respond(asked), 0)
    assert group.ask(1).oracle.any()
    for played in fresh_rounds():
        assert played.steps["oracle"].any(1).all()
        assert not played.steps["kept"].any()


def test_a_batch_keeps_each_seats_steps_in_order_with_its_own_reward():
    rounds = fresh_rounds()
    batch = gather(rounds, np.arange(4.0 * len(rounds)).reshape(-1, 4), [0], 0)
    episodes = [
        played.steps[(played.steps["seat"] == seat) & (played.steps["model"] == 0)]
        for played in rounds
        for seat in range(4)
    ]
    assert np.array_equal(batch.steps, np.concatenate(episodes))
    assert batch.rewards.tolist() == [n for n, steps in enumerate(episodes) for _ in steps]
    assert (np.flatnonzero(batch.ends) + 1).tolist() == np.cumsum(list(map(len, episodes))).tolist()


def test_steps_are_labelled_with_the_hidden_hands_and_with_how_the_round_ended():
    rounds = self_play(Policy.of(load_model("shipped-v1")), 16, gamma=0, tables=2)
    for played in rounds:
        steps, labels, end = played.steps, played.steps["labels"], played.summaries[-1]
        waits = steps["oracle"][:, layout.ORACLE_WAITS :]
        assert (labels["ready"] == (waits[:, 0:6:2] != 0)).all()
        costly = (labels["cost"] > 0) @ (1 << np.arange(34))
        assert not (costly & ~(waits[:, 6] & steps["legal"] * (steps["model"] == 0))).any()
        assert (100 * labels["gain"].astype(int) == np.array(end.gains)[steps["seat"]]).all()
        assert (labels["win"] == (np.array(played.shanten) == -1)[steps["seat"]]).all()
    for name in ("cost", "ready", "win"):
        assert any(played.steps["labels"][name].any() for played in rounds)


def test_every_round_is_labelled_with_places_or_none_is():
    rounds = self_play(stirred(), 16, tables=2)
    last = next(played for played in rounds if played.summaries[-1].over)
    steps, scores = trainer_of().take([last]).steps, last.summaries[-1].scores
    order = sorted(range(4), key=lambda seat: -scores[seat])
    assert steps["labels"]["place"].tolist() == [order.index(s) + 1 for s in steps["seat"]]
    assert trainer_of().take(rounds).steps["labels"]["place"].all()
    assert (
        not trainer_of(reward={"kind": "round_score"}).take(rounds).steps["labels"]["place"].any()
    )


@pytest.mark.parametrize("subtracted", [True, False])
def test_luck_is_worked_out_only_for_a_recipe_that_subtracts_it(subtracted):
    model = load_model("shipped-v1")
    settings = Settings(critic={"subtract_luck": subtracted}, simulator={"tables": 8})
    group, player = SelfPlay.of_run(settings, model.features, 0), player_of(Policy.of(model))
    rounds = []
    while len(rounds) < 4:
        rounds += group.answer(*player.respond(group.ask()), 0)
    assert any(played.steps["luck"].any() for played in rounds) == subtracted
