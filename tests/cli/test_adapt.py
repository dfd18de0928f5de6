import pytest

from suphx.evaluation import adaptation_study
from tests.cli.refusing import refusal
from tests.cli.running import run, run_json

SMALL = ("adapt", "--rollouts", 8, "--tests", 6, "--workers", 1, "--learning-rate", 0.01)


def test_it_reports_the_share_of_hands_that_gained_beside_the_papers():
    report = run_json(*SMALL, "--rounds", 5)
    gains, (low, high) = report["gains"], report["adapted_win_rate_ci"]
    assert (report["rounds"], len(gains), report["paper_win_rate"]) == (5, 5, 0.66)
    assert any(gains)
    assert report["adapted_win_rate"] == (sum(g > 0 for g in gains) + gains.count(0) / 2) / 5
    assert 0 <= low <= report["adapted_win_rate"] <= high <= 1
    assert run_json(*SMALL, "--rounds", 2)["gains"] == gains[:2]
    assert run_json(*SMALL, "--rounds", 2, "--seed", 1)["gains"] != gains[:2]


def test_the_least_of_everything_still_gives_an_answer():
    result = run(*SMALL, "--rounds", 1, "--rollouts", 1, "--tests", 1, "--reward", "round_score")
    assert result.status == 0
    assert "share of 1 hands: 50.0%" in result.stdout  # one rollout has nothing to be better than
    assert "The paper has 66%" in result.stdout


def test_an_interrupt_reports_the_hands_that_are_done(monkeypatch):
    def two_hands(study, number):
        if number == 2:
            raise KeyboardInterrupt
        return 1.0

    monkeypatch.setattr(adaptation_study, "gain_on_hand", two_hands)
    assert run_json(*SMALL, "--rounds", 9)["rounds"] == 2


@pytest.mark.parametrize(
    ("flag", "value"),
    [("--rounds", 0), ("--rollouts", 10**7), ("--tests", "many"), ("--learning-rate", 1e30)],
)
def test_a_bad_number_is_refused_by_name(flag, value):
    assert flag in refusal("adapt", flag, value)


def test_a_bad_model_is_refused_before_any_work(tmp_path):
    assert "no such model file" in refusal("adapt", "--model", tmp_path / "gone")


def test_kept_hands_are_not_played_again(tmp_path, monkeypatch):
    small = ("adapt", "--rollouts", 10, "--tests", 10, "--workers", 1, "--keep", tmp_path / "kept")
    first = run_json(*small, "--rounds", 1)["gains"]
    monkeypatch.setattr(
        "suphx.evaluation.adaptation_study.gain_on_hand", lambda _, number: number + 9.0
    )
    assert run_json(*small, "--rounds", 2)["gains"] == [*first, 10]
    assert run_json(*small, "--rounds", 2, "--seed", 1, "--force")["gains"] == [9, 10]


def test_last_rounds_are_of_games_played_until_then_and_are_kept_apart(tmp_path):
    for seed in range(30):  # in some of these, someone goes below zero before it
        table, summaries = adaptation_study.deal_of(seed, last_round=True)
        now = summaries[-1]
        assert [each.round for each in summaries].index(7) == len(summaries) - 1
        assert (table["setup"]["round"], table["live_tiles"]) == (7, 69)
        assert sum(now.scores) + 1000 * now.deposits == 100_000
    kept = (*SMALL, "--rounds", 2, "--keep", tmp_path / "kept")
    first = run_json(*kept)["gains"]
    assert "--force" in refusal(*kept, "--last-round")
    assert run_json(*kept, "--last-round", "--force")["gains"] != first
