import pytest

from suphx.models.locations import model_path
from suphx.training.corpus import TEST, TRAINING, VALIDATION
from tests.cli.refusing import refusal
from tests.cli.running import run, run_json
from tests.training.games import baseline_games, games_in, saved


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reward")
    logs, model = saved(folder / "logs", baseline_games()), folder / "reward"
    return logs, model, run_json("reward", "train", logs, "--out", model)


def test_a_predictor_is_trained_without_tenhous_logs_and_tested_on_unseen_games(trained):
    logs, model, report = trained
    tested = run_json("reward", "test", logs, logs, "--model", model)
    assert (report["games"], tested["games"]) == (len(games_in(VALIDATION)), len(games_in(TEST)))
    # The linear fit is made on these few games themselves. 6,131 is the rewards' variance.
    assert 0 < tested["mse"] < 1.05 * tested["baseline_mse"] < 6131


def test_a_pack_serves_as_its_logs_do(tmp_path):
    logs = saved(tmp_path / "logs", games_in(TRAINING)[:3] + games_in(TEST)[:2])
    run_json("logs", "pack", logs, "--out", pack := tmp_path / "pack")
    reports = [run_json("reward", "train", path, "--out", f"{path}.phi") for path in (logs, pack)]
    assert reports[0] == reports[1]
    assert run_json("reward", "test", pack) == run_json("reward", "test", logs)


def test_one_predictor_serves_any_final_reward(tmp_path):
    test = ("reward", "test", saved(tmp_path, games_in(TEST)[:4]))
    plain, doubled = run_json(*test), run_json(*test, "--final", 150, 60, 0, -270)
    assert doubled["mse"] == pytest.approx(4 * plain["mse"])
    assert f"on 4 unseen games: {plain['mse']:,.0f}" in run(*test).stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("train", "gone", "--out", "reward"), "no such file or folder"),
        (("train", "held-out", "--out", "reward"), "no game to train on"),
        (("train", "few", "--out", "few/000.mjai.gz"), "would be lost"),
        (("train", "few", "--out", "reward", "--epochs", "1e30"), "--epochs"),
        (("train", "few", "--out", "reward", "--final", 1, 1, 1, 1), "--final"),
        (("test", "few", "--final", 1, "nan", 0, 0), "--final"),
        (("test", "few", "--model", model_path("shipped")), "where a reward predictor is needed"),
    ],
)
def test_bad_input_is_refused(tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path / "few", games_in(TRAINING)[:1])
    saved(tmp_path / "held-out", games_in(TEST)[:1])
    assert cause in refusal("reward", *arguments)
    assert not (tmp_path / "reward").exists()
