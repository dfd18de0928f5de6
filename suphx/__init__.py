"""Open Suphx: a riichi mahjong engine, agent and training system.

The names in `__all__` are the public Python API. Everything else may change between releases.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from suphx.api.agent import Advice, Agent, Option
    from suphx.api.game import Game
    from suphx.api.log_samples import LogSamples as LogSamples
    from suphx.api.network_inputs import NetworkInputs
    from suphx.api.position import Position
    from suphx.api.seat_tables import NothingToDecideError
    from suphx.api.tables import Tables
    from suphx.engine.calculator import HandAnalysis, analyse_hand, score_hand
    from suphx.engine.results import RoundResult, Score, WinResult
    from suphx.engine.tables import Rules
    from suphx.errors import InputError

__version__ = "0.1.0"
# LogSamples is public too. It is left out so that `from suphx import *` needs no torch.
__all__ = [
    "Advice",
    "Agent",
    "Game",
    "HandAnalysis",
    "InputError",
    "NetworkInputs",
    "NothingToDecideError",
    "Option",
    "Position",
    "RoundResult",
    "Rules",
    "Score",
    "Tables",
    "WinResult",
    "analyse_hand",
    "score_hand",
]
_HOMES = {
    "errors": ("InputError",),
    "engine.results": ("RoundResult", "Score", "WinResult"),
    "engine.tables": ("Rules",),
    "engine.calculator": ("HandAnalysis", "analyse_hand", "score_hand"),
    "api.agent": ("Advice", "Agent", "Option"),
    "api.game": ("Game",),
    "api.log_samples": ("LogSamples",),
    "api.network_inputs": ("NetworkInputs",),
    "api.position": ("Position",),
    "api.seat_tables": ("NothingToDecideError",),
    "api.tables": ("Tables",),
}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `suphx --help` does not wait for Numba.
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"suphx.{home}"), name)
    raise AttributeError(f"module 'suphx' has no attribute {name!r}")
