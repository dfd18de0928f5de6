"""Getting a model ready to answer within a deadline."""

from pathlib import Path

from suphx.agent.advice import advise
from suphx.agent.plays import legal_plays
from suphx.agent.seat_view import SeatView
from suphx.engine.actions import CHOW_EVENT, DISCARD_EVENT, DRAW_EVENT, Event
from suphx.engine.notation import parse_tile, parse_tiles
from suphx.logs.events import UNSTATED, Deal, call_from
from suphx.models.device import choose_compute
from suphx.models.model_file import load_policy
from suphx.models.policy import Policy


def warm_up(policy: Policy) -> None:
    """Kernels load, and networks are laid out, on first use: play a little that uses them all."""
    view = SeatView()

    def decide() -> None:
        table = view.take_decision()
        assert table is not None
        legal_plays(table)
        advise(table, policy)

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


def ready_policy(policy: Policy, device: str, precision: str = "auto") -> Policy:
    """As `suphx eval` seats it: without oracle inputs, and in the same precision."""
    normal = policy.without_oracle() if policy.has_oracle else policy
    warm_up(normal.on(choose_compute(device, precision)))
    return normal


def load_ready(model: str | Path, device: str, precision: str = "auto") -> Policy:
    return ready_policy(load_policy(model), device, precision)
