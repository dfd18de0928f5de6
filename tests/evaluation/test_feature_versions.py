"""Models of different feature versions at one table."""

from suphx.engine.tables import Rules
from suphx.evaluation.match import Match, play_games
from suphx.features.layout import VERSION_1, VERSION_2
from suphx.models.model_file import save_model
from suphx.models.serving import load_served
from suphx.review.decisions import decisions_in
from suphx.review.following import follow_round
from tests.models.policies import stirred


def test_in_a_match_each_makes_the_moves_that_it_makes_alone(tmp_path):
    save_model(stirred(kind="mixer").model(), tmp_path / "new")
    old, new = "shipped-v1", str(tmp_path / "new")
    alone = {name: load_served(name) for name in (old, new)}
    assert (alone[old].features, alone[new].features) == (VERSION_1, VERSION_2)
    for player, opponent in ((old, new), (new, old)):
        match = Match(player, opponent, 2, rules=Rules(east_only=True))
        for _, game in play_games(match, range(2)):
            for seat, name in enumerate(game.names):
                # A review asks the model alone, on rows of its own version.
                model = alone[player if name == "player" else opponent]
                choices = [follow_round(log, game.rules, seat).choices for log in game.rounds]
                rounds = decisions_in(choices, model)
                agreed = [decision.played == 0 for each in rounds for decision in each]
                assert len(agreed) > 10
                assert all(agreed)
