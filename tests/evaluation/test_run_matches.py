import pytest

from suphx.evaluation.run_matches import evaluate_version
from suphx.models.model_file import load_model
from suphx.runs.directory import RunDirectory, StoredState
from suphx.services.param_server.store import Store
from suphx.settings.tree import Settings
from suphx.v1.param_server_pb2 import FileHeader


def settings_of(seed):
    evaluator = {"games": 24, "opponents": ["baseline"]}
    return Settings.model_validate(
        {"run": {"seed": seed, "east_only": True}, "evaluator": evaluator}
    )


def test_runs_with_different_seeds_are_evaluated_on_the_same_deals():
    first, second = (
        evaluate_version(settings_of(seed), "baseline", "random", lambda: True, lambda _: None)
        for seed in (0, 7)
    )
    assert first["match_games"] == 24
    assert first == second


@pytest.mark.parametrize(("seed", "best", "kept"), [(0, 0, "best"), (7, 1, "best-0")])
def test_a_released_run_compares_its_best_only_on_the_deals_that_chose_it(
    tmp_path, seed, best, kept
):
    run, data = RunDirectory(tmp_path), load_model("supervised-v1").to_bytes()
    chosen = {"version": 0, "mean_rank": 2.0, "test": ["baseline", 24, seed, True]}
    run.write_state(StoredState(best=chosen))
    run.best.write_bytes(b"the earlier best")
    store = Store(run, settings_of(seed))
    store.publish(data, -1, {})
    store.publish(data, 0, {})
    header = FileHeader(kind="EVALUATED", number=1)
    header.matches.add(opponent="baseline", figures={"mean_rank": 2.1})
    store.add_evaluation(header, data)
    assert run.read_state().best["version"] == best
    assert (tmp_path / f"{kept}.safetensors").read_bytes() == b"the earlier best"
