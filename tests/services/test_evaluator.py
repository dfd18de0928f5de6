"""A real evaluator beside a real parameter server, whose versions are published by hand."""

import dataclasses

from suphx.models.model_file import load_model
from suphx.runs.directory import read_rows
from suphx.services.evaluator import main as evaluator
from suphx.v1.param_server_pb2 import FileHeader
from tests.services.dashboard.running import going
from tests.services.harness import in_thread, until

SETTINGS = {
    "run.east_only": True,
    "evaluator.opponents": ("start",),
    "evaluator.games": 8,
    "evaluator.every_seconds": 1000,
}


def test_the_first_verdict_is_quick_and_orders_end_a_rest(tmp_path, monkeypatch):
    monkeypatch.setattr(evaluator, "FIRST_VERDICT_GAMES", 4)

    def publish(updates):
        model = dataclasses.replace(load_model("shipped-v1"), provenance={"updates": updates})
        run.control.upload(FileHeader(kind="VERSION", number=run.state.version), model.to_bytes())

    def has_evaluated(version):
        until(lambda: run.state.evaluated >= version and not run.state.evaluation_wanted)

    with going(tmp_path, SETTINGS) as run, in_thread("evaluator", evaluator.run, run.settings):
        until(lambda: run.services("evaluator"))
        publish(0)
        publish(200)  # the last update of the critic's warm-up
        has_evaluated(0)
        publish(201)
        has_evaluated(2)
        publish(202)
        has_evaluated(3)
        publish(203)
        run.control.order("EVALUATE")
        has_evaluated(4)
        run.control.order("ROLLBACK", 0)
        has_evaluated(5)
    played = [(row["version"], row["match_games"]) for row in read_rows(run.directory.evaluations)]
    assert played == [(0, 8), (2, 4), (3, 8), (4, 8), (5, 8)]
