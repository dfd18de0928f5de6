import json
import shutil
from pathlib import Path

import pytest

from suphx.errors import InputError
from suphx.experiments.job import weak_share
from suphx.experiments.results import RESULTS, load_results

RELEASED = Path(__file__).parents[2] / "docs" / "results" / "paper" / RESULTS


def test_sl_weak_gets_a_tenth_of_the_training_whatever_the_working_directory_holds(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    Path("sl-weak").mkdir()
    assert weak_share() == pytest.approx(0.1)


def test_a_setting_that_is_newer_than_a_folder_does_not_bar_it(tmp_path):
    shutil.copy(RELEASED, tmp_path)
    stored = json.loads(RELEASED.read_bytes())
    assert load_results(tmp_path, stored["sizes"] | {"newer": 1}) == stored
    with pytest.raises(InputError, match="model = None, not 'mine'"):
        load_results(tmp_path, stored["sizes"] | {"model": "mine"})
