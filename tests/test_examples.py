"""Every Python example runs. The Node one is in tests/services/serving/test_other_clients.py,
and the plugins are in tests/test_plugin.py."""

import json
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from tests.agent.seat_games import HAND, script
from tests.cli.running import run_json
from tests.programs import needs_mjai
from tests.services.serving.servers import server_thread

EXAMPLES = Path(__file__).parents[1] / "examples"
BOT = EXAMPLES / "rule_based_bot.py"
PLUGINS = (EXAMPLES / "own_network.py", EXAMPLES / "own_reward.py")
GIVEN_A_FILE = (EXAMPLES / "onnx_game.py", EXAMPLES / "own_trainer.py")  # run in tests/api
PRINTS = {
    "engine.py": r"places \[",
    "agent.py": r"places \[",
    "position.py": "discard 6m: ",
    # The reward is 2.5 less the place, which a network's rounding may change from CPU to CPU.
    "pettingzoo_one_seat.py": "|".join(
        rf"player_0 {2.5 - place} {{'score': -?\d+, 'place': {place}}}" for place in (1, 2, 3, 4)
    ),
    "client.py": "move: {'type': ",
    "client_stream.py": r"scores: \[",
    "pettingzoo_game.py": "'place': 4",
    "mjai_process.py": '{"type":"none"}\n{"type":"',
}


@pytest.fixture(scope="module")
def address():
    with server_thread() as address:
        yield address


@pytest.mark.parametrize(
    "name", sorted(path.name for path in {*EXAMPLES.glob("*.py")} - {BOT, *PLUGINS, *GIVEN_A_FILE})
)
def test_an_example_runs(name, address, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", [name, address])
    runpy.run_path(str(EXAMPLES / name), run_name="__main__")
    assert re.search(PRINTS[name], capsys.readouterr().out)


def test_the_rule_based_bot_plays_a_match_whose_result_counts_its_fouls():
    needs_mjai()
    bot = "mjai:" + shlex.join([sys.executable, str(BOT)])
    record = run_json("eval", bot, "random", "--games", 1, "--bot-timeout", 60)
    assert (record["win_rate"] > 0.1, record["fouls"]["opponent"]) == (True, 0)


def rule_based_answers(flags, lines):
    needs_mjai()
    text = "".join(json.dumps(events) + "\n" for events in lines)
    printed = subprocess.check_output([sys.executable, BOT, *flags, "0"], input=text, text=True)
    return [json.loads(line) for line in printed.splitlines()]


@pytest.mark.parametrize(("flags", "mended"), [([], True), (["--no-mended"], False)])
def test_by_default_a_call_in_one_round_does_not_change_its_play_in_the_next(flags, mended):
    start, *called = script("0 tsumo 9m; 0 dahai 9m*; 1 tsumo ?; 1 dahai E*; 0 pon E E E", oya=0)
    start["names"], called[-1]["target"] = [""] * 4, 1
    later = script("0 tsumo N", "1m 2m 3m 4m 5m 6m 6p 7p 2s 2s 4s 5s 9p", oya=0)[1:]
    answers = rule_based_answers(flags, [[start], later, called, later])
    assert (answers[3] == answers[1]) == mended


def test_the_rule_based_bots_foul_is_replaced_and_marked():
    start, *drawn = script("0 tsumo N", oya=0)
    drawn[-1] |= {"possible_actions": [], "cannot_dahai": [*HAND.split()[1:], "N"]}
    _, answer = rule_based_answers([], [[start | {"names": [""] * 4}], drawn])
    assert (answer["pai"], answer["meta"]) == ("1m", {"foul": True})
