"""A game between a person and three agents, and what the person may be shown of it."""

from dataclasses import replace
from typing import Any

import numpy as np

from suphx.agent.advice import advise
from suphx.agent.arena import OUTSIDE, Arena
from suphx.agent.levels import temperature_of
from suphx.agent.network_player import NetworkPlayer
from suphx.agent.plays import held_by_actor
from suphx.agent.values import move_values
from suphx.engine import actions
from suphx.engine.game import legal_actions
from suphx.engine.state import GAME_OVER, ROUND_OVER, SEATS, Table
from suphx.engine.tables import Rules, game_seed, places_of
from suphx.engine.tiles import NO_TILE
from suphx.errors import InputError
from suphx.logs.game_log import GameLog, RoundLog, round_log_of
from suphx.models.serving import Served
from suphx.review.options import move_and_tiles, options_at
from suphx.web.codec import round_json

NEXT_ROUND = "next round"


def _seen_from(seat: int, log: RoundLog, over: bool) -> RoundLog:
    """The other hands are hidden, but for those that the round's ending shows."""
    events = log.events.copy()
    ended_by = events["seat"][events["type"] >= actions.TSUMO_EVENT].tolist()
    shown = [seat, *ended_by, *(log.result.ready if over else ())]
    hidden_draws = (events["type"] == actions.DRAW_EVENT) & ~np.isin(events["seat"], shown)
    events["tile"][hidden_draws] = NO_TILE
    hands = tuple(hand if each in shown else () for each, hand in enumerate(log.hands))
    return replace(log, hands=hands, events=events, ura=log.ura if over else ())


class LiveGame:
    """It waits at each of the person's moves, and at each round's result."""

    def __init__(self, policy: Served, level: str, rules: Rules, seed: int) -> None:
        rng, temperature = np.random.default_rng(seed), temperature_of(level)
        self._policy, self._rules, self._level = policy, rules, level
        self._agents = NetworkPlayer(policy, rng if temperature else None, temperature or 1)
        self.seat, self.moves = int(rng.integers(SEATS)), 0
        self._arena = Arena(1, rules, policy.features)
        self._rounds: list[RoundLog] = []
        self._arena.start_game(
            0, game_seed(seed, 0), [OUTSIDE * (s == self.seat) for s in range(SEATS)]
        )
        self._play_on()

    @property
    def _table(self) -> Table:
        return self._arena.tables[0]

    @property
    def over(self) -> bool:
        return bool(self._table["phase"] == GAME_OVER)

    @property
    def _names(self) -> tuple[str, ...]:
        return tuple(
            "You" if s == self.seat else f"Agent {(s - self.seat) % SEATS}" for s in range(SEATS)
        )

    def _play_on(self) -> None:
        while len(asked := self._arena.ask()):
            self._arena.answer(*self._agents.respond(asked))
        if self._table["phase"] == ROUND_OVER:
            self._rounds.append(round_log_of(self._table))

    def _legal(self) -> dict[str, int]:
        return legal_actions(self._table) if self._arena.waiting() else {}

    def move(self, name: str, from_hand: bool = False) -> None:
        """`from_hand` discards the twin of the drawn tile, if the hand has one that may go."""
        table = self._table
        if name == NEXT_ROUND and table["phase"] == ROUND_OVER:
            self._arena.next_round(0)
        elif (action := self._legal().get(name)) is None:
            raise InputError(f"{name!r:.40} is not legal now")
        else:
            locked = table["players"]["in_riichi"][self.seat] and not table["declaring"]
            has_twin = action == table["drawn"] and held_by_actor(table).count(action) > 1
            self._arena.act(
                0, action + actions.FROM_HAND * bool(from_hand and has_twin and not locked)
            )
        self.moves += 1
        self._play_on()

    def view(self) -> dict[str, Any]:
        """All that the page is ever sent of a game in progress."""
        table, scores = self._table, self._table["scores"].tolist()
        ended = bool(table["phase"] >= ROUND_OVER)
        log = self._rounds[-1] if ended else round_log_of(table)
        choices = [
            dict(
                zip(
                    ("action", "move", "tiles"), (name, *move_and_tiles(table, action)), strict=True
                )
            )
            for name, action in self._legal().items()
        ]
        return {
            "seat": self.seat,
            "level": self._level,
            "moves": self.moves,
            "rounds": len(self._rounds) + (not ended),
            "round": round_json(_seen_from(self.seat, log, ended), self._rules.red_fives, ended),
            "choices": choices,
            "final": {"scores": scores, "places": places_of(scores).tolist()}
            if self.over
            else None,
        }

    def hint(self) -> dict[str, Any]:
        """The agent's own options in the person's place. It sees no hidden tile either."""
        if not self._legal():
            raise InputError("there is nothing to decide now")
        advice = advise(self._table, self._policy)
        worth = move_values(self._table, advice)
        options = list(options_at(self._table, advice, worth).values())
        return {"moves": self.moves, "options": options, "ready": worth.ready, "win": worth.win}

    def log(self) -> GameLog:
        if not self.over:
            raise InputError("the game is not over, and its log shows every hand")
        scores = tuple(self._table["scores"].tolist())
        return GameLog("game", self._rules, self._names, tuple(self._rounds), scores, scores)
