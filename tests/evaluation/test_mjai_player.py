"""mjai bots as players in a match."""

import json
import shlex
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from suphx.engine.actions import FROM_HAND
from suphx.engine.notation import parse_tile
from suphx.engine.tables import Rules
from suphx.evaluation.match import Match, play_games
from suphx.evaluation.mjai_player import MjaiPlayer
from suphx.logs.mjai_writer import mjai_text
from tests.agent.seat_games import heard_by
from tests.cli.running import run, run_json
from tests.staging import Stage

EAST = Rules(east_only=True)


def plain_bot(habit, folder, prefix="mjai:"):
    source = Path(__file__).with_name("plain_bot.py")
    return prefix + shlex.join([sys.executable, "-S", str(source), habit, str(folder)])


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def all_ended(folder):
    pids = [int(path.stem) for path in folder.glob("*.pid")]
    assert pids
    running = (p for p in psutil.process_iter(["status"]) if p.info["status"] != "zombie")
    return not any(process.pid in pids for process in running)


def texts(player, opponent, games):
    played = sorted(play_games(Match(player, opponent, 16, rules=EAST), games))
    return [mjai_text(log) for _, log in played]


def test_our_own_bot_plays_the_games_of_the_model_itself():
    ours = "mjai:" + shlex.join([sys.executable, "-m", "suphx", "mjai"])
    for opponent, games in (("shipped", range(1, 9, 4)), ("random", range(2, 3))):
        assert texts(ours, opponent, games) == texts("shipped", opponent, games)


@pytest.mark.parametrize("prefix", ["mjai:", "mjai-events:"])
def test_a_bot_hears_the_whole_game_but_only_from_its_seat(tmp_path, prefix):
    match = Match("baseline", plain_bot("plays", tmp_path, prefix), 1, rules=EAST)
    ((_, game),) = play_games(match, range(1))
    for seat in (1, 2, 3):
        lines = map(json.loads, (tmp_path / f"{seat}.heard").read_text().splitlines())
        heard = [event for line in lines for event in (line if prefix == "mjai:" else [line])]
        for event in heard:
            event.pop("possible_actions", None)
            event.pop("cannot_dahai", None)
        assert heard == heard_by(seat, game)


@pytest.mark.parametrize(("habit", "processes"), [("mutters", 4), ("quits", 8)])
def test_a_process_is_kept_between_games_unless_it_exits(tmp_path, habit, processes):
    record = run_json("eval", plain_bot(habit, tmp_path), "baseline", "--games", 8, "--east-only")
    assert (record["games"], record["win_rate"]) == (8, 0)
    assert len(list(tmp_path.glob("*.pid"))) == processes
    assert all_ended(tmp_path)


@pytest.mark.parametrize(
    ("habit", "report"),
    [
        ("hangs", "gave no answer in 3 s"),
        ("crashes", "exited with status 1\nthe end of its stderr:\nout of tiles"),
        ("cheats", 'made an illegal move: {"type": "hora"'),
        ("passes", 'made an illegal move: {"type": "none"} after {"type": "tsumo"'),
        ("invents", 'made an illegal move: {"type": "dahai", "actor": 0, "pai": "?"}'),
        ("chatters", "wrote 'thinking...', not a JSON object"),
        ("floods", "past the limit of 1 MiB"),
        ("hurries", "moved out of turn"),
    ],
)
def test_a_foul_is_reported_and_leaves_no_process(tmp_path, habit, report):
    bot = plain_bot(habit, tmp_path, "mjai-events:" if habit == "hurries" else "mjai:")
    result = run(
        "eval", bot, "random", "--games", 1, "--bot-timeout", 3 if habit == "hangs" else 60
    )
    assert result.status == 1
    assert f"{bot} in seat 0 (game 0, East 1) " in result.stderr
    assert report in result.stderr
    wait_until(lambda: all_ended(tmp_path))


def test_a_foul_that_a_wrapper_replaced_is_counted_for_its_side(tmp_path):
    bot, flags = plain_bot("confesses", tmp_path), ("--games", 1, "--east-only")
    assert run_json("eval", bot, "baseline", *flags)["fouls"] == {"player": 1, "opponent": 0}
    text = run("eval", "baseline", bot, *flags, "--until-decided").stdout
    assert "0 by the player and 3 by its opponents, replaced by legal moves" in text


def test_a_bot_inherits_no_secret_of_ours(tmp_path, monkeypatch):
    for name in (
        *("SUPHX_NETWORK__TOKEN", "SUPHX_SERVING__TOKEN", "SUPHX_BOT_TOKEN", "SUPHX_SETTINGS"),
        *("SUPHX_REPLAY__URL", "SUPHX_NETWORK__TOKEN_FILE", "REDISCLI_AUTH", "MY_REDIS_URL"),
    ):
        monkeypatch.setenv(name, "not-for-bots")
    monkeypatch.setenv("MORTAL_CFG", "its own")
    texts(plain_bot("plays", tmp_path), "baseline", range(1))
    inherited = (tmp_path / "environment").read_text()
    assert "not-for-bots" not in inherited
    assert json.loads(inherited)["MORTAL_CFG"] == "its own"


def test_a_hanging_bot_does_not_outlive_a_match_that_is_killed(tmp_path):
    arguments = ["eval", plain_bot("hangs", tmp_path), "random", "--games", "1"]
    with subprocess.Popen([sys.executable, "-m", "suphx", *arguments]) as match:
        wait_until((tmp_path / "hanging").exists)
        assert not all_ended(tmp_path)
        match.kill()
    wait_until(lambda: all_ended(tmp_path))


def test_a_bot_may_discard_the_drawn_tiles_twin_from_its_hand():
    table = Stage({0: "1m147p147s123456z"}, draws="1m").table
    for flag, extra in (("true", 0), ("false", FROM_HAND)):
        answer = f'{{"type":"dahai","pai":"1m","tsumogiri":{flag}}}'
        bot = MjaiPlayer(
            "mjai:" + shlex.join(["sh", "-c", f"while read _; do echo '{answer}'; done"]), 0, 60
        )
        bot.start_game(table, "a game", ("",) * 4, Rules())
        assert bot.act(table) == parse_tile("1m") + extra
        bot.close()


@pytest.mark.parametrize(
    ("name", "reason"),
    [("mjai:", "needs a command"), ("mjai:no-such-bot 1", "no program"), ("mjai:'a", "quotation")],
)
def test_a_command_that_cannot_run_is_bad_input(name, reason):
    result = run("eval", "random", name)
    assert (result.status, reason in result.stderr) == (2, True)
