"""Getting a model ready to answer within a deadline."""

from collections.abc import Iterator
from pathlib import Path

from suphx.agent.advice import WinRule, advise
from suphx.agent.plays import legal_plays
from suphx.agent.seat_view import SeatView
from suphx.agent.values import move_values
from suphx.engine.actions import (
    CHOW_EVENT,
    DEPOSIT_EVENT,
    DISCARD_EVENT,
    DRAW_EVENT,
    RIICHI_EVENT,
    Event,
)
from suphx.engine.notation import parse_tile, parse_tiles
from suphx.engine.state import Table
from suphx.logs.events import UNSTATED, Deal, call_from
from suphx.models.model_file import Model
from suphx.models.serving import Served, load_served


def _decisions() -> Iterator[Table]:
    """Kernels load, and networks are laid out, on first use: play a little that uses them all."""
    view = SeatView()

    def decision() -> Table:
        table = view.take_decision()
        assert table is not None
        legal_plays(table)
        return table

    def take_turn(seat: int, tile: str) -> None:
        view.follow(Event(DRAW_EVENT, seat, parse_tile(tile)))
        view.follow(Event(DISCARD_EVENT, seat, parse_tile(tile), UNSTATED))

    hands = (tuple(parse_tiles("1233345m406p789s")), (), (), ())
    view.follow(Deal(3, 0, 0, None, hands, parse_tile("1z")))
    for seat, tile in ((3, "2z"), (0, "3z"), (1, "6m"), (2, "2z"), (3, "3m")):
        take_turn(seat, tile)
    yield decision()  # furiten, as it let 6m pass: chows, a pong and a kong
    view.follow(call_from(CHOW_EVENT, 0, parse_tile("3m"), tuple(parse_tiles("45m"))))
    yield decision()

    view.follow(Deal(0, 0, 0, None, hands, parse_tile("1z")))
    view.follow(Event(DRAW_EVENT, 0, parse_tile("3z")))
    yield decision()  # riichi, and a discard
    view.follow(Event(RIICHI_EVENT, 0))
    view.follow(Event(DISCARD_EVENT, 0, parse_tile("3z"), UNSTATED))
    view.follow(Event(DEPOSIT_EVENT, 0))
    take_turn(1, "6m")
    yield decision()  # a win, with ura dora


def ready_to_serve(model: Model, device: str, precision: str) -> Served:
    """As `suphx eval` seats it: without oracle inputs, and in the same precision."""
    policy = Served(model.without_oracle(), device, precision)
    for table in _decisions():
        move_values(table, advise(table, policy))
    return policy


def ready_to_play(name: str | Path, device: str, win_rule: WinRule = "paper") -> Served:
    """A bot gives no move values, so it starts sooner."""
    policy = load_served(name, device)
    for table in _decisions():
        advise(table, policy, win_rule)
    return policy
