"""Open Suphx: a riichi mahjong engine, agent and training system.

The names in `__all__` are the public Python API. Everything else may change between releases.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from suphx.engine.calculator import HandAnalysis, analyse_hand, score_hand
    from suphx.engine.game import Game
    from suphx.engine.results import RoundResult, Score, WinResult
    from suphx.engine.tables import Rules, Tables
    from suphx.errors import InputError

__version__ = "0.1.0"
__all__ = [
    "Game",
    "HandAnalysis",
    "InputError",
    "RoundResult",
    "Rules",
    "Score",
    "Tables",
    "WinResult",
    "analyse_hand",
    "score_hand",
]
_HOMES = ("errors", "engine.results", "engine.tables", "engine.game", "engine.calculator")


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `suphx --help` does not wait for Numba.
    if name in __all__:
        for home in _HOMES:
            if found := getattr(importlib.import_module(f"suphx.{home}"), name, None):
                return found
    raise AttributeError(f"module 'suphx' has no attribute {name!r}")
