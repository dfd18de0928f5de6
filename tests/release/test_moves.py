"""The release's models make the moves that they made in the release."""

import gzip
import json

import pytest

from tests.cli.running import run_json
from tests.release.release import SHIPPED, STORED, SUPERVISED

MODEL = STORED / "model-v1.safetensors"
MOVE = ("type", "actor", "pai", "consumed")


def moves_in(folder):
    logs = [gzip.decompress(path.read_bytes()) for path in sorted(folder.iterdir())]
    games = [map(json.loads, log.splitlines()) for log in logs]
    return [[[event.get(key) for key in MOVE] for event in game] for game in games]


@pytest.mark.parametrize(
    ("games", "match"),
    [
        ("built-in-games", (SHIPPED, SUPERVISED)),
        ("oracle-games", (f"oracle:{MODEL}", MODEL, "--east-only")),
    ],
    ids=["built-in", "oracle"],
)
def test_a_seeded_match_is_played_move_for_move(games, match, tmp_path):
    same = ("--games", 4, "--seed", 1, "--device", "cpu", "--workers", 1)
    run_json("eval", *match, *same, "--save-games", tmp_path)
    assert moves_in(tmp_path) == moves_in(STORED / games)
