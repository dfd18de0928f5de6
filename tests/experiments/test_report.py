import json
from pathlib import Path

import pytest

from suphx.experiments.report import page_of
from suphx.experiments.results import load_results

PUBLISHED = Path(__file__).parents[2] / "docs" / "results" / "paper"


@pytest.mark.parametrize("backwards", [False, True])
def test_the_published_results_give_the_published_page_however_they_were_saved(tmp_path, backwards):
    results = json.loads(
        (PUBLISHED / "results.json").read_bytes(),
        object_pairs_hook=lambda pairs: dict(pairs[::-1] if backwards else pairs),
        parse_int=float if backwards else int,
    )
    (tmp_path / "results.json").write_text(json.dumps(results))
    page = page_of(load_results(tmp_path, {}))
    assert page == (PUBLISHED / "results.md").read_text("utf-8")
