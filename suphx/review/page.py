"""A review as one HTML file that needs nothing else."""

from typing import Any

from suphx.engine.tables import places_of
from suphx.logs.game_log import GameLog
from suphx.models.reward_predictor import RewardPredictor
from suphx.models.serving import Served
from suphx.review.decisions import ReviewedDecision
from suphx.review.game_review import Review, review_game
from suphx.web.codec import round_json
from suphx.web.page import Page

_PAGE = Page(__package__, "page", ("stops.js", "panel.js", "summary.js", "viewer.js"))
_NOT_SHOWN = ("habits", "action", "legal")


def content_security_policy() -> str:
    """The same for every review. A server that sends a policy with a page must send this one."""
    return _PAGE.content_security_policy


def _shown(decision: ReviewedDecision) -> dict[str, Any]:
    return {name: value for name, value in vars(decision).items() if name not in _NOT_SHOWN}


def _data(review: Review) -> dict[str, Any]:
    game = review.game
    rounds = [
        round_json(log, game.rules.red_fives)
        | {"decisions": list(map(_shown, decisions)), "standing": standing}
        for log, decisions, standing in zip(
            game.rounds, review.decisions, review.standings, strict=True
        )
    ]
    # Not the log's source: a page is passed on, and a path is nobody else's business.
    return {
        "seat": review.seat,
        "names": [
            name if name.strip() else f"Seat {game.logged_seat(seat)}"
            for seat, name in enumerate(game.names)
        ],
        "rules": game.rules,
        "whole": game.whole,
        "scores": game.final_scores,
        "places": places_of(game.final_scores).tolist(),
        "rewards": review.final,
        "notes": review.notes,
        "rounds": rounds,
    }


def page_of(review: Review) -> str:
    return _PAGE.html(_data(review))


def review_page(game: GameLog, seat: int, policy: Served, predictor: RewardPredictor) -> str:
    """Raises InputError if there is no such seat, or the tiles do not allow the game."""
    return page_of(review_game(game, seat, policy, predictor))
