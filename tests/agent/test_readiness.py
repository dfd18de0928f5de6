"""On a new machine a kernel is compiled on first use, which must not be while a move is due."""

import json
import subprocess
import sys

import pytest

from tests.agent.seat_games import heard_by, match_games

SCRIPT = """
import gc, json, sys
from numba.core.dispatcher import Dispatcher
from suphx.agent import advice, readiness, values
from suphx.client import mjai_bot
from suphx.engine.tables import Rules
from suphx.models.model_file import load_model

def loaded():
    kernels = [each for each in gc.get_objects() if issubclass(type(each), Dispatcher)]
    return {(k.__name__, str(types)) for k in kernels for types in k.signatures}

def with_values(table, policy, _rule):
    scored = advice.advise(table, policy)
    values.move_values(table, scored)
    return scored

model, rule = sys.argv[1:]
if rule == "serving":
    policy = readiness.ready_to_serve(load_model(model), "cpu", "auto")
    mjai_bot.advise = with_values
else:
    policy = readiness.ready_to_play(model, "cpu", rule)
before, bot = loaded(), mjai_bot.MjaiBot(policy, None, Rules(), rule)
answers = {bot.react([event])["type"] for event in json.load(sys.stdin)}
print(json.dumps([len(before), sorted(answers), sorted(loaded() - before)]))
"""


@pytest.fixture(scope="module")
def events():
    return json.dumps([e for game in match_games(2) for s in range(4) for e in heard_by(s, game)])


@pytest.mark.slow
@pytest.mark.parametrize("model", ["shipped", "shipped-v1"])
@pytest.mark.parametrize("rule", ["paper", "values", "serving"])
def test_no_kernel_is_first_used_in_a_game(events, model, rule):
    command = [sys.executable, "-c", SCRIPT, model, rule]
    done = subprocess.run(command, input=events, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    known, answers, late = json.loads(done.stdout)
    assert known > 5
    assert {"dahai", "reach", "chi", "pon", "hora"} <= set(answers)
    assert late == []
