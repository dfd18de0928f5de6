import pytest

from suphx.engine.tables import Rules
from suphx.evaluation.match import Match, play_games, play_match
from suphx.evaluation.players import load_player
from suphx.models.model_file import save_model
from tests.models.policies import asked_rows, stirred

EAST_ONLY = Rules(east_only=True)


def test_each_deal_is_played_from_all_four_seats():
    games = dict(play_games(Match("random", "baseline", 8), range(8)))
    assert [games[n].names.index("player") for n in range(8)] == [0, 1, 2, 3] * 2
    assert len({game.content_hash() for game in games.values()}) == 8
    for number in (0, 1):  # the second round too, however the first went
        deals = [next(r.hands for r in games[n].rounds if r.round == number) for n in range(8)]
        assert deals == [deals[0]] * 4 + [deals[4]] * 4
        assert deals[0] != deals[4]


def test_a_deterministic_player_against_itself_has_exactly_2_5():
    record = play_match(Match("baseline", "baseline", 40), 1)
    assert (record["placements"], record["mean_rank_ci"]) == ([10] * 4, [2.5, 2.5])


@pytest.mark.parametrize("games", [1, 7, 41, 42, 43])
def test_an_unfinished_deal_does_not_make_an_equal_look_different(games):
    record = play_match(Match("baseline", "baseline", games, seed=games, rules=EAST_ONLY), 1)
    assert record["games"] == sum(record["placements"]) == games
    assert record["mean_rank_ci"][0] <= 2.5 <= record["mean_rank_ci"][1]


def test_a_random_player_against_itself_is_covered_at_about_the_stated_rate():
    intervals = [
        play_match(Match("random", "random", 42, seed, EAST_ONLY), 1)["mean_rank_ci"]
        for seed in range(100)
    ]
    covered = sum(low <= 2.5 <= high for low, high in intervals) / len(intervals)
    assert 0.9 <= covered < 1


def test_a_model_takes_its_likeliest_move_and_is_an_oracle_only_by_that_name(tmp_path):
    save_model(stirred(oracle=True).model(), tmp_path / "model")
    about, planes, hidden = asked_rows()

    def moves(prefix, seed, oracle):
        player = load_player(f"{prefix}{tmp_path / 'model'}", "cpu", seed)
        return player.answer(about["model"], about["legal"], planes, oracle)[0].tolist()

    assert moves("", 0, hidden) == moves("", 1, None) != moves("oracle:", 0, hidden)
