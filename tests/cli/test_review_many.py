"""`suphx review` of many games, and its file of moves."""

import json
import re
from pathlib import Path

import pytest

from tests.cli.refusing import refusal
from tests.cli.running import run_json
from tests.logs.made_up import LOG, changed, zip_of


@pytest.fixture(autouse=True)
def logs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("logs").mkdir()
    for name, text in {
        "a-2024050109gm-00a9-0000-1.xml": LOG,
        "b-2023010203gm-00a9-0000-2.xml": changed('n1="b"', 'n1="e"'),
        "impossible.xml": changed("<D8/>", "<D52/>"),
        "notes.txt": "no log",
        "others.xml": changed('n2="c"', 'n2="f"'),
    }.items():
        Path("logs", name).write_text(text)


def index(path="out/index.html"):
    return json.loads(
        re.search(r'application/json">(.*?)</script>', Path(path).read_text("utf-8"))[1]
    )


def moves(*args):
    run_json("review", "logs", "--player", "c", "--out", "out", "--moves", "m", "--force", *args)
    return [json.loads(line) for line in Path("m").read_text().splitlines()]


def test_what_cannot_be_reviewed_is_listed_and_the_rest_go_on_in_the_order_of_time(tmp_path):
    fields = run_json("review", tmp_path / "logs", "--player", "c", "--out", "out")
    assert (fields["games"], fields["decisions"], fields["out"]) == (2, 6, "out")
    found = index()
    assert [game["time"] for game in found["games"]] == ["2023-01-02 03:00", "2024-05-01 09:00"]
    assert {game["page"] for game in found["games"]} | {"index.html"} == {
        p.name for p in Path("out").iterdir()
    }
    skipped = dict(found["skipped"])
    assert sorted(skipped) == ["impossible.xml", "notes.txt", "others.xml"]
    assert "no player is named 'c'" in skipped["others.xml"]
    assert len(fields["skipped"]) == 3
    assert tmp_path.name not in Path("out/index.html").read_text("utf-8")


def test_a_line_of_moves_says_what_happened_and_its_cost_is_the_difference_of_two_values():
    lines = moves()
    assert [(x["round"], x["played"], x.get("dealt_in")) for x in lines[:3]] == [
        ("East 1", "pong 33m", None),
        ("East 1", "discard 8s", True),
        ("East 2", "discard 8s", True),
    ]
    assert lines[0]["source"] == "logs/a-2024050109gm-00a9-0000-1.xml"
    for line in lines:
        options = {option["action"]: option for option in line["options"]}
        played, agents = options[line["played"]], options[line["agent"]]
        assert line["cost"] == pytest.approx(agents["value"] - played["value"])
        assert line.get("deal_in") == played["deal_in"]
    assert sum(line["cost"] for line in lines) == pytest.approx(
        sum(g["cost"] for g in index()["games"])
    )
    assert lines[2]["deal_in"] > 0.01 > lines[1]["deal_in"]  # only the second is against riichi


def test_final_values_twice_as_far_apart_double_each_cost_and_keep_the_mistakes():
    usual, doubled = moves(), moves("--final", "160,70,10,-260")
    assert [x["cost"] for x in doubled] == pytest.approx([2 * x["cost"] for x in usual], abs=1e-3)
    assert [x["mistake"] for x in doubled] == [x["mistake"] for x in usual]
    assert {x["mistake"] for x in usual} >= {True}


def test_a_second_run_loses_nothing_and_does_not_read_the_first_ones_pages():
    def review(*args):
        fields = run_json("review", "logs", "--player", "c", "--out", "logs/out", *args)
        assert len(fields["skipped"]) == 3
        return {path.name: path.read_bytes() for path in Path("logs/out").iterdir()}

    first = review()
    assert review() == first
    other = review("--final", "3,2,1,0")
    assert (other.items() > first.items(), "index-2.html" in other) == (True, True)
    assert review("--final", "4,2,1,0", "--force")["index.html"] != first["index.html"]


def test_a_file_of_moves_may_be_made_again_but_is_not_replaced_by_other_moves():
    command = ("review", "logs", "--player", "c", "--out", "out", "--moves", "m")
    run_json(*command)
    stored = Path("m").read_bytes()
    run_json(*command)
    assert "m exists, and would be lost" in refusal(*command, "--final", "3,2,1,0")
    Path("logs/b-2023010203gm-00a9-0000-2.xml").unlink()
    assert "m exists, and would be lost" in refusal(*command)
    assert Path("m").read_bytes() == stored


def test_a_members_name_leads_nowhere_else_and_two_of_one_name_get_a_page_each():
    Path("a.zip").write_bytes(zip_of({"x/a b.xml": LOG, "y/a b.xml": changed('n1="b"', 'n1="e"')}))
    run_json("review", "a.zip", "--seat", 0, "--out", "out", "--force")
    assert [game["page"] for game in index()["games"]] == ["a_b-seat0.html", "a_b-seat0-2.html"]
