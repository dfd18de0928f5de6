"""Ask a running `suphx serve` for a move: python examples/client.py [HOST:PORT]"""

import sys

from suphx.client import Client

HAND = ["1m", "2m", "3m", "4m", "5mr", "6p", "7p", "8p", "2s", "2s", "E", "E", "C"]
events: list[dict[str, object]] = [
    {"type": "start_game", "id": 0},
    {
        "type": "start_kyoku",
        "bakaze": "E",
        "kyoku": 1,
        "dora_marker": "9s",
        "tehais": [HAND, [], [], []],
    },
    {"type": "tsumo", "actor": 0, "pai": "6m"},
]

with Client(*sys.argv[1:2]) as client:
    decision = client.decide(events)

assert decision
print("move:", decision.action.as_mjai())
for action in decision.legal[:3]:
    print(f"{action.probability:6.1%} {action.type} {action.tile}")
