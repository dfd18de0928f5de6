"""The file of `suphx review --moves`: one JSON line for each decision."""

import contextlib
import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from suphx.engine.notation import round_name
from suphx.files import TakenError, check_output, is_taken, writing_atomically
from suphx.review.decisions import MISTAKE, ReviewedDecision
from suphx.review.game_review import Review

_START = b'{"source":'


def _fields(decision: ReviewedDecision) -> dict[str, Any]:
    played = next(option for option in decision.legal if option.action == decision.action)
    fields = {
        "turn": decision.turn,
        "played": decision.action,
        "agent": decision.legal[0].action,
        "cost": decision.cost,
        "mistake": decision.verdict == MISTAKE,
        "reason": decision.reason,
        "ready": decision.ready,
        "win": decision.win,
        "options": decision.legal,
    }
    if decision.action.startswith("discard"):
        safety = decision.options[decision.played].safety
        fields |= {"deal_in": played.deal_in, "dealt_in": decision.dealt_in, "safety": safety}
    return fields


def lines_of(review: Review) -> bytes:
    game, lines = review.game, []
    for log, decisions in zip(game.rounds, review.decisions, strict=True):
        where = {"source": game.source, "seat": game.logged_seat(review.seat)}
        where["round"] = round_name(log.round, log.honba)
        lines += [where | _fields(decision) for decision in decisions]
    return "".join(
        json.dumps(x, separators=(",", ":"), default=vars) + "\n" for x in lines
    ).encode()


def _holds_moves(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(_START)) == _START


@contextlib.contextmanager
def writing_moves(path: Path, force: bool) -> Iterator[Callable[[Review], object]]:
    """A file that is there already is compared instead, and refused at the first difference."""
    check_output(path, force, _holds_moves)
    if force or not is_taken(path):
        with writing_atomically(path) as file:
            yield lambda review: file.write(lines_of(review))
        return
    with path.open("rb") as stored:

        def compare(review: Review) -> None:
            if stored.read(len(lines := lines_of(review))) != lines:
                raise TakenError(path)

        yield compare
        if stored.read(1):
            raise TakenError(path)
