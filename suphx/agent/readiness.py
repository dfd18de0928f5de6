"""Getting a model ready to answer within a deadline."""

from pathlib import Path

from suphx.agent.advice import advise
from suphx.agent.plays import legal_plays
from suphx.agent.seat_view import SeatView
from suphx.agent.values import move_values
from suphx.engine.actions import CHOW_EVENT, DISCARD_EVENT, DRAW_EVENT, Event
from suphx.engine.notation import parse_tile, parse_tiles
from suphx.logs.events import UNSTATED, Deal, call_from
from suphx.models.model_file import Model, load_model
from suphx.models.serving import Served


def warm_up(policy: Served) -> None:
    """Kernels load, and networks are laid out, on first use: play a little that uses them all."""
    view = SeatView()

    def decide() -> None:
        table = view.take_decision()
        assert table is not None
        legal_plays(table)
        move_values(table, advise(table, policy))

    def take_turn(seat: int, tile: str) -> None:
        view.follow(Event(DRAW_EVENT, seat, parse_tile(tile)))
        if seat == view.seat:
            decide()  # riichi, and a discard
        view.follow(Event(DISCARD_EVENT, seat, parse_tile(tile), UNSTATED))

    hands = (tuple(parse_tiles("1233345m456p789s")), (), (), ())
    view.follow(Deal(3, 0, 0, None, hands, parse_tile("1z")))
    for seat, tile in ((3, "2z"), (0, "3z"), (1, "6m"), (2, "2z"), (3, "3m")):
        take_turn(seat, tile)
    decide()  # furiten, as it let 6m pass: chows, a pong and a kong
    view.follow(call_from(CHOW_EVENT, 0, parse_tile("3m"), tuple(parse_tiles("45m"))))
    decide()


def ready(model: Model, device: str, precision: str = "auto") -> Served:
    """As `suphx eval` seats it: without oracle inputs, and in the same precision."""
    served = Served(model.without_oracle(), device, precision)
    warm_up(served)
    return served


def load_ready(name: str | Path, device: str, precision: str = "auto") -> Served:
    return ready(load_model(name), device, precision)
