"""examples/majiang_ai.js, with the real package."""

import json
import os
import shlex
import subprocess
from collections import Counter
from pathlib import Path

import pytest

from suphx.logs.mjai import seen_from
from suphx.logs.mjai_events import means
from suphx.logs.mjai_writer import mjai_messages
from suphx.logs.reader import LogReader
from tests.cli.running import run_json
from tests.programs import program

pytestmark = pytest.mark.slow
RARE_MOVES = ("hora", "ankan", "kakan", "daiminkan")


@pytest.fixture
def command():
    node = program("node")
    if subprocess.run(
        [node, "-e", "require('@kobalab/majiang-ai')"], capture_output=True
    ).returncode:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "needs npm's @kobalab/majiang-ai in a folder on NODE_PATH"
        )
    return [node, str(Path(__file__).parents[1] / "examples" / "majiang_ai.js")]


def test_it_plays_a_game_at_our_table_with_no_foul(command):
    bot = "mjai:" + shlex.join(command)
    record = run_json("eval", bot, "random", "--games", 1, "--east-only", "--bot-timeout", 120)
    assert record["placements"] == [1, 0, 0, 0]
    assert record["win_rate"] > 0


def test_it_follows_real_games_takes_their_wins_and_words_kongs_as_they_do(command, data):
    """Kongs are too rare for one game to try them, so it is asked just before a log's."""
    lines, logged = [], []
    for game in LogReader([str(data / "logs" / "rare")]):
        for seat in range(4):
            news = []
            for message in mjai_messages(game):
                if message["type"] in RARE_MOVES and message["actor"] == seat:
                    # Another's win on the same tile, and a riichi's deposit, come after the choice.
                    news = [each for each in news if each["type"] not in ("hora", "reach_accepted")]
                    lines.append(json.dumps(news))
                    logged.append(message)
                    news = []
                news.append(seen_from(seat, message))
    done = subprocess.run(command, input="\n".join(lines), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    agreed = Counter()
    for move, answer in zip(logged, map(json.loads, done.stdout.splitlines()), strict=True):
        if move["type"] in ("hora", answer["type"]):
            assert means(answer, move)
            agreed[move["type"]] += 1
    assert agreed.keys() == set(RARE_MOVES)
