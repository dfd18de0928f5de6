"""Every Python example runs. The Node one is in tests/services/serving/test_other_clients.py,
and the plugins are in tests/test_plugin.py."""

import runpy
import shlex
import sys
from pathlib import Path

import pytest

from tests.cli.running import run_json
from tests.services.serving.servers import server_thread

EXAMPLES = Path(__file__).parents[1] / "examples"
BOT = EXAMPLES / "rule_based_bot.py"
PLUGINS = (EXAMPLES / "own_network.py", EXAMPLES / "own_reward.py")
PRINTS = {
    "engine.py": "places [",
    "client.py": "move: {'type': ",
    "client_stream.py": "scores: [",
    "pettingzoo_game.py": "'place': 4",
    "mjai_process.py": '{"type":"none"}\n{"type":"',
}


@pytest.fixture(scope="module")
def address():
    with server_thread() as address:
        yield address


@pytest.mark.parametrize(
    "name", sorted(path.name for path in {*EXAMPLES.glob("*.py")} - {BOT, *PLUGINS})
)
def test_an_example_runs(name, address, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", [name, address])
    runpy.run_path(str(EXAMPLES / name), run_name="__main__")
    assert PRINTS[name] in capsys.readouterr().out


@pytest.mark.parametrize("flags", [[], ["--mended"]])
def test_the_rule_based_bot_plays_a_match(flags):
    bot = "mjai:" + shlex.join([sys.executable, str(BOT), *flags])
    record = run_json("eval", bot, "random", "--games", 2, "--east-only", "--bot-timeout", 60)
    assert record["win_rate"] > 0.1
