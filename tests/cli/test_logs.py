import json

import pytest

from tests.cli.running import run, run_json
from tests.logs.made_up import LOG, changed
from tests.logs.made_up_mjai import MJAI_LOG


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "good.xml").write_text(changed('n1="b"', 'n1="Akagi" dan="0,18,0,0"'))
    (tmp_path / "notes.txt").write_text("")
    return tmp_path


def test_check_counts_what_it_read_and_lists_what_it_skipped(folder):
    (folder / "good.jsonl").write_text(MJAI_LOG, "utf-8")
    assert run_json("logs", "check", folder) == {
        "games": 2,
        "rounds": 4,
        "decisions": 20,  # a game: four discards, a riichi, a pong, two wins and two passes
        "mismatches": [],
        "skipped": [{"source": str(folder / "notes.txt"), "reason": "the file is empty"}],
    }


def test_check_exits_1_on_a_mismatch(folder):
    (folder / "bad.xml").write_text(changed("30,2000,0", "40,2000,0"))
    result = run("logs", "check", folder, "--json")
    detail = "fu of seat 3: the log has 40, the engine 30"
    assert result.status == 1
    assert json.loads(result.stdout)["mismatches"] == [
        {"source": str(folder / "bad.xml"), "round": "East 1", "detail": detail}
    ]
    assert detail in run("logs", "check", folder).stdout


def test_check_exits_2_if_nothing_could_be_read(folder):
    result = run("logs", "check", folder / "notes.txt", "--json")
    fields = json.loads(result.stdout)
    assert (result.status, fields["games"], len(fields["skipped"])) == (2, 0, 1)


def test_stats_gives_a_players_record(folder):
    fields = run_json("logs", "stats", folder, "--player", "c")
    expected = {
        "games": 1,
        "placements": [0, 0, 0, 1],
        "stable_rank": -2,
        "win_rate": 0,
        "deal_in_rate": 1,
        "record_rank": "rookie",
    }
    assert {name: fields[name] for name in expected} == expected


def test_stats_prints_the_record_rank_or_that_there_is_none(folder):
    assert "record rank   9 dan\n" in run("logs", "stats", folder, "--player", "Akagi").stdout
    (folder / "good.xml").write_text(LOG)
    assert "record rank   not stated" in run("logs", "stats", folder, "--player", "b").stdout


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        (("check", "gone"), "no such file or folder"),
        (("stats", "gone"), "no such file or folder"),
        (("stats", "notes.txt"), "no game could be read"),
        (("stats", "good.xml", "--player", "nobody"), "no player is named 'nobody'"),
        (("stats", "good.xml", "--player", "akagi"), "did you mean 'Akagi'?"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(folder, args, cause):
    command, name, *rest = args
    result = run("logs", command, folder / name, *rest, "--json")
    assert (result.status, result.stdout) == (2, "")
    assert cause in result.stderr


@pytest.mark.parametrize("opponent", ["random", "baseline"])
def test_stats_of_saved_games_are_those_of_their_match(tmp_path, opponent):
    flags = "--games", 8, "--east-only", "--workers", 1, "--save-games", tmp_path
    match = run_json("eval", "baseline", opponent, *flags)
    stats = run_json("logs", "stats", tmp_path, "--player", "player")
    for name in ("games", "placements", "win_rate", "deal_in_rate", "riichi_rate", "call_rate"):
        assert stats[name] == match[name]


def test_stats_of_the_real_suphx_are_those_counted_from_its_logs_tags(data):
    fields = run_json("logs", "stats", data / "logs/games/suphx.tar.xz", "--player", "ⓝSuphx")
    assert (fields["games"], fields["placements"]) == (2830, [769, 810, 737, 514])
    assert round(fields["stable_rank"], 2) == 8.63
    rates = [round(fields[f"{name}_rate"], 4) for name in ("win", "deal_in", "riichi", "call")]
    assert rates == [0.2196, 0.0988, 0.1866, 0.3191]
