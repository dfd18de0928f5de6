"""Reading curves as they grow, and what they say about learning."""

import json

import pytest

from suphx.runs import history
from suphx.runs.history import MOST_POINTS, History
from suphx.runs.learning import learning_of


def lines(rows):
    return "".join(json.dumps(row) + "\n" for row in rows)


def test_only_new_lines_are_parsed_and_half_a_line_waits_for_its_end(tmp_path, monkeypatch):
    path, parsed, loads = tmp_path / "m.jsonl", [], json.loads
    monkeypatch.setattr(history.json, "loads", lambda line: parsed.append(line) or loads(line))
    curves = History(path)
    assert curves.thinned(True) == {}
    path.write_text(lines({"version": n} for n in range(3)) + '{"version": 3')
    assert curves.thinned(True) == {"": {"version": [0, 1, 2]}}
    with path.open("a") as file:
        file.write('0, "kl": 1}\n')
    assert curves.thinned(True) == {"": {"version": [0, 1, 2, 30], "kl": [None, None, None, 1]}}
    assert len(parsed) == 4


@pytest.mark.parametrize("versions", [[7], [7, 8], [7, 8, 9]])
def test_a_file_that_is_rewritten_is_read_anew(tmp_path, versions):
    path = tmp_path / "m.jsonl"
    path.write_text(lines({"version": n} for n in (1, 2)))
    curves = History(path)
    assert curves.rows_at(-1) == {"": {"version": 2}}
    path.write_text(lines({"version": n} for n in versions))
    assert curves.thinned(True) == {"": {"version": versions}}


def test_damaged_lines_and_figures_are_passed_over(tmp_path):
    bad = (
        b'\xff\n[1]\n{"a"\n\n{}\n{"version": 1, "a": NaN, "b": "x", "c": 1' + b"0" * 400 + b"}\r\n"
    )
    (tmp_path / "m.jsonl").write_bytes(bad)
    assert History(tmp_path / "m.jsonl").thinned(True) == {"": {"version": [1]}}


def test_a_long_curve_is_averaged_but_keeps_its_ends_and_its_intervals(tmp_path):
    (tmp_path / "m.jsonl").write_text(lines({"version": n, "loss": n % 2} for n in range(3001)))
    curves = History(tmp_path / "m.jsonl")
    averaged, picked = curves.thinned(True)[""], curves.thinned(False)[""]
    assert averaged["version"] == picked["version"] == list(range(0, 3001, 8))
    assert len(averaged["loss"]) <= MOST_POINTS
    assert set(averaged["loss"][1:]) == {0.5}
    assert set(picked["loss"]) == {0}


def result(version, rank):
    ends = {"mean_rank_low": rank - 0.1, "mean_rank_high": rank + 0.1}
    return {"version": version, "mean_rank": rank} | ends


@pytest.mark.parametrize(
    ("opponent", "first", "last", "verdict"),
    [
        ("start", (0, 2.5), (0, 2.3), "unmeasured"),
        ("start", (0, 2.5), (9, 2.39), "better"),
        ("start", (0, 2.5), (9, 2.41), "unclear"),
        ("start", (0, 2.5), (9, 2.61), "worse"),
        ("baseline", (0, 2.0), (0, 2.0), "unmeasured"),
        ("baseline", (0, 2.0), (9, 1.85), "unclear"),
        ("baseline", (0, 2.0), (9, 1.79), "better"),
        ("baseline", (0, 2.0), (9, 2.21), "worse"),
    ],
)
def test_a_verdict_needs_an_interval_that_is_clear(opponent, first, last, verdict):
    assert learning_of({opponent: result(*first)}, {opponent: result(*last)}).verdict == verdict


def test_the_verdict_is_against_the_start_unless_that_is_no_longer_played():
    first = {"baseline": result(0, 2), "start": result(0, 2.5)}
    last = {"baseline": result(5, 3), "start": result(5, 2)}
    assert learning_of(first, last).verdict == "better"
    assert learning_of(first, last | {"baseline": result(6, 3)}).verdict == "worse"
