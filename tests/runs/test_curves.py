"""A run's curves and settings, as TensorBoard's own reader sees them."""

import pytest
from tensorboard.backend.event_processing.plugin_event_multiplexer import EventMultiplexer
from tensorboard.plugins.hparams.metadata import parse_session_start_info_plugin_data
from tensorboard.util.tensor_util import make_ndarray

from suphx.runs.curves import Curve
from suphx.runs.directory import RunDirectory, read_rows
from suphx.services.param_server.store import Store
from suphx.settings.layers import from_values, resolve


def reader_of(directory):
    return EventMultiplexer(size_guidance={"tensors": 0}).AddRunsFromDirectory(
        str(directory.tensorboard)
    )


def points(reader):
    events = reader.Reload().Tensors("metrics", "training/entropy")
    return [(event.step, make_ndarray(event.tensor_proto).item()) for event in events]


def row(games):
    return {"time": games, "version": games, "games": games, "entropy": games / 4}


@pytest.mark.parametrize("torn", [b"", b"\x30\x00\x00"])
def test_a_running_tensorboard_follows_through_resumes_and_thinning(tmp_path, torn):
    directory, reader = RunDirectory(tmp_path), None
    folder = directory.tensorboard / "metrics"
    for first in range(0, 60, 6):
        curve = Curve(directory.metrics, directory.tensorboard, 12)
        for games in range(first, first + 6):
            curve.append(row(games))
            reader = reader or reader_of(directory)
            kept = [(each["games"], each["games"] / 4) for each in read_rows(directory.metrics)]
            assert points(reader) == kept
            assert kept[-1] == (games, games / 4)
        with max(folder.iterdir()).open("ab") as file:  # as a crash leaves it
            file.write(torn)
        points(reader)
    assert points(reader_of(directory)) == kept
    assert [bool(path.stat().st_size) for path in sorted(folder.iterdir())] == [False] * 4 + [True]


def test_the_one_event_file_of_an_earlier_release_is_not_shown_twice(tmp_path):
    directory = RunDirectory(tmp_path)
    Curve(directory.metrics, directory.tensorboard, 12).append(row(1))
    (file,) = (directory.tensorboard / "metrics").iterdir()
    file.rename(file.with_name("events.out.tfevents.suphx"))
    Curve(directory.metrics, directory.tensorboard, 12).append(row(2))
    assert points(reader_of(directory)) == [(1, 0.25), (2, 0.5)]


def test_the_settings_in_force_are_hyperparameters(tmp_path):
    directory = RunDirectory(tmp_path)
    for batch in (100, 200):
        given = {"learner.batch": batch, "run.east_only": True, "network.token": "s3cret"}
        store = Store(directory, resolve(from_values(given)))
        (data,) = reader_of(directory).Reload().PluginRunToTagToContent("hparams")["."].values()
        session = parse_session_start_info_plugin_data(data)
        assert session.group_name == store.state.run_id
        assert session.hparams["learner.batch"].number_value == batch
        assert session.hparams["run.east_only"].bool_value
        assert session.hparams["reward.final"].string_value == "[105.0, 35.0, -35.0, -105.0]"
        assert b"s3cret" not in data
