"""Our bot with the manners of Mortal or akochan: selective_bot.py MANNER MODEL SEAT.

`mortal` writes a line only when it can act, and not after `can_act: false`. `heedless` does the
same but ignores that field. `akochan` answers each own draw and each other seat's discard or added
kong with a list, which after a riichi or a call holds the discard too.
"""

import json
import sys

from suphx.agent.readiness import ready_to_play
from suphx.client.mjai_bot import MjaiBot
from suphx.engine.tables import Rules

manner, policy, seat = sys.argv[1], ready_to_play(sys.argv[2], "cpu"), int(sys.argv[3])
bot, heard = MjaiBot(policy, seat, Rules()), []
for line in sys.stdin:
    event = json.loads(line)
    assert isinstance(event, dict), "one event a line"
    heard = [*heard[: {"start_game": 0, "start_kyoku": 1}.get(event["type"])], event]
    answer = bot.react([event])
    if event.get("can_act") is False and manner != "heedless":
        continue
    if manner != "akochan":
        if answer.pop("meta", None):  # it had options
            print(json.dumps(answer), flush=True)
    elif event["type"] in (("tsumo",) if event.get("actor") == seat else ("dahai", "kakan")):
        answers = [answer]
        if answer["type"] in ("reach", "chi", "pon"):
            answers.append(MjaiBot(policy, seat, Rules()).react([*heard, answer]))
        print(json.dumps(answers), flush=True)
