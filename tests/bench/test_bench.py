"""That the benchmarks count the same work on both sides. No test here judges a speed."""

import itertools
import sys

import numpy as np
import pytest
import torch

from suphx.bench import engine, peers, timing
from suphx.bench.stepping import BARE, LEVELS, LOOK_AHEAD, OBSERVED, new_buffers, play_game
from suphx.bench.timing import measure_rates
from suphx.engine.tables import Rules, new_tables
from suphx.features import layout
from suphx.progress import no_progress
from tests.cli.running import run, run_json

BRIEFLY = ("--seconds", 0.01)


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("games")
    run_json("eval", "baseline", "random", "--games", 4, "--workers", 1, "--save-games", folder)
    return folder


def test_works_share_the_time_equally_and_the_first_call_is_not_timed(monkeypatch):
    now, calls = [0], []

    def work(name, seconds, units):
        def do():
            now[0] += seconds if name in calls else 1000
            calls.append(name)
            return units

        return do

    works = {"quick": work("quick", 1, 6), "slow": work("slow", 4, 2)}
    monkeypatch.setattr(timing, "process_time", lambda: now[0])
    assert measure_rates(works, 16, no_progress) == {"quick": 6, "slow": 0.5}
    assert calls[2:] == ["quick", "slow", *["quick"] * 4, "slow", *["quick"] * 3]


def test_each_level_plays_the_same_game_and_writes_its_own_planes():
    played = set()
    for level in range(len(LEVELS)):
        table, buffers = new_tables(1, Rules())[0], new_buffers(layout.NEWEST)
        played.add((play_game(table, 5, level, *buffers), table.tobytes()))
        row = buffers[-1][0]
        assert bool(row[layout.HAND]) == (level != BARE)
        assert bool(row[layout.WANTED]) == (level == LOOK_AHEAD)
    assert len(played) == 1


def test_a_decision_is_the_same_unit_in_both_engines():
    table, buffers, theirs = (
        new_tables(1, Rules())[0],
        new_buffers(layout.NEWEST),
        peers.riichienv_games(BARE, 0),
    )
    ours = np.mean([play_game(table, seed, BARE, *buffers) for seed in range(200)])
    assert ours == pytest.approx(np.mean([theirs() for _ in range(20)]), rel=0.1)


def test_engine_divides_each_level_by_riichienvs_with_and_without_pythons_share(monkeypatch):
    def known_rates(works, *_):
        rates = {("python", BARE): 200}
        for level, (ours, theirs) in enumerate([(9000, 100), (2000, 50), (300, 20)]):
            rates |= {("ours", level): ours, ("riichienv", level): theirs}
        assert works.keys() == rates.keys()
        assert all(work() > 100 for work in works.values()), "each plays a whole game or more"
        return rates

    monkeypatch.setattr(engine, "measure_rates", known_rates)
    fields = run_json("bench", "engine")
    names = ("ratio", "python_share", "ratio_without_python")
    found = [[fields[level]["riichienv"][name] for name in names] for level in LEVELS]
    assert found == [[90, 0.5, 45], [40, 0.25, 30], [15, 0.1, 13.5]]


def test_logs_gives_both_sides_about_the_same_rows(logs):
    fields = run_json("bench", "logs", logs, "--games", 3, *BRIEFLY)
    assert fields["games"] == 3
    for level in (OBSERVED, LOOK_AHEAD):
        rows = fields[LEVELS[level]]
        assert rows["as_given"]["samples"] == rows["mjai"]["samples"]
        assert rows["mjai"]["samples"] == pytest.approx(rows["riichienv"]["samples"], rel=0.15)
    assert fields["lookahead_cost"]["decisions"] == fields["observed"]["mjai"]["samples"]


def test_without_riichienv_they_run_and_say_so(logs, monkeypatch):
    monkeypatch.setitem(sys.modules, "riichienv", None)
    for command in (["engine"], ["logs", logs]):
        result = run("bench", *command, *BRIEFLY)
        assert result.status == 0
        assert "riichienv is not installed" in result.stdout
    assert run_json("bench", "engine", *BRIEFLY)["bare"]["riichienv"] is None


def test_asking_for_mahjax_without_it_is_refused(monkeypatch):
    monkeypatch.setitem(sys.modules, "mahjax", None)
    result = run("bench", "engine", "--mahjax")
    assert (result.status, "pip install mahjax" in result.stderr) == (2, True)


def test_logs_refuses_a_folder_with_no_game(tmp_path):
    (tmp_path / "notes.txt").write_text("hello")
    result = run("bench", "logs", tmp_path)
    assert (result.status, "no game could be read" in result.stderr) == (2, True)


@pytest.mark.parametrize("preset", ["mixer-tiny", "tiny"])
def test_inference_counts_the_same_rows_for_the_fused_path_and_for_torch(preset, monkeypatch):
    # Each call takes a second by this clock, so a rate is the rows of one call: 32 at least.
    monkeypatch.setattr(timing, "process_time", itertools.count().__next__)
    threads = torch.get_num_threads()
    fields = run_json("bench", "inference", "--preset", preset, *BRIEFLY)
    torch.set_num_threads(threads)
    assert fields["fused"]
    rows = [*fields["batches"], fields["learning"]]
    assert all({"served", "eager_float32"} <= row["rows_per_second"].keys() for row in rows)
    found = [(row["batch"], *set(row["rows_per_second"].values()), row["ratio"]) for row in rows]
    assert found == [(1, 32, 1), (16, 32, 1), (512, 512, 1), (256, 256, 1)]
