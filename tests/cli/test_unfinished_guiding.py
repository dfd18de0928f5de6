"""A model that was exported while γ was above 0 lacks inputs that it was trained with."""

import pytest

from suphx.models.model_file import load_model, model_from_bytes, save_model
from suphx.training.checkpoint import version_of
from tests.cli.running import run
from tests.models.policies import stirred
from tests.training.playing import trainer_of


def exported(gamma):
    model = stirred(oracle=True).model()
    model.provenance["gamma"] = gamma
    return model.without_oracle()


@pytest.mark.parametrize("command", ["eval", "ladder"])
@pytest.mark.parametrize("gamma", [0.5, 0])
def test_a_command_that_plays_it_says_so_once(tmp_path, monkeypatch, command, gamma):
    monkeypatch.chdir(tmp_path)
    save_model(exported(gamma), path := tmp_path / "model")
    result = run(command, path, "random", "--games", 4, "--east-only", "--workers", 1)
    assert result.status == 0, result.stderr
    warned = [line for line in result.stderr.splitlines() if "guiding is unfinished" in line]
    assert [line.partition(":")[0] for line in warned] == [str(path)] * bool(gamma)
    assert ("unfinished" in load_model(path).provenance) == bool(gamma)


def test_a_run_that_goes_on_without_the_oracle_is_not_called_unfinished_for_ever():
    policy = stirred()
    policy.about.provenance = exported(0.5).provenance
    assert "unfinished" not in model_from_bytes(version_of(trainer_of(policy)), "").provenance
