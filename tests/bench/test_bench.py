"""That the benchmarks count the same work on both sides. No test here judges a speed."""

import sys

import numpy as np
import pytest
import torch

from suphx.bench import peers
from suphx.bench.stepping import BARE, LEVELS, LOOK_AHEAD, OBSERVED, new_room, play_game
from suphx.bench.timing import race
from suphx.engine.tables import Rules, new_tables
from suphx.features import layout
from tests.cli.running import run, run_json

BRIEFLY = ("--seconds", 0.01)


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("games")
    run_json("eval", "baseline", "random", "--games", 4, "--workers", 1, "--save-games", folder)
    return folder


def test_a_race_shares_its_time_and_leaves_out_the_first_call():
    now, calls = [0], []

    def work(name, seconds, units):
        def do():
            now[0] += seconds if name in calls else 1000
            calls.append(name)
            return units

        return do

    works = {"quick": work("quick", 1, 6), "slow": work("slow", 4, 2)}
    assert race(works, 16, lambda *_: None, lambda: now[0]) == {"quick": 6, "slow": 0.5}
    assert calls[2:] == ["quick", "slow", *["quick"] * 4, "slow", *["quick"] * 3]


def test_each_level_plays_the_same_game_and_writes_its_own_planes():
    played = set()
    for level in range(len(LEVELS)):
        table, room = new_tables(1, Rules())[0], new_room()
        played.add((play_game(table, 5, level, *room), table.tobytes()))
        row = room[-1][0]
        assert bool(row[layout.HAND]) == (level != BARE)
        assert bool(row[layout.WANTED]) == (level == LOOK_AHEAD)
    assert len(played) == 1


def test_a_decision_is_the_same_unit_in_both_engines():
    table, room, theirs = new_tables(1, Rules())[0], new_room(), peers.riichienv_games(BARE, 0)
    ours = np.mean([play_game(table, seed, BARE, *room) for seed in range(200)])
    assert ours == pytest.approx(np.mean([theirs() for _ in range(20)]), rel=0.1)


def test_engine_gives_each_level_beside_riichienv():
    fields = run_json("bench", "engine", *BRIEFLY)
    for name in LEVELS:
        ours, peer = fields[name]["decisions_per_second"], fields[name]["riichienv"]
        assert peer["ratio"] == pytest.approx(ours / peer["decisions_per_second"])
        assert peer["python_share"] > 0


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


def test_inference_compares_with_float32_at_each_batch_size():
    threads = torch.get_num_threads()
    fields = run_json("bench", "inference", "--preset", "tiny", *BRIEFLY)
    torch.set_num_threads(threads)
    assert fields["fused"]
    assert [row["batch"] for row in fields["batches"]] == [1, 16, 512]
    rates = fields["batches"][-1]["rows_per_second"]
    assert fields["ratio"] == pytest.approx(rates["served"] / rates["eager_float32"])
    learning = fields["learning"]
    assert (learning["batch"], learning["rows_per_second"].keys()) == (256, rates.keys())
