"""Getting a model ready to answer within a deadline."""

from pathlib import Path

from suphx.agent.advice import advise
from suphx.agent.mjai_actions import legal_messages
from suphx.agent.seat_view import SeatView
from suphx.engine import actions
from suphx.engine.notation import parse_tile, parse_tiles
from suphx.engine.tables import Rules
from suphx.models.device import choose_compute
from suphx.models.model_file import load_policy
from suphx.models.policy import Policy


def warm_up(policy: Policy) -> None:
    """Kernels load, and networks are laid out, on first use: play a little that uses them all."""
    view, three = SeatView(0, Rules()), parse_tile("3m")

    def decide() -> None:
        table = view.take_decision()
        assert table is not None
        legal_messages(table)
        advise(table, policy)

    view.start_round(3, 0, 0, None, parse_tiles("1233345m456p789s"), parse_tile("1z"))
    view.draw(3, None)
    view.discard(3, parse_tile("2z"), None)
    view.draw(0, parse_tile("3z"))
    decide()  # riichi, and a discard
    view.discard(0, parse_tile("3z"), None)
    for seat, tile in ((1, parse_tile("6m")), (2, parse_tile("2z")), (3, three)):
        view.draw(seat, None)
        view.discard(seat, tile, None)
    decide()  # furiten, as it let 6m pass: chows, a pong and a kong
    view.call(actions.CHOW_EVENT, 0, three, parse_tiles("45m"), 3)
    decide()


def ready_policy(policy: Policy, device: str, precision: str = "auto") -> Policy:
    """As `suphx eval` seats it: without oracle inputs, and in the same precision."""
    normal = policy.without_oracle() if policy.has_oracle else policy
    warm_up(normal.on(choose_compute(device, precision)))
    return normal


def load_ready(model: str | Path, device: str, precision: str = "auto") -> Policy:
    return ready_policy(load_policy(model), device, precision)
