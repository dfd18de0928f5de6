"""The release's configs load, and each of its settings keeps its name and its values."""

import tomllib

import pytest

from suphx.settings.layers import from_file, resolve
from tests.release.release import STORED

CONFIGS = STORED / "configs"
NAMED = ("paper-size", "rl-1", "rl-2", "rl-basic", "sl", "sl-weak")


@pytest.mark.parametrize("name", [*NAMED, "every-setting"])
def test_a_config_gives_the_values_that_it_states(name):
    stated = tomllib.loads((CONFIGS / f"{name}.toml").read_text("utf-8"))
    del stated["format_version"]
    found = resolve(from_file(CONFIGS / f"{name}.toml")).model_dump(mode="json")
    assert {part: {key: found[part][key] for key in stated[part]} for part in stated} == stated


@pytest.mark.parametrize("name", NAMED)
def test_a_packaged_config_keeps_its_name_and_its_settings(name):
    assert from_file(name).keys() >= from_file(CONFIGS / f"{name}.toml").keys()
