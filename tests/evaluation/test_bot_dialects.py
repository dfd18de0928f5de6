"""Bots that do not answer every line, as Mortal and akochan do not."""

import json
import shlex
import sys
from pathlib import Path

import pytest

from suphx.engine.actions import PASS
from suphx.engine.notation import parse_tile
from suphx.engine.tables import Rules
from suphx.errors import RunError
from suphx.evaluation.mjai_player import MjaiPlayer
from tests.evaluation.test_mjai_player import texts
from tests.staging import Stage

BOT = Path(__file__).with_name("selective_bot.py")
GAMES = range(1, 33, 4)  # all in seat 1, so one process plays them


@pytest.fixture(scope="module")
def own_games():
    games = texts("supervised-v1", "baseline", GAMES)
    for move in ("reach", "chi", "pon"):
        assert f'"type":"{move}","actor":1' in "".join(games)
    return games


@pytest.mark.parametrize(
    ("prefix", "manner"),
    [("mjai-quiet:", "mortal"), ("mjai-quiet:", "heedless"), ("akochan:", "akochan")],
)
def test_a_model_plays_its_own_games_in_each_manner(own_games, prefix, manner):
    bot = prefix + shlex.join([sys.executable, str(BOT), manner, "supervised-v1"])
    assert texts(bot, "baseline", GAMES) == own_games


def acts(prefix, table, *answers, seconds=60):
    """What a bot is taken to do that writes these lines at once, and then only listens."""
    script = "".join(f"echo '{json.dumps(answer)}'; " for answer in answers) + "cat > /dev/null; :"
    bot = MjaiPlayer(prefix + shlex.join(["sh", "-c", script]), int(table["actor"]), seconds)
    try:
        bot.start_game(table, "a game", ("",) * 4, Rules())
        return bot.act(table), bot.fouls
    finally:
        bot.close()


def test_a_quiet_bot_that_sees_no_claim_passes_and_that_is_counted():
    table = Stage({2: "77z"}, draws="7z").play("0 discard").table
    assert acts("mjai-quiet:", table, seconds=0.05) == (PASS, 1)


def test_a_quiet_bots_claim_that_nobody_asked_for_is_not_its_next_answer():
    stale = {"type": "pon", "actor": 0, "target": 3, "pai": "E", "consumed": ["E", "E"]}
    table, discard = Stage(draws="7z").table, {"type": "dahai", "pai": "C"}
    assert acts("mjai-quiet:", table, stale, discard) == (parse_tile("7z"), 0)


@pytest.mark.parametrize(
    ("prefix", "answers", "report"),
    [
        ("mjai-quiet:", [], "gave no answer"),
        ("akochan:", [], "gave no answer"),
        ("akochan:", [{"type": "dahai", "pai": "C"}], "not a JSON list of actions"),
        ("akochan:", [[{"type": "dahai", "pai": "?"}]], "made an illegal move"),
    ],
)
def test_silence_or_a_wrong_answer_in_its_own_turn_is_reported(prefix, answers, report):
    with pytest.raises(RunError, match=report):
        acts(prefix, Stage(draws="7z").table, *answers, seconds=60 if answers else 0.05)
