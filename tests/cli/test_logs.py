import gzip
import io
import json
from urllib.parse import quote

import pytest

from tests.cli.running import run, run_json
from tests.logs.made_up import LOG, changed, tar_of, zip_of
from tests.logs.made_up_mjai import MJAI_LOG
from tests.logs.made_up_tenhou6 import EAST_1, GAME, STANDINGS, TENHOU6_LOG, dumps, with_field
from tests.logs.reading import essence, read_all, read_one
from tests.sizes import FULL

LINK = "https://tenhou.net/6/#json="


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
        "notes": [],
        "excerpts": [],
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


@pytest.mark.parametrize("content", [LOG.encode(), zip_of({"a": MJAI_LOG.encode()})], ids=len)
def test_a_dash_reads_stdin(monkeypatch, content):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert run_json("logs", "check", "-")["decisions"] == 10


def test_a_link_may_be_the_path():
    assert run_json("logs", "check", LINK + quote(TENHOU6_LOG))["decisions"] == 10
    result = run("logs", "check", LINK + TENHOU6_LOG[:-9])
    assert (result.status, result.stdout) == (2, "no game could be read from link\n")
    assert "cut off" in result.stderr


def test_notes_are_listed_and_do_not_fail_the_check():
    result = ["和了", [0, 0, -2000, 2000], [3, 2, 3, "40符2飜2000点"]]
    fields = run_json("logs", "check", LINK + with_field(0, 16, result, rule={"disp": "Friendly"}))
    assert [n["detail"] for n in fields["notes"]] == ["fu of seat 3: the log has 40, the engine 30"]


def test_an_excerpt_is_checked_but_left_out_of_stats(folder):
    (folder / "round").write_text(dumps(GAME | {"log": [EAST_1]}), "utf-8")
    assert run_json("logs", "check", folder)["excerpts"] == [str(folder / "round")]
    fields = run_json("logs", "stats", folder, "--player", "c")
    assert (fields["games"], fields["skipped"][1]["reason"]) == (1, "an excerpt, not a whole game")


def test_every_real_sample_passes(data):
    fields = run_json("logs", "check", data / "logs/formats")
    assert (fields["games"], fields["mismatches"], fields["skipped"]) == (50, [], [])


@pytest.mark.parametrize("flags", [(), ("--json",)])
@pytest.mark.parametrize("form", ["mjai", "tenhou6"])
def test_convert_prints_the_game_itself(form, flags):
    result = run("logs", "convert", LINK + TENHOU6_LOG, "--to", form, *flags)
    assert (result.status, essence(read_one(result.stdout))) == (0, essence(read_one(LOG)))
    if form == "tenhou6":
        assert json.loads(result.stdout) == GAME | {"sc": STANDINGS}
    else:
        assert len(result.stdout.splitlines()) == (1 if flags else 18)


def test_convert_writes_a_file_and_gzips_it_by_its_name(folder):
    fields = run_json("logs", "convert", folder, "--to", "mjai", "--out", folder / "new/a.gz")
    (game,) = read_all(gzip.decompress((folder / "new/a.gz").read_bytes()))
    assert (fields["games"], len(fields["skipped"]), game.names[1]) == (1, 1, "Akagi")


def test_convert_fills_a_folder_and_replaces_nothing_in_it(tmp_path):
    other = changed('n1="b"', 'n1="e"').encode()
    (tmp_path / "all").write_bytes(tar_of({"x/a.xml": LOG.encode(), "/y/a.xml": other}))
    for _ in range(2):
        run_json("logs", "convert", tmp_path / "all", "--to", "tenhou6", "--out", tmp_path / "out")
    hashed, plain = sorted((tmp_path / "out").iterdir())
    assert (plain.name, read_one(plain.read_bytes()).names[1]) == ("a.json", "b")
    assert read_one(hashed.read_bytes()).names[1] == "e"


def test_convert_leaves_out_a_game_that_fails_the_check_and_exits_1(folder):
    (folder / "bad.xml").write_text(changed("<D8/>", "<D28/>"))
    result = run("logs", "convert", folder, "--to", "tenhou6")
    assert (result.status, len(result.stdout.splitlines())) == (1, 1)
    assert "bad.xml: fails the rule check in East 1" in result.stderr


@pytest.mark.parametrize(
    ("names", "flags", "cause"),
    [
        (["copy"], ["--out", "copy"], "would be lost"),
        (["copy"], ["--out", "good.xml"], "would be lost"),
        (["copy"], ["--out", "notes.txt/a"], "cannot write"),
        (["notes.txt"], ["--out", "new"], "no game could be read"),
        (["copy", "good.xml"], ["--json"], "there are several"),
    ],
)
def test_convert_refuses_bad_input_and_changes_no_file(folder, monkeypatch, names, flags, cause):
    monkeypatch.chdir(folder)
    (folder / "copy").write_text(LOG)
    before = {path: path.read_bytes() for path in folder.iterdir()}
    result = run("logs", "convert", *names, "--to", "mjai", *flags)
    assert (result.status, result.stdout, cause in result.stderr) == (2, "", True)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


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


def test_stats_says_when_rooms_are_mixed(folder):
    assert "rooms         phoenix 1\n" in run("logs", "stats", folder).stdout
    other = changed("<U128/>", "<U124/>", changed("<E128/>", "<E124/>"))
    (folder / "expert.xml").write_text(changed('type="169"', 'type="41"', other))
    assert "rooms         mixed" in run("logs", "stats", folder).stdout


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


AGENTS = {
    # 176 of its games were in lower rooms. By the expert room's points it would have 10.93.
    "LuckyJ": ([393, 343, 315, 205], 10.30, [0.2298, 0.0996, 0.1908, 0.3580]),
    "Suphx": ([769, 810, 737, 514], 8.63, [0.2196, 0.0988, 0.1866, 0.3191]),
}


@pytest.mark.parametrize("name", AGENTS if FULL else ["LuckyJ"])
def test_stats_of_a_real_agent_are_those_counted_from_its_logs_tags(data, name):
    archive = data / f"logs/games/{name.lower()}.tar.xz"
    fields = run_json("logs", "stats", archive, "--player", f"ⓝ{name}")
    rates = [round(fields[f"{kind}_rate"], 4) for kind in ("win", "deal_in", "riichi", "call")]
    assert (fields["placements"], round(fields["stable_rank"], 2), rates) == AGENTS[name]
    assert fields["games"] == sum(fields["placements"])
