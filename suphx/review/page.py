"""A review as one HTML file that needs nothing else.

Text from a log reaches the page only inside its JSON, and the script only ever sets it as text.
"""

import base64
import functools
import hashlib
import json
import re
from importlib import resources
from typing import Any

from suphx.engine import actions
from suphx.engine.notation import TILE_NAMES, round_name
from suphx.engine.tables import places_of
from suphx.engine.tiles import NO_TILE
from suphx.logs.events import Meld, Play, plays_in
from suphx.logs.game_log import GameLog
from suphx.models.policy import Policy
from suphx.models.reward_predictor import RewardPredictor
from suphx.review.game_review import Review, review_game
from suphx.review.tile_art import tile_definitions
from suphx.settings.recipe import FINAL_REWARD

_SCRIPTS = ("elements.js", "replay.js", "table.js", "panel.js", "summary.js", "viewer.js")


@functools.cache
def _text(*names: str) -> str:
    return "".join((resources.files(__package__) / name).read_text("utf-8") for name in names)


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


def content_security_policy() -> str:
    """The same for every review. A server that sends a policy with a page must send this one."""
    return (
        f"default-src 'none'; script-src {_hash(_text(*_SCRIPTS))}; "
        f"style-src {_hash(_text('page.css'))}; img-src data:; base-uri 'none'; "
        "form-action 'none'; require-trusted-types-for 'script'"
    )


def _event(play: Play) -> dict[str, Any]:
    event = play.event if isinstance(play, Meld) else play
    fields: dict[str, Any] = {"type": actions.EVENT_NAMES[event.type], "seat": event.seat}
    if event.tile != NO_TILE:
        fields["tile"] = TILE_NAMES[event.tile]
    if event.type == actions.DISCARD_EVENT:
        fields["tsumogiri"] = bool(event.detail)
    if isinstance(play, Meld) and event.type != actions.ADDED_KONG_EVENT:
        fields["own"] = [TILE_NAMES[own] for own in play.consumed[-3:]]  # besides `tile`
    return fields


def _data(review: Review) -> dict[str, Any]:
    game = review.game
    rounds = [
        {
            "name": round_name(log.round, 0),
            "number": log.round,
            "honba": log.honba,
            "deposits": log.deposits,
            "scores": log.scores,
            "hands": [[TILE_NAMES[tile] for tile in hand] for hand in log.hands],
            "events": [_event(play) for play in plays_in(log.events, game.rules.red_fives)],
            "ura": [TILE_NAMES[tile] for tile in log.ura],
            "result": log.result,
            "decisions": decisions,
            "standing": standing,
        }
        for log, decisions, standing in zip(
            game.rounds, review.decisions, review.standings, strict=True
        )
    ]
    # Not the log's source: a page is passed on, and a path is nobody else's business.
    return {
        "seat": review.seat,
        "names": game.names,
        "rules": game.rules,
        "whole": game.whole,
        "scores": game.final_scores,
        "places": places_of(game.final_scores).tolist(),
        "rewards": FINAL_REWARD,
        "notes": review.notes,
        "rounds": rounds,
    }


def page_of(review: Review) -> str:
    data = json.dumps(_data(review), separators=(",", ":"), default=vars)
    parts = {
        "policy": content_security_policy(),
        "style": _text("page.css"),
        "tiles": tile_definitions(),
        "data": data.replace("<", "\\u003c"),
        "script": _text(*_SCRIPTS),
    }
    return re.sub(r"\{\{(\w+)\}\}", lambda found: parts[found[1]], _text("page.html"))


def review_page(game: GameLog, seat: int, policy: Policy, predictor: RewardPredictor) -> str:
    """Raises InputError if there is no such seat, or the game fails the rule check."""
    return page_of(review_game(game, seat, policy, predictor))
