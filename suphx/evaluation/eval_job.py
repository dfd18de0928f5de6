"""The job of `suphx eval`: a match whose record names the models that played it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from suphx.evaluation.entrants import entrant_of
from suphx.evaluation.match import Match, play_match
from suphx.evaluation.mjai_player import is_bot
from suphx.evaluation.sequential import play_until_decided
from suphx.files import check_writable
from suphx.temporary import temporary_folder


def evaluate(
    match: Match,
    until_decided: bool = False,
    workers: int | None = None,
    report: Callable[[float], None] = lambda _: None,
) -> dict[str, Any]:
    """Models play from copies, so the hashes hold even if a run replaces its model meanwhile."""
    if match.save_to:
        check_writable(match.save_to / "game")
    with temporary_folder("eval") as copies:
        entered = {
            name: entrant_of(name, copies) for name in dict.fromkeys((match.player, match.opponent))
        }
        sides = {"player": entered[match.player], "opponent": entered[match.opponent]}
        models = {side: {"name": one.name, "hash": one.hash} for side, one in sides.items()}
        # Saved games get passed on, and a bot's command may be private.
        in_logs = {
            side: models[side] | {"name": one.name.partition(":")[0]}
            if is_bot(one.name)
            else models[side]
            for side, one in sides.items()
        }
        match = replace(
            match, player=sides["player"].player, opponent=sides["opponent"].player, models=in_logs
        )
        play = play_until_decided if until_decided else play_match
        return play(match, workers, report) | {"models": models}
