import numpy as np
import pytest

from suphx.engine.tables import Rules
from suphx.evaluation import match as matches
from suphx.evaluation.match import Match, play_match
from suphx.experiments.matches import box_of, play_cached_match, result_of_match
from suphx.experiments.report import verdict
from suphx.models.model_file import save_model
from tests.models.policies import stirred


@pytest.mark.slow
def test_an_interrupted_match_goes_on_to_the_result_of_suphx_eval(tmp_path, monkeypatch):
    monkeypatch.setattr(matches, "_GAMES_IN_A_PART", 8)
    monkeypatch.setattr("suphx.workers.usable_cores", lambda: 1)
    save_model(stirred(kind="mixer").model(), player := tmp_path / "player")
    match = Match(str(player), "supervised-v1", 22, seed=3, rules=Rules(east_only=True))
    kept, heard = tmp_path / "kept", []

    def interrupt(done):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        play_cached_match(match, kept, interrupt)
    result = result_of_match(play_cached_match(match, kept, heard.append), 3)
    assert heard == [16 / 22, 1]
    assert result.items() > play_match(match, 1).items()

    save_model(stirred(1, kind="mixer").model(), player)
    play_cached_match(match, kept, heard.append, force=True)
    assert heard[2:] == [8 / 22, 16 / 22, 1], "another player's games do not count"


def test_whiskers_end_at_the_last_value_within_one_and_a_half_boxes():
    assert box_of(np.array([-20, 1, 3, 4, 5, 6, 7, 13, 13.5])) == [1, 3, 5, 7, 13]
    assert box_of(np.array([1, np.inf])) is None


@pytest.mark.parametrize(
    ("ours", "theirs", "said"),
    [
        ([6, 7], [4, 5.9], "stronger"),
        ([6, None], [4, 5.9], "stronger"),
        ([4, 5.9], [6, 7], "weaker"),
        ([6, 7], [5, 6.1], "no difference was shown"),
        ([6, None], [4, None], "no difference was shown"),
    ],
)
def test_overlapping_intervals_show_no_difference(ours, theirs, said):
    assert verdict(ours, theirs) == said
