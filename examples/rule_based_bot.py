"""The rule-based bot of the `mjai` package (pip install mjai), as a command.

    suphx eval shipped "mjai:python examples/rule_based_bot.py" --games 200

Version 0.2.1 counts its calls from earlier rounds as part of its hand, so each round gets a new
bot; `--no-mended` keeps the bug. Where the bot would foul, the wrapper passes, or takes the bot's
next best discard of those that `suphx eval` allows, and marks the answer for the match to count.
"""

import argparse
import json
import sys
from typing import Any

from loguru import logger
from mjai.bot.rulebase import RulebaseBot


def move_of(action: dict[str, Any]) -> tuple[str, list[str]]:
    return action["type"], sorted(action.get("consumed", []))


def after_foul(answer: str) -> str:
    return json.dumps(json.loads(answer) | {"meta": {"foul": True}})


def legal_answer(bot: RulebaseBot, line: str) -> str:
    answer = bot.react(line)
    action, event = json.loads(answer), json.loads(line)[-1]
    if "possible_actions" not in event or move_of(action) in map(
        move_of, event["possible_actions"]
    ):
        return answer
    if "cannot_dahai" not in event:
        return answer if action["type"] == "none" else after_foul(bot.action_nothing())
    allowed = [tile for tile in bot.tehai_mjai if tile not in event["cannot_dahai"]]
    if action["type"] == "dahai" and action["pai"] in allowed:
        return answer
    liked = [candidate["discard_tile"] for candidate in bot.find_improving_tiles()]
    return after_foul(bot.action_discard(next(tile for tile in liked + allowed if tile in allowed)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--mended", action=argparse.BooleanOptionalAction, default=True)
    parser.add_argument("seat", type=int)
    args = parser.parse_args()
    logger.remove()  # it would log every hand
    beginnings = ("start_game", "start_kyoku") if args.mended else ("start_game",)
    for line in sys.stdin:
        if json.loads(line)[0]["type"] in beginnings:
            bot = RulebaseBot(player_id=args.seat)
        print(legal_answer(bot, line), flush=True)
