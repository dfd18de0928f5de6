"""Results that release 0.1.0 stored, for two made-up model files, are taken up."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from suphx.errors import InputError
from suphx.evaluation.adaptation_study import AdaptationStudy
from suphx.evaluation.match import Match
from suphx.experiments.matches import cache_of


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).with_name("stored"), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    Path("one").write_bytes(b"one model")
    Path("another").write_bytes(b"another model")


def test_stored_gains_count_only_for_the_same_model_and_study():
    study = AdaptationStudy("one", 2, 5000, 2000, "global", 1e-4, -3, keep=Path("v1.hands"))
    for same in (study, replace(study, hands=9, device="cpu", workers=3)):
        assert same.cache().rows.tolist() == [0.5, -1.25]
    others = {"model": "another", "rollouts": 1, "tests": 1, "reward": "round_score"}
    for name, value in (others | {"learning_rate": 1e-3, "seed": 3}).items():
        with pytest.raises(InputError, match="of another model or other settings"):
            replace(study, **{name: value}).cache()
        assert replace(study, force=True, **{name: value}).cache().rows.tolist() == [], name


def test_stored_tallies_count_only_for_the_same_match():
    match, path = Match("one", "another", 20_000, seed=7), Path("v1.match")
    assert cache_of(match, path).rows.tolist() == [[1, 2, 0, 1, 40, 9, 5, 7, 12]]
    for name, value in {"player": "another", "opponent": "one", "games": 4, "seed": 0}.items():
        with pytest.raises(InputError, match="of another model or other settings"):
            cache_of(replace(match, **{name: value}), path)
