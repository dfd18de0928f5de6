"""The index of many reviews: the cost of each game, the worst moves, and habits."""

import heapq
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

from suphx.engine.tables import places_of
from suphx.logs.game_log import RoundLog, Skipped
from suphx.review.decisions import MISTAKE, ReviewedDecision
from suphx.review.game_review import Review
from suphx.review.habits import HABITS
from suphx.web.page import Page

_PAGE = Page(__package__, "index", ("index.js",))
WORST, OF_A_HABIT = 20, 50  # moves that are listed
_TENHOU_HOUR = re.compile(r"(20\d\d)(\d\d)(\d\d)(\d\d)gm-")
Move = dict[str, Any]


def file_name(source: str) -> str:
    """Of a log, or of an archive's member. An index is passed on, so it holds no path."""
    return PurePath(source).name


@dataclass
class _Habit:
    chances: int = 0
    player: int = 0
    agent: int = 0
    moves: list[Move] = field(default_factory=list)  # at which only one of them showed it


def _dearest(moves: Iterable[Move], count: int) -> list[Move]:
    return heapq.nlargest(count, moves, key=lambda move: move["cost"])


def _move(page: str, number: int, log: RoundLog, decision: ReviewedDecision) -> Move:
    played, agents = decision.options[decision.played], decision.options[0]
    return {
        "page": page,
        "address": f"{number}-{decision.events}",
        "round": {"number": log.round, "honba": log.honba},
        "turn": decision.turn,
        "played": {"move": played.move, "tiles": played.tiles},
        "agent": {"move": agents.move, "tiles": decision.red_five or agents.tiles},
        "cost": decision.cost,
        "reason": decision.reason,
    }


class Index:
    """It keeps a few figures of each review, so that memory hardly grows with the games."""

    def __init__(self) -> None:
        self.games: list[dict[str, Any]] = []
        self._worst: list[Move] = []
        self._habits = {name: _Habit() for name in HABITS}

    def add(self, review: Review, page: str) -> None:
        game, mistakes = review.game, []
        for number, (log, decisions) in enumerate(
            zip(game.rounds, review.decisions, strict=True), 1
        ):
            for decision in decisions:
                move = _move(page, number, log, decision)
                mistakes += [move] * (decision.verdict == MISTAKE)
                for name, (player, agent) in decision.habits.items():
                    habit = self._habits[name]
                    habit.chances += 1
                    habit.player += player
                    habit.agent += agent
                    habit.moves += [move] * (player != agent)
        self._worst = _dearest(self._worst + mistakes, WORST)
        for habit in self._habits.values():
            habit.moves = _dearest(habit.moves, OF_A_HABIT)
        hours = _TENHOU_HOUR.findall(game.source)
        self.games.append(
            {
                "page": page,
                "name": file_name(game.source),
                "time": "{}-{}-{} {}:00".format(*hours[-1]) if hours else "",
                "player": game.names[review.seat],
                "place": int(places_of(game.final_scores)[review.seat]) if game.whole else None,
                "decisions": review.count,
                "agreed": review.agreed,
                "mistakes": len(mistakes),
                "cost": review.cost,
            }
        )

    def html(self, skipped: Sequence[Skipped], final: Sequence[float]) -> str:
        """Games are in the order of their times, if all have one, or else as they were read."""
        timed = all(game["time"] for game in self.games)
        unread = [(file_name(each.source), each) for each in skipped]
        return _PAGE.html(
            {
                "games": sorted(self.games, key=lambda game: game["time"] * timed),
                "worst": self._worst,
                "habits": self._habits,
                "rewards": final,
                "skipped": [
                    (name, each.reason.replace(each.source, name)) for name, each in unread
                ],
            }
        )
