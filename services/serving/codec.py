"""The messages of agent.proto as typed events, and back."""

from collections.abc import Sequence

from suphx.engine import actions
from suphx.engine.actions import Event
from suphx.engine.state import SEATS
from suphx.engine.tables import Rules
from suphx.engine.tiles import NO_TILE
from suphx.errors import InputError
from suphx.logs import events
from suphx.logs.events import Deal, GameEvent, GameStart, Meld, Play, StatedResult
from suphx.logs.mjai import MJAI_TILES, TILE_OF, tile_names
from suphx.v1 import agent_pb2
from suphx.v1.agent_pb2 import Action

_EVENT_OF = {
    "draw": actions.DRAW_EVENT,
    "discard": actions.DISCARD_EVENT,
    "chow": actions.CHOW_EVENT,
    "pong": actions.PONG_EVENT,
    "open_kong": actions.OPEN_KONG_EVENT,
    "closed_kong": actions.CLOSED_KONG_EVENT,
    "added_kong": actions.ADDED_KONG_EVENT,
    "dora": actions.DORA_EVENT,
    "riichi": actions.RIICHI_EVENT,
    "riichi_accepted": actions.DEPOSIT_EVENT,
}
_ACTION_TYPES = {event: kind.upper() for kind, event in _EVENT_OF.items()} | {
    actions.TSUMO_EVENT: "WIN",
    actions.RON_EVENT: "WIN",
    actions.NINE_TERMINALS_EVENT: "NINE_TERMINALS",
}


def _tile(name: str) -> int:
    if name not in TILE_OF:
        raise InputError(f"{name[:20]!r} is not a tile such as 3p, 5mr or E")
    return TILE_OF[name]


def _tiles(names: Sequence[str]) -> tuple[int, ...]:
    return tuple(map(_tile, names))


def _parse_play(kind: str, message: agent_pb2.Event, viewer: int) -> Play:
    event, body = _EVENT_OF[kind], getattr(message, kind)
    if event == actions.DRAW_EVENT:
        return Event(event, body.seat, _tile(body.tile) if body.seat == viewer else NO_TILE)
    if event == actions.DISCARD_EVENT:
        as_drawn = body.tsumogiri if body.HasField("tsumogiri") else events.UNSTATED
        return Event(event, body.seat, _tile(body.tile), as_drawn)
    if event in events.CALLS:
        target = body.target if body.HasField("target") else None
        return events.call_from(event, body.seat, _tile(body.tile), _tiles(body.consumed), target)
    if event == actions.CLOSED_KONG_EVENT:
        return events.closed_kong_from(body.seat, _tiles(body.consumed))
    if event == actions.DORA_EVENT:
        return Event(event, 0, _tile(body.indicator))
    return Event(event, body.seat, _tile(body.tile) if kind == "added_kong" else NO_TILE)


def parse_event(kind: str, message: agent_pb2.Event, viewer: int) -> GameEvent:
    """`kind` names the field that is set, and `viewer` is the seat that the game is seen from."""
    if kind in _EVENT_OF:
        return _parse_play(kind, message, viewer)
    body = getattr(message, kind)
    if kind == "start_game":
        rules = Rules(body.east_only, not body.no_red_fives, not body.no_open_tanyao)
        return GameStart(body.seat, rules)
    scores = tuple(body.scores) or None
    if kind == "start_round":
        deposits = body.deposits if body.HasField("deposits") else None
        hands = tuple(_tiles(body.hand) if seat == viewer else () for seat in range(SEATS))
        return Deal(body.round, body.honba, deposits, scores, hands, _tile(body.dora_indicator))
    seats = (body.seat, body.target) if kind == "win" else ()
    return StatedResult(tuple(body.payments) or None, scores, *seats)


def action_of(seat: int, play: Play | None, probability: float) -> Action:
    """None is a pass."""
    if play is None:
        return Action(type="PASS", probability=probability, seat=seat, target=seat)
    event, consumed, target = play if isinstance(play, Meld) else Meld(play, ())
    if event.type == actions.RON_EVENT:
        target = event.detail
    has_tile = event.tile != NO_TILE and event.type != actions.CLOSED_KONG_EVENT
    return Action(
        type=_ACTION_TYPES[event.type],
        probability=probability,
        seat=seat,
        tile=MJAI_TILES[event.tile] if has_tile else None,
        consumed=tile_names(consumed),
        target=seat if target is None else target,
        tsumogiri=event.type == actions.DISCARD_EVENT and bool(event.detail),
    )
