import json

import pytest

from tests.cli.running import run, run_json

READY = "234m234p23s567s88s"


def test_every_solved_hand(data):
    cases = [json.loads(line) for line in (data / "hands/cases.jsonl").read_text().splitlines()]
    assert len(cases) == 189
    for case in cases:
        fields = run_json(case["kind"], *case["args"])
        assert {name: fields[name] for name in case["expect"]} == case["expect"], case["id"]


def test_a_hand_gives_its_shanten_and_waits():
    assert run_json("hand", READY) == {"shanten": 0, "waits": ["1s", "4s"], "discards": []}
    assert run("hand", READY).stdout == "ready, waiting on 1s 4s\n"


def test_a_hand_that_has_drawn_ranks_its_discards():
    fields = run_json("hand", READY + "1z")
    assert (fields["shanten"], fields["waits"]) == (0, [])
    best = {"tile": "1z", "shanten": 0, "accepted": ["1s", "4s"], "acceptance": 8}
    assert fields["discards"][0] == best
    assert run("hand", READY + "1z").stdout.splitlines()[:3] == [
        "ready",
        "  discard  leaves     tiles  accepted",
        "  1z       ready          8  1s 4s",
    ]


def test_a_score_gives_its_yaku():
    assert run_json("score", READY, "--win", "1s", "--riichi") == {
        "han": 2,
        "fu": 30,
        "yakuman": 0,
        "points": 2000,
        "yaku": {"riichi": 1, "pinfu": 1},
    }


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        ("hand", "required: TILES"),
        ("hand 123m", "3 tiles"),
        ("hand 12x", "cannot read '12x'"),
        ("hand 8z", "no tile 8z"),
        ("hand 11111m", "5 copies of 1m"),
        (f"score {READY}", "required: --win"),
        (f"score {READY} --win 1z", "not a complete hand"),
        (f"score {READY} --win 14s", "expected one tile"),
        (f"score {READY} --win 4s --seat X", "seat wind"),
        (f"score {READY} --win 4s --dora 9z", "no tile 9z"),
        (f"score {READY} --win 4s --ippatsu", "ippatsu needs riichi"),
        ("score 234p23s567s88s --win 4s --chow 135m", "'135m' is not three tiles in a row"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(args, cause):
    result = run(*args.split(), "--json")
    assert (result.status, result.stdout) == (2, "")
    assert cause in result.stderr
    assert "Traceback" not in result.stderr
