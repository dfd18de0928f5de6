"""`suphx up` from start to end, with real processes and a real Redis."""

import os
import re
import signal
import socket
import types

import httpx
import psutil
import pytest
from playwright.sync_api import expect

from suphx.files import holds
from suphx.models import container
from suphx.models.model_file import export_of, load_model
from suphx.runs.directory import read_rows
from suphx.services.common.rpc import free_port
from suphx.v1.param_server_pb2 import FileHeader
from tests.cli.running import run, run_json
from tests.programs import chromium
from tests.services.dashboard.browsing import opened
from tests.services.harness import HOST, SMALL_RUN, Up, answers_to, is_gone, until
from tests.sizes import only_full

IN_MEMORY = SMALL_RUN | {"run.preset": "tiny", "replay.url": "memory", "run.past_share": 0.5}
UPDATES = 50


@pytest.mark.slow
def test_the_loop_learns_from_random_weights(tmp_path):
    settings = SMALL_RUN | {
        "reward.kind": "shanten",
        "learner.learning_rate": 2e-3,
        "learner.batch": 2048,
        "entropy.alpha": 0,
        "entropy.beta": 0,
        "simulator.tables": 32,
        "evaluator.games": 16,
        "evaluator.opponents": "start",
        "evaluator.every_seconds": 1000,
        "cluster.match_games": 32,
    }
    with Up(tmp_path, settings=settings) as up:
        until(lambda: up.state.updates >= UPDATES, 480)
        up.control.order("PAUSE")
        trained = up.control.order("EVALUATE").version
        until(lambda: up.state.evaluated >= trained)
        up.control.order("STOP")
        result = up.result()
    assert result["replay"] == "redis"
    assert result["updates"] >= UPDATES
    assert result["games_per_second"] > 0
    assert (result["restarts"], result["ended"]) == (0, "order")
    assert result["match"]["mean_rank_ci"][1] < 2.5, "on fresh deals, against its own start"
    rows = read_rows(up.directory.metrics)
    assert rows[-1]["reward"] > rows[0]["reward"] + 0.5
    assert load_model(result["model"]).provenance["games"] == result["games"]

    evaluations = read_rows(up.directory.evaluations)
    assert (evaluations[0]["version"], evaluations[0]["mean_rank"]) == (0, 2.5)
    best = min(evaluations, key=lambda row: row["mean_rank"])
    assert best["version"] > 0
    assert load_model(up.directory.best).provenance["games"] == best["games"]
    assert run_json("logs", "check", up.directory.path / "games")["games"] >= 1


@pytest.mark.slow
@only_full  # the run of NaN losses has these settings, and the release's run completes in memory
def test_rl_basic_completes_without_redis(tmp_path):
    with Up(tmp_path, "--config", "rl-basic", "--games", 20, "--no-eval", settings=IN_MEMORY) as up:
        result = up.result()
    assert (result["replay"], result["match"]) == ("memory", None)
    assert result["games"] >= 20
    assert result["updates"] > 0


@pytest.mark.slow
def test_rl_1_trains_on_two_ranks_and_ctrl_c_saves_and_leaves_no_process(tmp_path):
    settings = SMALL_RUN | {"cluster.learners": 2, "learner.checkpoint_seconds": 1000}
    settings |= {"cluster.dashboard": True, "dashboard.port": free_port(HOST)}
    with Up(tmp_path, "--config", "rl-1", "--no-eval", settings=settings) as up:
        up.trains_on(180)
        ranks = up.services("learner")
        assert [rank["totals"]["decode_seconds"] > 0 for rank in ranks] == [True, True]
        processes, seen = up.descendants(), up.state
        assert not seen.checkpoints
        sockets = [each for process in processes for each in process.net_connections()]
        hosts = {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN}
        assert {host.removeprefix("::ffff:") for host in hosts} == {HOST}
        assert answers_to(up.port) == {"UNAUTHENTICATED"}
        address, token = re.search(r"Dashboard: (\S+)/\?token=(\S+)", up.stderr).groups()
        with httpx.Client(base_url=address, trust_env=False, timeout=60) as browser:
            until(lambda: up.services("dashboard"))
            assert browser.get("/api/config").status_code == 401
            browser.get(f"/?token={token}")
            assert browser.get("/api/config").status_code == 200
        up.control.order("PAUSE")  # which leaves the cores to the browser
        link = types.SimpleNamespace(url=address, token=token)
        with chromium() as browser, opened(browser, link) as page:
            expect(page.locator("#chart-entropy .js-plotly-plot")).to_be_visible()
            # The operator is in another tab, so the page has stopped polling.
            page.evaluate("Object.defineProperty(document, 'hidden', {value: true})")
            os.killpg(up.process.pid, signal.SIGINT)  # as a terminal does
            result = up.result()
            expect(page.locator("#closed")).to_be_visible()
            expect(page.locator("#ending")).to_contain_text(
                f"Finished Version {result['version']} is saved as {result['model']}. "
                f"To go on: suphx up --run-dir {up.directory.path}"
            )
            expect(page.locator("#lost")).to_be_hidden()
    until(lambda: all(map(is_gone, processes)))  # multiprocessing's tracker ends with its parent
    assert result["updates"] >= seen.updates > 0
    assert up.directory.checkpoints.numbers() == [0]
    files = [path for path in up.directory.path.rglob("*") if path.is_file()]
    assert not [path for path in files if token.encode() in path.read_bytes()]
    assert load_model(up.directory.path).provenance["updates"] == result["updates"]


@pytest.mark.slow
def test_rl_2_passes_through_its_phases_across_a_stop_and_a_crash(tmp_path):
    oracle = {"oracle.hold_games": 6, "oracle.decay_games": 30}
    with Up(tmp_path, "--config", "rl-2", "--no-eval", settings=SMALL_RUN | oracle) as up:
        until(lambda: 0 < up.state.gamma < 1)
        up.control.order("STOP")
        stopped = up.result()
    directory = up.directory
    assert 6 < stopped["games"] < 36
    assert stopped["ended"] == "order"
    assert load_model(directory.versions.path(stopped["version"])).oracle
    assert not load_model(directory.path).oracle
    assert "guiding is unfinished" in load_model(directory.path).provenance["unfinished"]
    assert stopped["unfinished"].endswith(
        f"past 36 games, where γ reaches 0: suphx up --run-dir {directory.path}"
    )
    assert stopped["unfinished"] in up.stderr

    # The run directory alone says how to go on.
    with Up(tmp_path, "--no-eval", settings={}) as up:
        until(lambda: len(up.state.checkpoints) == 3 and up.state.games > stopped["games"])
        up.kill()
    published = directory.versions.numbers()[-1]
    newest = directory.checkpoints.path(directory.checkpoints.numbers()[-1])
    damaged = bytearray(newest.read_bytes())
    damaged[-100_000] ^= 1
    newest.write_bytes(damaged)

    games = max(36, int(read_rows(directory.metrics)[-1]["games"])) + 8
    with Up(tmp_path, "--no-eval", "--games", games, settings={}) as up:
        result = up.result()
    assert "is damaged: its checksum is wrong; falling back" in up.stderr
    before = int(newest.stem) - 1
    assert f"going on from version {published} and checkpoint {before}" in directory.log.read_text()

    rows = read_rows(directory.metrics)
    for name in ("version", "updates", "games", "samples"):
        assert [row[name] for row in rows] == sorted(row[name] for row in rows)
    for row in rows:
        assert row["gamma"] == pytest.approx(min(1, max(0, (36 - row["games"]) / 30)))
        assert row["ratio"] == pytest.approx(1, abs=0.03), "learner and inference share each mask"
    assert (rows[0]["gamma"], rows[-1]["gamma"]) == (1, 0)
    assert rows[-1]["learning_rate"] == pytest.approx(rows[0]["learning_rate"] / 10)
    assert len({row["entropy_target"] for row in rows}) == 1, "measured once, at the first start"
    assert result["updates"] == rows[-1]["updates"]
    assert (result["ended"], result["unfinished"]) == ("games", None)
    assert result["games"] >= games
    change = {"version": published + 1, "changed": {"run.games": [30_000, games]}}
    assert directory.read_state().settings_changes == [change]
    assert run_json("model", "info", result["model"])["settings_changes"] == [change]
    assert f"From version {published + 1} on, run.games is {games} and not 30000." in up.stderr
    assert "unfinished" not in load_model(directory.path).provenance


@pytest.mark.slow
def test_a_run_of_nan_losses_stops_with_its_last_good_model(tmp_path):
    settings = IN_MEMORY | {"learner.max_skipped": 3}
    with Up(tmp_path, "--config", "rl-basic", "--no-eval", settings=settings) as up:
        until(lambda: up.state.checkpoints)
        up.control.order("PAUSE")
        poison(up)
        up.control.order("RESUME")
        assert up.process.wait(120) == 1
    assert "the replay is in memory" in up.stderr
    assert 'kind = "round_score"' in up.directory.config.read_text()
    assert "3 updates in a row had a NaN or infinite loss" in up.stderr
    assert "and checkpoint" in up.stderr
    assert "Traceback" not in up.stderr
    for number in up.directory.versions.numbers():
        load_model(up.directory.versions.path(number))  # which refuses NaN


@pytest.mark.slow
def test_the_newest_version_is_saved_though_the_parameter_server_dies_as_the_run_ends(tmp_path):
    settings = SMALL_RUN | {"learner.checkpoint_seconds": 1000, "run.seed": 7}
    with Up(tmp_path, "--no-eval", "--games", 10**6, settings=settings) as up:
        up.trains_on()
        up.control.order("LEARNING_RATE", 3e-4)
        up.trains_on()
        server = until(lambda: up.services("param_server"))[0]["pid"]
        up.process.send_signal(signal.SIGUSR1)  # a scheduler's warning
        os.kill(server, signal.SIGKILL)
        result = up.result()
    versions = up.directory.versions
    assert (result["ended"], result["version"]) == ("signal", versions.numbers()[-1])
    assert holds(up.directory.model, export_of(versions.path(result["version"]).read_bytes(), ""))
    assert up.directory.read_state().phase == "STOPPED"

    info, start = (run_json("model", "info", path) for path in (result["model"], versions.path(0)))
    assert (info["kind"], info["seed"], info["parent"]) == ("mixer", 7, start["hash"])
    assert info["hash"] != info["parent"]
    assert info["settings"]["learner.batch"] == 512
    (change,) = info["settings_changes"]
    assert change["changed"] == {"learner.learning_rate": [6e-5, 3e-4]}
    before, after = (versions.path(change["version"] + step) for step in (-1, 0))
    rates = [load_model(p).provenance["settings"]["learner.learning_rate"] for p in (before, after)]
    assert rates == [6e-5, 3e-4]


def poison(up):
    """Publish a version whose weights are finite, and whose discard logits are not."""

    def publish():
        version = up.state.version
        tensors, details = container.unpack("model", up.control.download("VERSION", version), "")
        tensors["discard.trunk.kinds"] = tensors["discard.trunk.kinds"] + 1e30
        tensors["discard.head.weight"] = tensors["discard.head.weight"] * 0 + 1e30
        data = container.pack("model", tensors, details)
        return up.control.upload(FileHeader(kind="VERSION", number=version), data)

    until(publish)


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["--set", "learner.batchh=1"], "no setting 'learner.batchh'; did you mean learner.batch?"),
        (["--set", "entropy.alpha=-1"], "entropy.alpha = '-1' is refused"),
        (["--set", "network.host=0.0.0.0"], "needs a token"),
        (["--set", "replay.url=memory", "--set", "cluster.learners=2"], "needs Redis"),
        (["--set", "run.preset=huge"], "there is no preset 'huge'"),
        (["--config", "rl-3"], "no such config file: rl-3"),
        (["--model", "missing.safetensors"], "no such model file: missing.safetensors"),
    ],
)
def test_bad_settings_are_refused_before_anything_is_written(tmp_path, args, message):
    result = run("up", "--run-dir", tmp_path / "run", *args)
    assert result.status == 2
    assert message in result.stderr
    assert not (tmp_path / "run").exists()


def test_a_taken_port_is_named(tmp_path):
    with socket.create_server((HOST, 0)) as taken:
        port = taken.getsockname()[1]
        for args in (
            ["up", "--port", port],
            ["service", "param_server", "--param-server", f"{HOST}:{port}"],
        ):
            result = run(*args, "--run-dir", tmp_path)
            assert result.status == 2
            assert f"cannot listen on {HOST}:{port}: address already in use" in result.stderr


def test_a_folder_with_someone_elses_model_is_not_taken_over(tmp_path):
    (tmp_path / "model.safetensors").write_text("theirs")
    result = run("up", "--run-dir", tmp_path)
    assert (result.status, (tmp_path / "model.safetensors").read_text()) == (2, "theirs")
    assert "so it is not a run" in result.stderr
