"""Kernels check no index, and a read past a table's end crashes only now and then.

So this compiles them once more, with checks, in processes of their own.
"""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from suphx.agent.arena import BASELINE, RANDOM, Arena
from suphx.engine.calculator import hand_of
from suphx.engine.notation import TILE_NAMES, members, parse_tiles
from suphx.engine.shanten import accepted_kinds
from suphx.engine.tables import Rules
from suphx.features.layout import NEWEST
from tests.sizes import only_full

pytestmark = pytest.mark.slow

THIS = "tests.engine.test_bounds"
TABLES, GAMES = 64, 400
# Positions at the edges of the rules, which games seldom reach.
RULES = [
    *(f"tests/engine/test_{name}.py" for name in ("calculator", "calls", "draws", "furiten")),
    *(f"tests/engine/test_{name}.py" for name in ("game_end", "kongs", "riichi", "wins")),
]
PLANES = [f"tests/features/test_{name}.py" for name in ("oracle", "planes")]


def hands_with_four_copies():
    """Four of a suit's last kind have the largest keys."""
    for text, waits in (("6789999s123m456p", "6s"), ("7777z123m456p789s", None)):
        accepted = [
            TILE_NAMES[kind] for kind in members(accepted_kinds(hand_of(parse_tiles(text))))
        ]
        assert not {"9s" if waits else "7z"} & set(accepted)
        assert waits is None or accepted == [waits]


def games():
    """Two seats answer the networks' questions, so every plane is written for them."""
    arena, started = Arena(TABLES, Rules(), NEWEST, with_oracle=True), TABLES
    seats, rng = [BASELINE, 0, RANDOM, 0], np.random.default_rng(0)
    for index in range(TABLES):
        arena.start_game(index, index, seats)
    while started < GAMES:
        asked = arena.ask()
        answers = [rng.choice(members(legal)) for legal in asked.about["legal"].tolist()]
        arena.answer(answers, np.zeros(len(asked)))
        for index in arena.finished_rounds():
            if not arena.next_round(index):
                arena.start_game(index, started, seats)
                started += 1


@pytest.mark.parametrize(
    "module",
    [
        pytest.param([THIS], id="hands"),
        pytest.param(["pytest", *RULES], id="rules"),
        pytest.param(["pytest", *PLANES], id="planes", marks=only_full),
        pytest.param([THIS, "games"], id="games", marks=only_full),
    ],
)
def test_no_kernel_reads_or_writes_past_an_array(module):
    done = subprocess.run(
        [sys.executable, "-m", *module],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "0"},  # which compiles sooner
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr


if __name__ == "__main__":
    beyond = hand_of(parse_tiles("123m456p789s1122z"))
    beyond["keys"][3] = 5**7
    with pytest.raises(IndexError):  # or the checks are not on
        accepted_kinds(beyond)
    hands_with_four_copies()
    if "games" in sys.argv:
        games()
