"""Talk to `suphx mjai` as a host does: a line of events in, a line with the answer out."""

import json
import subprocess
import sys

HAND = ["1m", "2m", "3m", "4m", "5mr", "6p", "7p", "8p", "2s", "2s", "E", "E", "C"]
deal = {"bakaze": "E", "kyoku": 1, "honba": 0, "kyotaku": 0, "oya": 0, "dora_marker": "9s"}
lines = [
    [{"type": "start_game"}],
    [
        {"type": "start_kyoku", **deal, "tehais": [HAND, *[["?"] * 13] * 3]},
        {"type": "tsumo", "actor": 0, "pai": "6m"},
    ],
]

command = [sys.executable, "-m", "suphx", "mjai", "0"]
with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as bot:
    assert bot.stdout
    for events in lines:
        print(json.dumps(events), file=bot.stdin, flush=True)
        print(bot.stdout.readline(), end="")
