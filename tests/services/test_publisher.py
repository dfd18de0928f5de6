"""The learner's uploads, to a real parameter server, held up at will."""

import contextlib
import threading
import types

import pytest
import torch

from suphx.models import container
from suphx.models.device import FLOAT32_CPU
from suphx.models.model_file import model_from_bytes
from suphx.runs.directory import RunDirectory, read_rows
from suphx.services.common.rpc import free_port
from suphx.services.common.service import Service
from suphx.services.learner.publisher import Publisher
from suphx.services.learner.resuming import resume
from suphx.services.param_server import main as param_server
from suphx.settings.layers import from_values
from suphx.training.ranks import Ranks
from tests.services.harness import HOST, SMALL_RUN, Watcher, in_thread, until

WEIGHT = "tokens.out"


@contextlib.contextmanager
def learner(folder, checkpoint_seconds=1000):
    """Its uploads wait for `sending` before they start, and for `answering` after they end."""
    port = {"param_server.port": free_port(HOST)}
    own = {"learner.publish_seconds": 0, "learner.checkpoint_seconds": checkpoint_seconds}
    own |= {"machine.run_dir": str(folder), "learner.averaging": 1}
    with in_thread("param_server", param_server.run, SMALL_RUN | port | own):
        service = Service("learner", from_values(port))
        sending, answering, upload = threading.Event(), threading.Event(), service.control.upload

        def held_up(header, data):
            assert sending.wait(60)
            try:
                return upload(header, data)
            finally:
                assert answering.wait(60)

        def learn(value):
            with torch.no_grad():
                trainer.policy.network.get_parameter(WEIGHT).fill_(value)
            trainer.progress.updates += 1
            publisher.note({"entropy": value})
            publisher.tend()

        def release():
            sending.set()
            answering.set()

        try:
            service.join()
            version, trainer = resume(service, FLOAT32_CPU, Ranks.join(FLOAT32_CPU.device))
            publisher, service.ready = Publisher(service, trainer, version, True), True
            service.control.upload = held_up
            yield types.SimpleNamespace(
                service=service,
                publisher=publisher,
                run=Watcher(port["param_server.port"]),
                learn=learn,
                sending=sending,
                release=release,
                tend_until=lambda condition: until(lambda: publisher.tend() or condition()),
            )
        finally:
            release()
            service.leave()


def version_in(folder, number):
    model = model_from_bytes(RunDirectory(folder).versions.path(number).read_bytes(), "")
    return set(model.weights[WEIGHT].flat), model.provenance["updates"]


def checkpoints_in(folder):
    files = RunDirectory(folder).checkpoints
    stored = [
        container.unpack("checkpoint", files.path(n).read_bytes(), "") for n in files.numbers()
    ]
    return [(set(t[f"policy/{WEIGHT}"].flat), about["progress"]["updates"]) for t, about in stored]


def test_learning_goes_on_during_an_upload_which_holds_its_own_moment(tmp_path):
    with learner(tmp_path, checkpoint_seconds=1e-6) as own:
        for value in (1, 2, 4):
            own.learn(value)
        assert (own.run.state.version, own.publisher.blocked) == (0, False)
        threading.Timer(0.1, own.release).start()
        own.publisher.tend(leaving=True)
        assert own.run.state.version == 2
    moments = [({1}, 1), ({4}, 3)]
    assert [version_in(tmp_path, 1), version_in(tmp_path, 2)] == moments == checkpoints_in(tmp_path)
    assert [row["entropy"] for row in read_rows(RunDirectory(tmp_path).metrics)] == [1, 3]


def test_its_own_version_is_no_rollback_even_if_a_heartbeat_tells_of_it_first(tmp_path):
    with learner(tmp_path) as own:
        own.sending.set()
        own.learn(1)
        until(lambda: own.service.state.version == 1)
        assert not own.publisher.outdated
        own.release()
        own.tend_until(lambda: own.publisher.version == 1)
        assert not own.publisher.outdated


def test_a_rollback_during_an_upload_wins(tmp_path):
    with learner(tmp_path, checkpoint_seconds=1e-6) as own:
        own.learn(1)
        own.run.control.order("ROLLBACK", 0)
        own.release()
        own.tend_until(lambda: own.publisher.outdated)
        assert (own.run.state.version, own.run.state.checkpoints) == (1, [])
    assert version_in(tmp_path, 1) == version_in(tmp_path, 0)


def test_a_failed_upload_stops_the_learning_and_loses_nothing(tmp_path):
    with learner(tmp_path) as own:
        (obstacle := RunDirectory(tmp_path).versions.path(1)).mkdir()
        own.learn(1)
        own.learn(3)
        own.release()
        own.tend_until(lambda: own.publisher.blocked)
        obstacle.rmdir()
        own.tend_until(lambda: not own.publisher.blocked)
        assert version_in(tmp_path, 1) == ({3}, 2)
    assert [row["entropy"] for row in read_rows(RunDirectory(tmp_path).metrics)] == [2]


@pytest.mark.parametrize("action", ["STOP", "CHECKPOINT"])
def test_an_order_is_not_met_by_a_checkpoint_from_before_it(tmp_path, action):
    with learner(tmp_path, checkpoint_seconds=1e-6) as own:
        own.learn(1)
        own.learn(2)
        until(lambda: own.run.services("learner"))
        own.run.control.order(action)
        own.release()

        def is_done():
            state = own.run.state
            return state.phase == state.STOPPED if action == "STOP" else not state.checkpoint_wanted

        until(lambda: own.run.state.checkpoints)
        assert not is_done()
        own.tend_until(is_done)
        assert checkpoints_in(tmp_path)[-1] == version_in(tmp_path, 2) == ({2}, 2)
