"""An mjai bot that discards what it draws: plain_bot.py HABIT FOLDER SEAT.

It writes what it hears to FOLDER, and at its third draw does what HABIT says.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

habit, folder, seat = sys.argv[1], Path(sys.argv[2]), int(sys.argv[3])
FOULS = {
    "cheats": {"type": "hora", "actor": seat, "target": seat},
    "passes": {"type": "none"},
    "invents": {"type": "dahai", "actor": seat, "pai": "?"},
    "chatters": "thinking...",
}

(folder / f"{os.getpid()}.pid").touch()
(folder / "environment").write_text(json.dumps(dict(os.environ)))
draws = 0
for line in sys.stdin:
    with (folder / f"{seat}.heard").open("a") as heard:
        heard.write(line)
    told = json.loads(line)
    event, answer = told[-1] if isinstance(told, list) else told, {"type": "none"}
    if event["type"] == "tsumo" and (event["actor"] == seat or habit == "hurries"):
        draws += 1
        answer = {"type": "dahai", "actor": seat, "pai": event["pai"], "tsumogiri": True}
    if draws == 3:
        answer = FOULS.get(habit, answer)
        if habit == "confesses" and answer["type"] == "dahai":
            answer["meta"] = {"foul": True}
        if habit == "crashes":
            sys.exit("out of tiles")
        if habit == "hangs":
            (folder / f"{subprocess.Popen(['sleep', '600']).pid}.pid").touch()
            (folder / "hanging").touch()
            time.sleep(600)
        while habit == "floods":
            print("x" * 10_000, end="")
    if habit == "quits" and event["type"] == "end_game":
        break
    print("noise" * 100, file=sys.stderr) if habit == "mutters" else None
    print(answer if isinstance(answer, str) else json.dumps(answer), flush=True)
