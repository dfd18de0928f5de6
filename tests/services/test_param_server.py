"""The parameter server and an inference server, over real sockets."""

import contextlib
import dataclasses
import functools
import shutil
import subprocess
import threading
import time
from types import SimpleNamespace

import grpc
import numpy as np
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.reflection_pb2 import ServerReflectionRequest
from grpc_reflection.v1alpha.reflection_pb2_grpc import ServerReflectionStub
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from suphx.engine.tables import Rules
from suphx.features.layout import NEWEST
from suphx.models import container
from suphx.models.model_file import load_model
from suphx.runs.directory import RunDirectory, read_rows
from suphx.services.common.rpc import call_options, free_port
from suphx.services.common.service import Service
from suphx.services.common.wire import request_of
from suphx.services.inference import main as inference
from suphx.services.inference import past_versions
from suphx.services.param_server import main as param_server
from suphx.services.param_server.store import kept_versions
from suphx.settings.layers import from_values
from suphx.settings.recipe import LearnerSettings
from suphx.training.self_play import SelfPlay
from suphx.v1.inference_pb2 import ActRequest
from suphx.v1.inference_pb2_grpc import InferenceStub
from suphx.v1.param_server_pb2 import FileHeader
from tests.cli import running
from tests.models.policies import stirred
from tests.programs import program
from tests.services.harness import HOST, Command, Watcher, in_thread, token_model, until


@contextlib.contextmanager
def serving(folder, settings=None):
    port = free_port(HOST)
    own = {"machine.run_dir": str(folder), "param_server.port": port} | (settings or {})
    with in_thread("param_server", param_server.run, own):
        yield Watcher(port, settings)


def model(games=0, size=1, value=0.0):
    return token_model(value, {"games": games}, size)


def publish(run, data, **metrics):
    header = FileHeader(kind="VERSION", number=run.state.version, metrics=metrics)
    return run.control.upload(header, data)


def refusal(call, *args):
    with pytest.raises(grpc.RpcError) as raised:
        call(*args)
    return raised.value.code().name, raised.value.details()


def test_a_version_larger_than_a_message_comes_back_whole_after_a_restart(tmp_path):
    data = model(games=5, size=3_000_000)
    with serving(tmp_path) as run:
        assert run.state.version == -1
        run_id = publish(run, data).run_id
    with serving(tmp_path) as run:
        assert (run.state.run_id, run.state.version, run.state.games) == (run_id, 0, 5)
        assert run.control.download("VERSION", 0) == data
        assert refusal(run.control.download, "VERSION", 1)[0] == "NOT_FOUND"
    assert list(load_model(tmp_path).weights) == ["w"]


def test_nan_a_cut_file_and_an_outdated_parent_are_never_published(tmp_path):
    with serving(tmp_path) as run:
        publish(run, model())
        code, details = refusal(publish, run, model(value=np.nan))
        assert (code, "holds NaN" in details) == ("INVALID_ARGUMENT", True)
        assert refusal(publish, run, model()[:-1])[0] == "INVALID_ARGUMENT"
        outdated = FileHeader(kind="VERSION", number=-1)
        assert refusal(run.control.upload, outdated, model())[0] == "ABORTED"
        assert run.state.versions == [0]


def test_a_damaged_newest_version_gives_way_without_the_number_going_back(tmp_path):
    with serving(tmp_path) as run:
        for games in range(3):
            publish(run, model(games))
    RunDirectory(tmp_path).versions.path(2).write_bytes(b"torn")
    with serving(tmp_path) as run:
        assert run.state.versions == [0, 1, 3]
        assert run.control.download("VERSION", 3) == model(1)


def test_retention_keeps_the_first_the_newest_and_a_spread_between():
    kept = []
    for version in range(1000):
        kept = sorted(kept_versions([*kept, version], 4))
        assert len(kept) <= 8
    assert kept == [0, 256, 512, 768, 996, 997, 998, 999]


def test_the_best_version_can_be_rolled_back_to_however_old_it_is(tmp_path):
    with serving(tmp_path, {"retention.versions": 2}) as run:
        for games in range(6):
            publish(run, model(games, value=games))
        assert 1 not in run.state.versions
        for version, rank in ((1, 2.2), (5, 2.4)):
            header = FileHeader(kind="EVALUATED", number=version)
            header.matches.add(opponent="start", figures={"mean_rank": rank})
            run.control.upload(header, model(version, value=version))
        publish(run, model(6))
        newest = run.control.order("ROLLBACK", 1).version
        tensors, details = container.unpack("model", run.control.download("VERSION", newest), "")
    assert (newest, tensors["w"].tolist(), details["provenance"]["games"]) == (7, [1], 6)


def test_a_rollback_into_oracle_guiding_exports_a_model_that_says_so(tmp_path):
    with serving(tmp_path) as run:
        for gamma in (0.5, 0):
            publish(run, token_model(0, {"gamma": gamma}))
        for version, is_unfinished in ((0, True), (1, False)):
            run.control.order("ROLLBACK", version)
            assert ("unfinished" in load_model(tmp_path).provenance) == is_unfinished


def report(run, version, rank):
    header = FileHeader(kind="EVALUATED", number=version)
    header.matches.add(opponent="start", figures={"mean_rank": rank})
    run.control.upload(header, model(version, value=version))


def test_the_best_gives_way_only_to_a_version_that_beats_it_in_the_same_matches(tmp_path):
    def best(name="best"):
        return load_model(tmp_path / f"{name}.safetensors").weights["w"].item()

    with serving(tmp_path) as run:
        for games in range(4):
            publish(run, model(games, value=games))
        report(run, 1, 2.22)
    with serving(tmp_path, {"run.seed": 5}) as run:
        report(run, 2, 3.78)
        assert (best(), run.state.HasField("best_to_evaluate")) == (1, False)
    with serving(tmp_path, {"evaluator.games": 8}) as run:
        report(run, 2, 2.0)
        assert (best(), run.state.best_to_evaluate) == (1, 1)
        report(run, 1, 2.6)
        report(run, 2, 2.7)
        assert (best(), run.state.HasField("best_to_evaluate")) == (1, False)
        report(run, 3, 2.5)
        assert best() == 3
    RunDirectory(tmp_path).versions.path(3).rename(
        tmp_path / "versions/00000003.safetensors.damaged"
    )
    with serving(tmp_path, {"evaluator.games": 12}) as run:
        report(run, 2, 3.0)
        assert (best(), best("best-earlier")) == (2, 3)


def test_an_order_for_a_copy_of_a_run_does_not_reach_the_original(tmp_path):
    with serving(tmp_path / "run") as run:
        shutil.copytree(tmp_path / "run", tmp_path / "copy")
        result = running.run("control", "stop", "--run-dir", tmp_path / "copy")
        assert (result.status, run.state.phase) == (1, run.state.RUNNING)
    assert "no run is going in" in result.stderr


def test_curves_are_bounded_survive_a_cut_line_and_open_in_tensorboard(tmp_path):
    directory = RunDirectory(tmp_path)
    for first in (0, 30):
        with serving(tmp_path, {"retention.curve_rows": 20}) as run:
            for games in range(first, first + 30):
                publish(run, model(games), games=games, entropy=games / 4, broken=np.nan)
        with directory.metrics.open("a") as file:
            file.write('{"version": 9')
    rows = read_rows(directory.metrics)
    games = [row["games"] for row in rows]
    assert len(rows) <= 20
    assert (games[0], games[-10:]) == (0, list(range(50, 60)))
    events = EventAccumulator(str(directory.tensorboard / "metrics")).Reload()
    assert [(e.step, e.value) for e in events.Scalars("training/entropy")] == [
        (count, count / 4) for count in games
    ]


def test_an_operators_change_outlives_a_restart_until_the_setting_is_changed(tmp_path):
    with serving(tmp_path, {"learner.learning_rate": 0.1}) as run:
        run.control.order("LEARNING_RATE", 0.5)
        run.control.order("PAUSE")
    with serving(tmp_path) as run:
        assert (run.state.learning_rate, run.state.phase) == (0.5, run.state.PAUSED)
    with serving(tmp_path, {"learner.learning_rate": 0.2}) as run:
        assert not run.state.HasField("learning_rate")


def test_health_is_open_and_all_else_needs_the_token(tmp_path):
    with (
        serving(tmp_path, {"network.token": "s3cret"}) as run,
        grpc.insecure_channel(f"{HOST}:{run.port}") as channel,
    ):
        health = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest())
        assert health.status == health.SERVING
        stranger = Watcher(run.port).control
        assert refusal(stranger.status)[0] == "UNAUTHENTICATED"
        assert refusal(stranger.upload, FileHeader(number=-1), model())[0] == "UNAUTHENTICATED"
        assert run.state.version == -1


def test_tls_is_a_setting(tmp_path):
    key, cert = str(tmp_path / "key.pem"), str(tmp_path / "cert.pem")
    request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=suphx -addext subjectAltName=DNS:suphx"
    command = [program("openssl"), *request.split(), "-keyout", key, "-out", cert]
    subprocess.run(command, check=True, capture_output=True)
    tls = {"network.tls_cert": cert, "network.tls_key": key, "network.tls_name": "suphx"}
    with serving(tmp_path / "run", tls) as run:
        assert publish(run, model()).version == 0
        assert refusal(Watcher(run.port).control.status)[0] == "UNAVAILABLE"


@contextlib.contextmanager
def inference_of(run, policy):
    publish(run, policy.model().to_bytes())
    settings = {"param_server.port": run.port, "inference.pull_seconds": 0.05}
    with in_thread("inference", inference.run, settings) as service:
        address = until(lambda: run.state.inference)[0]
        with grpc.insecure_channel(address) as channel:
            options = call_options(run.control.network, 3)
            assert refusal(InferenceStub(channel).Act, ActRequest())[0] == "UNAUTHENTICATED"
            yield service, functools.partial(InferenceStub(channel).Act, **options)


def log_probs_of(policy, questions, answers):
    """By torch, at the default recipe's temperature."""
    about = questions.about
    log_probs = (
        policy.log_probs(about["model"], questions.planes, about["legal"])
        / LearnerSettings().temperature
    ).log_softmax(1)
    return log_probs.detach().numpy()[np.arange(len(answers)), answers]


def sharp_policy(seed):
    return stirred(seed, kind="mixer", spread=0.2)


def test_the_latest_weights_play_and_their_average_is_exported_and_rolled_back_to(tmp_path):
    first, average, latest = map(sharp_policy, range(3))
    questions = SelfPlay(8, Rules(), NEWEST, 0).ask()
    version = dataclasses.replace(average.model(), latest=latest.model().weights)

    def assert_plays(number, policy):
        until(lambda: act(request_of(questions, NEWEST)).version == number)
        response = act(request_of(questions, NEWEST))
        answers = np.frombuffer(response.answers, np.uint8)
        expected = log_probs_of(policy, questions, answers)
        assert np.frombuffer(response.log_probs, "<f4") == pytest.approx(expected, abs=0.05)

    with serving(tmp_path) as run, inference_of(run, first) as (_, act):
        assert_plays(publish(run, version.to_bytes()).version, latest)
        run.control.upload(FileHeader(kind="CHECKPOINT"), container.pack("checkpoint", {}, {}))
        exported = load_model(tmp_path)
        assert (exported.weights_hash(), exported.latest) == (version.weights_hash(), {})
        assert_plays(run.control.order("ROLLBACK", 1).version, average)


def test_versions_swap_under_load_and_each_answer_is_of_the_version_that_it_names(tmp_path):
    policies, questions = [sharp_policy(n) for n in range(3)], SelfPlay(8, Rules(), NEWEST, 0).ask()
    with serving(tmp_path) as run, inference_of(run, policies[0]) as (_, act):
        responses, errors, done = {}, [], threading.Event()

        def keep_asking():
            while not done.wait(0.002):
                try:
                    response = act(request_of(questions, NEWEST))
                    responses[response.version] = response
                except grpc.RpcError as error:
                    errors.append(error)

        threads = [threading.Thread(target=keep_asking) for _ in range(4)]
        for thread in threads:
            thread.start()
        try:
            until(lambda: 0 in responses)
            for policy in policies[1:]:
                version = publish(run, policy.model().to_bytes()).version
                until(lambda: version in responses)  # noqa: B023
        finally:
            done.set()
            for thread in threads:
                thread.join()
        assert not errors
        with grpc.insecure_channel(run.state.inference[0]) as channel:
            (answer,) = ServerReflectionStub(channel).ServerReflectionInfo(
                iter([ServerReflectionRequest(list_services="")]),
                **call_options(run.control.network, 3),
            )
        assert "suphx.v1.Inference" in [each.name for each in answer.list_services_response.service]
    for version, response in responses.items():
        answers = np.frombuffer(response.answers, np.uint8)
        for number, policy in enumerate(policies):
            expected = log_probs_of(policy, questions, answers)
            agrees = np.allclose(np.frombuffer(response.log_probs, "<f4"), expected, atol=0.05)
            assert agrees == (number == version)


def test_each_game_meets_the_past_version_that_it_names_or_the_newest_if_that_is_gone(tmp_path):
    policies = [sharp_policy(n) for n in range(3)]
    questions = SelfPlay(32, Rules(), NEWEST, 0, past_share=1).ask()
    named = np.resize([0, 1, 99], len(questions))
    playing = np.where((questions.players == 0) | (named == 99), 2, named)
    assert set(named[questions.players == 1].tolist()) == {0, 1, 99}
    with serving(tmp_path) as run, inference_of(run, policies[0]) as (service, act):
        for policy in policies[1:]:
            publish(run, policy.model().to_bytes())
        until(lambda: service.meter.gauges["version"] == 2)
        response = act(request_of(questions, NEWEST, named))
    answers = np.frombuffer(response.answers, np.uint8)
    expected = np.choose(playing, [log_probs_of(p, questions, answers) for p in policies])
    assert np.frombuffer(response.log_probs, "<f4") == pytest.approx(expected, abs=0.05)


def test_a_past_version_is_pulled_once_and_let_go_when_its_games_have_ended(tmp_path, monkeypatch):
    pulled = []
    with serving(tmp_path) as run, inference_of(run, sharp_policy(0)) as (service, _):
        publish(run, sharp_policy(1).model().to_bytes())
        past = past_versions.PastVersions(service, lambda number, _: pulled.append(number))
        for version in (0, 1, 0, 1):
            past.actors({version})
        assert pulled == [0, 1]
        later = time.monotonic() + 31
        monkeypatch.setattr(past_versions, "time", SimpleNamespace(monotonic=lambda: later))
        for version in (1, 1, 0):
            assert list(past.actors({version})) == [version]
    assert pulled == [0, 1, 0]


def test_a_past_version_answers_for_its_own_seats_and_bad_requests_are_refused(tmp_path):
    old, new = sharp_policy(0), sharp_policy(1)
    questions = SelfPlay(16, Rules(), NEWEST, 0, past_share=1).ask()
    assert set(questions.players.tolist()) == {0, 1}
    with (
        serving(tmp_path, {"run.past_share": 0.5}) as run,
        inference_of(run, old) as (service, act),
    ):
        publish(run, new.model().to_bytes())
        until(lambda: service.meter.gauges["version"] == 1)
        response = act(request_of(questions, NEWEST, np.zeros(len(questions), np.int64)))
        for change, code in (
            ({"feature_version": 1}, "FAILED_PRECONDITION"),
            ({"planes": b"beside the sparse ones"}, "INVALID_ARGUMENT"),
            ({"past_versions": b"short"}, "INVALID_ARGUMENT"),
            ({"sparse_planes": b"short"}, "INVALID_ARGUMENT"),
            ({"sparse_planes": bytes(4)}, "INVALID_ARGUMENT"),
            ({"models": bytes([9] * len(questions))}, "INVALID_ARGUMENT"),
            ({"legal": bytes(8 * len(questions))}, "INVALID_ARGUMENT"),
        ):
            request = request_of(questions, NEWEST)
            request.MergeFrom(ActRequest(**change))
            assert refusal(act, request)[0] == code
        plain = request_of(questions, NEWEST)
        plain.sparse_planes, plain.planes = b"", questions.planes.tobytes()
        assert len(act(plain).answers) == len(questions)
        plain.planes = plain.planes[:-8]
        assert refusal(act, plain)[0] == "INVALID_ARGUMENT"
        assert act(ActRequest(feature_version=NEWEST.version)).answers == b""
    answers = np.frombuffer(response.answers, np.uint8)
    theirs = [log_probs_of(policy, questions, answers) for policy in (new, old)]
    expected = np.choose(questions.players, theirs)
    assert np.frombuffer(response.log_probs, "<f4") == pytest.approx(expected, abs=0.05)


@pytest.mark.slow
def test_it_outlasts_a_learner_that_is_slow_to_save(tmp_path):
    port, directory = free_port(HOST), RunDirectory(tmp_path / "run")
    where = ("--run-dir", directory.path, "--param-server", f"{HOST}:{port}")
    patient = ("--set", "param_server.stop_seconds=1000")
    learner = Service("learner", from_values({"param_server.port": port}))
    with Command(tmp_path, "service", "param_server", *where, *patient) as server:
        try:
            learner.join()
            server.process.terminate()
            with pytest.raises(subprocess.TimeoutExpired):
                server.process.wait(8)  # past the default
            learner.control.upload(FileHeader(kind="VERSION", number=-1), model(games=5))
        finally:
            learner.leave()
        server.result()
    assert load_model(directory.model).provenance["games"] == 5
