"""The routes, in front of a real parameter server."""

import os
import re
from pathlib import Path

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from prometheus_client.parser import text_string_to_metric_families
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from suphx.services.dashboard.metrics import METRICS
from tests.services.dashboard.running import MARKUP, going, refusal, shown, weights_of
from tests.services.harness import until

DOCS = Path(__file__).parents[3] / "docs" / "dashboard.md"


def samples_of(client):
    families = text_string_to_metric_families(client.get("/metrics").raise_for_status().text)
    return {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}


def test_the_status_tells_progress_speed_health_and_the_bottleneck(run, client):
    run.publish(4)
    run.evaluate(3, 2.25)
    with run.staffed(evaluator={"ready": False, "gauges": {"loss": float("nan")}}):
        status = client.status(policy_version=3, games_per_second=12, samples_per_second=4000)
        until(lambda: len(client.status()["services"]) == 6)
        services = client.status()["services"]
    assert (status["games"], status["updates"], status["run"]) == (300, 30, "first")
    assert status["bottleneck"] == "learner"
    assert (status["learning"]["verdict"], status["entropy_target"]) == ("better", 0.625)
    health = {each["role"]: (each["pid"], each["healthy"]) for each in services}
    assert (health["learner"], health["evaluator"]) == ((103, True), (104, False))
    assert [each["gauges"] for each in services if each["pid"] == 104] == [{"loss": None}]
    assert health["dashboard"][0] == os.getpid()


def test_orders_reach_the_run_and_bad_ones_change_nothing(run, client):
    run.publish(3)
    assert client.order("pause").json()["phase"] == "paused"
    assert client.order("resume").json()["phase"] == "running"
    assert client.order("learning-rate", value=1e-6).json()["learning_rate"] == 1e-6
    assert client.order("entropy-target", value=0).json()["entropy_target"] == 0
    assert refusal(client.order("evaluate")) == (422, "no evaluator is running")
    with run.staffed():
        client.order("checkpoint")
        assert client.order("evaluate").json()["pending"] == [
            *("checkpoint", "evaluate", "learning-rate", "entropy-target")
        ]
    before = run.control.status().state
    for body, message in (
        ('{"action": "finish"}', "action must be pause, resume, "),
        ('{"action": "rollback"}', "value is missing"),
        ('{"action": "rollback", "value": 9}', "version 9 is not kept"),
        ('{"action": "rollback", "value": true}', "value should be a valid number"),
        ('{"action": "learning-rate", "value": NaN}', "value should be a finite number"),
        ('{"action": "learning-rate", "value": 0}', "the learning rate must be above 0 and"),
        (
            '{"action": "entropy-target", "value": 2.61}',
            "the entropy target must be from 0 to 2.6,",
        ),
        ('{"action": "stop", "value": 1}', "value does not belong in this request"),
        ('{"action": "\\ud800"}', ""),
        ("[]", "the body must be a JSON object"),
        ("{", "the body is not JSON"),
    ):
        sent = client.post(
            "/api/control", content=body, headers={"content-type": "application/json"}
        )
        status, detail = refusal(sent)
        assert (status, detail[: len(message)]) == (422, message), body
    assert run.control.status().state == before
    assert client.order("rollback", value=1).json()["policy_version"] == 3
    assert client.get("/api/versions").json()["kept"][0]["restores"] == 1
    assert weights_of(client.get("/api/versions/newest/model").content) == {"w": [1]}
    assert client.order("stop").json()["phase"] == "stopping"


def test_a_refusal_is_a_page_for_a_browser_and_its_text_stays_text(run, client):
    page = {"accept": "text/html,*/*"}
    wrong = client.post("/api/control", json={"action": "stop", MARKUP: 1}, headers=page)
    assert (wrong.status_code, "&lt;img" in wrong.text, "<img" in wrong.text) == (422, True, False)
    signed_out = client.get("/api/games/0/review", headers=page | {"authorization": ""})
    assert (signed_out.status_code, signed_out.text[:15]) == (401, "<!doctype html>")


def test_downloads_have_no_oracle_and_the_best_is_kept(tmp_path):
    with going(tmp_path, {"retention.versions": 2}) as run, shown(run) as client:
        assert refusal(client.get("/api/versions/best/model"))[0] == 404
        run.publish(2)
        run.evaluate(1, 2.25)
        run.publish(4)
        run.evaluate(4, 2, match_games=128)  # too few to be the best
        run.evaluate(5, 2.5)
        run.evaluate(5, 3, "baseline")
        listed = client.get("/api/versions").json()
        kept = [(each["number"], each["games"], each["mean_rank"]) for each in listed["kept"]]
        assert (kept, listed["best"]) == (
            [(5, 500, 2.75), (4, 400, 2), (1, 100, 2.25), (0, 0, None)],
            1,
        )
        for name, number in (("newest", 5), ("best", 1), ("4", 4)):
            response = client.get(f"/api/versions/{name}/model")
            assert weights_of(response.content) == {"w": [number]}
            assert f"suphx-v{number}.safetensors" in response.headers["content-disposition"]
        assert refusal(client.get("/api/versions/2/model")) == (404, "version 2 is not kept")
        run.directory.versions.path(4).write_bytes(b"torn")
        assert "damaged" in refusal(client.get("/api/versions/4/model"))[1]
        assert client.get("/api/versions").json()["kept"][1]["games"] is None


def test_every_metric_is_served_with_its_value_and_documented(run, client):
    counters = {"rounds": 7, "samples": 8, "stale": 1, "rejected": 2, "skipped": 3}
    run.publish(3, kl=0.5, teacher_kl=1, **counters)
    name = MARKUP + "\\\n"
    run.evaluate(2, 2.25, name, stable_rank=6)
    with run.staffed():
        client.status(policy_version=2, samples_per_second=4000)
        samples = samples_of(client)
    assert {key[0] for key in samples} == {f"suphx_{name}" for name in METRICS}
    expected = {
        ("suphx_games_total",): 200,
        ("suphx_stale_samples_total",): 1,
        ("suphx_gamma",): 0.25,
        ("suphx_healthy_services", "simulator"): 1,
        ("suphx_healthy_services", "serving"): 0,
        ("suphx_samples_per_second",): 4000,
        ("suphx_phase", "running"): 1,
        ("suphx_phase", "paused"): 0,
        ("suphx_evaluation_mean_rank", "high", name): 2.375,
        ("suphx_service_activity_seconds_total", "buffer", "simulator", "simulator"): 0.75,
    }
    assert {key: samples[key] for key in expected} == expected
    documented = re.findall(r"^\| `suphx_(\w+)` \| ([^|]*)\| ", DOCS.read_text(), re.MULTILINE)
    labels = {name: tuple(re.findall(r"\w+", text)) for name, text in documented}
    assert labels == {name: described.labels for name, described in METRICS.items()}


def test_every_route_is_documented(client):
    paths = client.get("/openapi.json").json()["paths"]
    served = {(method.upper(), path) for path, methods in paths.items() for method in methods}
    assert set(re.findall(r"^\| `([A-Z]+) ([^`?]+)", DOCS.read_text(), re.MULTILINE)) == served


def test_plotly_comes_from_the_installed_package_and_is_cached(client):
    first = client.get("/static/plotly.min.js")
    assert "plotly.js v" in first.text[:100]
    again = client.get("/static/plotly.min.js", headers={"if-none-match": first.headers["etag"]})
    assert again.status_code == 304
    assert client.get("/static/main.py").status_code == 404


@pytest.mark.parametrize("mode", list(schemathesis.GenerationMode), ids=lambda mode: mode.value)
def test_generated_requests_get_answers_that_fit_the_schema(run, client, mode):
    run.publish(3)
    run.evaluate(2, 2.25)
    schema = schemathesis.openapi.from_dict(client.get("/openapi.json").json())
    fitting = [
        not_a_server_error,
        checks.status_code_conformance,
        checks.content_type_conformance,
        checks.response_schema_conformance,
    ]
    tried = set()
    for found in schema.get_all_operations():
        operation = found.ok()
        takes_input = "{" in operation.path or operation.method == "post"
        if mode.is_negative and (not takes_input or operation.path.startswith("/api/uploads")):
            continue  # no input breaks its schema

        @settings(max_examples=8, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
        @given(operation.as_strategy(generation_mode=mode))
        def answers(case):
            case.call_and_validate(base_url=client.url, checks=fitting)
            tried.add(case.operation.label)

        answers()
    assert {"POST /api/control", "GET /api/versions/{version}/model"} <= tried
