"""A game's first turn as the dealer sees it, in mjai. The hand is far from ready."""

HAND = ["1m", "4m", "7m", "2p", "5p", "8p", "3s", "6s", "9s", "E", "S", "P", "P"]
OPENING = [
    {"type": "start_game", "id": 0},
    {
        "type": "start_kyoku",
        "bakaze": "E",
        "kyoku": 1,
        "honba": 0,
        "kyotaku": 0,
        "oya": 0,
        "dora_marker": "1p",
        "scores": [25000] * 4,
        "tehais": [HAND, *[["?"] * 13] * 3],
    },
    {"type": "tsumo", "actor": 0, "pai": "2s"},
]
