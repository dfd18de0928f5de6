"""The agent, for a program: a game, mjai events or a position in, and advice out."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias, get_args

import numpy as np

from suphx.agent.advice import ScoredActions, WinRule, advise_all
from suphx.agent.levels import temperature_of
from suphx.agent.plays import play_of
from suphx.agent.values import MoveValues, move_values
from suphx.api.game import Game, table_to_decide
from suphx.api.position import Position, table_of
from suphx.api.seat_tables import SeatTable, table_after
from suphx.engine.game import action_name
from suphx.engine.state import SEATS, Table
from suphx.errors import InputError
from suphx.logs.mjai import renumbered
from suphx.logs.mjai_events import message_of
from suphx.models.serving import load_served

Advisable: TypeAlias = Game | Position | Sequence[Mapping[str, Any]]
_LEAST_TEMPERATURE = 1e-6  # below it, sampling is taking the likeliest


@dataclass(frozen=True)
class Option:
    action: str
    probability: float
    value: float  # the final reward to expect after it
    deal_in: float | None  # for a discard, the chance that it is won on at once


@dataclass(frozen=True)
class Advice:
    """`deal_in`, `ready` and `win` are None if the model has no readings."""

    action: str
    options: list[Option]  # `action`, and then the likeliest first
    mjai: dict[str, Any]  # `action` as an mjai answer
    ready: list[float] | None  # the chance that the right, opposite and left players are
    win: float | None  # the chance of winning this round
    places: list[float]  # the chance of each final place, from first


def options_of(table: Table, scored: ScoredActions, worth: MoveValues) -> list[Option]:
    chances, offered, risks = scored.probabilities, int(table["offered"]), worth.deal_in or {}
    order = sorted(chances, key=lambda a: (a != scored.action, -chances[a], -worth.values[a]))
    return [
        Option(action_name(a, offered), chances[a], worth.values[a], risks.get(a)) for a in order
    ]


def advice_of(seen: SeatTable, scored: ScoredActions) -> Advice:
    table = seen.table
    worth = move_values(table, scored)
    options = options_of(table, scored, worth)
    message = renumbered(message_of(play_of(table, scored.action)), -seen.first_dealer)
    return Advice(options[0].action, options, message, worth.ready, worth.win, worth.places)


def _table_of_game(game: Game, seat: int | None) -> Table:
    table = table_to_decide(game)
    if seat not in (None, game.seat):
        raise InputError(f"seat {seat!r} has nothing to decide: seat {game.seat} is to act")
    return table


def _seat_table(situation: Advisable, seat: int | None) -> SeatTable:
    if seat is not None and seat not in range(SEATS):
        raise InputError(f"there is no seat {seat!r}: seats are 0 to 3")
    if isinstance(situation, Game):
        return SeatTable(_table_of_game(situation, seat))
    if isinstance(situation, Position):
        if seat is not None:
            raise InputError("a Position holds its own seat: give Position(seat=...)")
        return SeatTable(table_of(situation))
    if isinstance(situation, str | bytes | Mapping) or not isinstance(situation, Iterable):
        kind = type(situation).__name__
        raise InputError(f"expected a Game, a Position or a list of mjai events, and got a {kind}")
    return table_after(list(situation), seat)


class Agent:
    """A model that advises. It keeps nothing between calls, so one serves any number of games.

    At a `temperature` of 0 it takes its likeliest answers, and above that it samples them, which
    is weaker. A `level` names a temperature, and `seed` makes the sampling repeatable.
    With `win_rule="values"`, it takes a win unless playing on has the higher value.
    """

    def __init__(
        self,
        model: str | Path = "shipped",
        temperature: float = 0,
        *,
        level: str | None = None,
        seed: int | None = None,
        win_rule: WinRule = "paper",
    ) -> None:
        if win_rule not in get_args(WinRule):
            raise InputError(f"the win rule must be 'paper' or 'values', not {win_rule!r}")
        if level is not None and temperature:
            raise InputError("give a level or a temperature, not both")
        if not isinstance(temperature, int | float) or not 0 <= temperature < math.inf:
            raise InputError(f"the temperature must be a number from 0 up, not {temperature!r}")
        self.temperature = temperature if level is None else temperature_of(level)
        self._rng = np.random.default_rng(None if seed is None else seed % 2**63)
        self._policy, self._win_rule = load_served(model), win_rule

    def advise(self, situation: Advisable, seat: int | None = None) -> Advice:
        """For the seat that is to act. mjai events that show every hand need `seat`."""
        return self._advise([_seat_table(situation, seat)])[0]

    def advise_all(
        self, situations: Iterable[Advisable], seats: Iterable[int | None] | None = None
    ) -> list[Advice]:
        """The same for many at once, which is quicker."""
        given = list(situations)
        whose = [None] * len(given) if seats is None else list(seats)
        if len(whose) != len(given):
            raise InputError(f"{len(whose)} seats for {len(given)} situations")
        found = []
        for number, pair in enumerate(zip(given, whose, strict=True)):
            try:
                found.append(_seat_table(*pair))
            except InputError as error:
                raise type(error)(f"situations[{number}]: {error}") from None
        return self._advise(found)

    def _advise(self, found: list[SeatTable]) -> list[Advice]:
        temperature = self.temperature * (self.temperature >= _LEAST_TEMPERATURE)
        tables = [seen.table for seen in found]
        scored = advise_all(tables, self._policy, temperature, self._rng, self._win_rule)
        return list(map(advice_of, found, scored))
