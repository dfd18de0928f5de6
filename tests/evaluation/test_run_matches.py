from pathlib import Path

from suphx.evaluation.run_matches import evaluate_version
from suphx.files import write_atomically
from suphx.models.model_file import load_model
from suphx.runs.directory import RunDirectory, StoredState, read_rows
from suphx.services.evaluator import main as evaluator
from suphx.settings.tree import Settings
from tests.services.dashboard.running import going
from tests.services.harness import in_thread, until


def settings_of(seed):
    matches = {"games": 24, "opponents": ["baseline"]}
    return Settings.model_validate({"run": {"seed": seed, "east_only": True}, "evaluator": matches})


def test_runs_with_different_seeds_are_evaluated_on_the_same_deals():
    first, second = (
        evaluate_version(settings_of(seed), "baseline", "random", lambda: True, lambda _: None)
        for seed in (0, 7)
    )
    assert first["match_games"] == 24
    assert first == second


def test_a_model_against_itself_has_the_figures_of_all_four_games_of_each_deal(tmp_path):
    model, copy = str(tmp_path / "model.safetensors"), str(tmp_path / "copy.safetensors")
    for path in (model, copy):
        write_atomically(Path(path), load_model("supervised-v1").to_bytes())
    settings = Settings.model_validate({"run": {"east_only": True}, "evaluator": {"games": 10}})
    short, full = (
        evaluate_version(settings, model, opponent, lambda: True, lambda _: None)
        for opponent in (model, copy)
    )
    assert (short, short["match_games"]) == (full, 10)


def test_a_released_runs_best_plays_todays_deals_before_it_is_compared(tmp_path):
    directory, data = RunDirectory(tmp_path), load_model("supervised-v1").to_bytes()
    chosen = {"version": 1, "mean_rank": 0.5, "test": ["baseline", 4, 7, True]}
    directory.write_state(StoredState(best=chosen))
    for version in range(3):
        write_atomically(directory.versions.path(version), data)
    settings = {"evaluator.opponents": ["baseline"], "evaluator.games": 4, "run.east_only": True}
    with going(tmp_path, settings) as run, in_thread("evaluator", evaluator.run, run.settings):
        until(lambda: run.state.evaluated >= 0)
    best, row = directory.read_state().best, read_rows(directory.evaluations)[0]
    # The versions are equal, so none beats it.
    assert (best["version"], best["mean_rank"]) == (1, row["mean_rank"])
