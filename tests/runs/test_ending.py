"""What a run leaves when its launcher stops, and what its files say of it."""

import resource
import signal
import tomllib

import pytest

from suphx.errors import RunError
from suphx.files import write_atomically
from suphx.models.model_file import load_model
from suphx.runs.directory import RunDirectory
from suphx.runs.ending import save_newest
from suphx.settings.layers import from_values, resolve
from suphx.training.provenance import record_settings
from tests.cli.refusing import refusal
from tests.cli.running import run, run_json
from tests.services.harness import token_model


def settings_with(values):
    return resolve(from_values(values))


@pytest.fixture
def directory(tmp_path):
    directory = RunDirectory(tmp_path)
    directory.adopt(settings_with({}))
    for number in range(3):
        write_atomically(directory.versions.path(number), token_model(number, {}))
    return directory


@pytest.fixture
def small_disk():
    """No file can grow past 10 kB."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)

    def call(function, *args):
        resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, limits[1]))
        try:
            return function(*args)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)

    yield call
    signal.signal(signal.SIGXFSZ, handler)


def test_the_model_is_the_newest_sound_version_without_its_oracle(directory):
    directory.versions.path(2).write_bytes(b"torn")
    assert save_newest(directory) == 1
    assert {k: v.tolist() for k, v in load_model(directory.model).weights.items()} == {"w": [1]}


def test_with_no_room_it_says_which_version_the_model_is(directory, small_disk):
    save_newest(directory)
    write_atomically(directory.versions.path(3), token_model(3, {}))
    with pytest.raises(RunError, match=r"It still holds version 2\. The newest .*00000003"):
        small_disk(save_newest, directory)
    assert load_model(directory.model).weights["w"] == 2


def test_a_write_with_no_room_names_its_file(tmp_path, small_disk):
    with pytest.raises(OSError, match=r"File too large: '.*/wanted'"):
        small_disk(write_atomically, tmp_path / "wanted", bytes(20_000))


def test_the_state_says_stopped_and_services_started_later_go_on(directory):
    save_newest(directory)
    assert directory.read_state().phase == "STOPPED"
    assert directory.adopt(settings_with({})).phase == "RUNNING"


def test_the_config_names_a_preset_only_if_the_model_was_made_from_it(directory):
    assert "preset" not in tomllib.loads(directory.config.read_text())["run"]
    directory.adopt(settings_with({"run.model": "random", "run.preset": "tiny"}))
    assert tomllib.loads(directory.config.read_text())["run"]["preset"] == "tiny"


def test_each_change_of_a_setting_is_kept_with_its_first_version():
    provenance = {}
    for version, batch in enumerate((512, 512, 256, 256, 512)):
        given = {"learner.batch": batch, "evaluator.games": 4 + version}
        record_settings(provenance, settings_with(given), {}, version)
    assert provenance["settings_changes"] == [
        {"version": 2, "changed": {"learner.batch": [512, 256]}},
        {"version": 4, "changed": {"learner.batch": [256, 512]}},
    ]


def test_a_plugins_setting_that_comes_or_goes_is_a_change():
    provenance = {}
    for version, given in enumerate(({}, {"plugin.weight": 2}, {})):
        record_settings(provenance, settings_with(given), {}, version)
    changes = [change["changed"] for change in provenance["settings_changes"]]
    assert changes == [{"plugin.weight": [None, 2]}, {"plugin.weight": [2, None]}]


def test_a_run_keeps_each_change_of_its_config_with_the_next_version(directory):
    for _ in range(2):  # by the launcher, and again by the parameter server
        directory.adopt(settings_with({"evaluator.games": 8, "run.preset": "tiny"}))
    kept = [{"version": 3, "changed": {"evaluator.games": [512, 8]}}]
    assert directory.read_state().settings_changes == kept


def test_info_on_a_model_of_the_first_release():
    info = run_json("model", "info", "shipped-v1")
    assert (info["kind"], info["feature_version"], info["games"]) == ("resnet", 1, 67_214)
    assert (info["parent"], info["settings"]) == (None, None)
    assert "parent           none recorded" in run("model", "info", "shipped-v1").stdout
    assert "no such model file" in refusal("model", "info", "missing")


def test_experiments_refuse_a_setting_that_they_would_override(tmp_path):
    (tmp_path / "mine.toml").write_text("[run]\ngames = 5\n")
    said = refusal("experiments", "logs", "--dir", tmp_path, "--config", tmp_path / "mine.toml")
    assert "in place of run.games, give experiments.training_games" in said
