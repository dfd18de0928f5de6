"""Between mjai's dictionaries, the messages of agent.proto, and the client's own types."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from suphx.errors import InputError
from suphx.v1 import agent_pb2
from suphx.v1.agent_pb2 import Event

AnyEvent = Event | Mapping[str, Any]

# mjai's word for each type of action, and the proto's.
_ACTION_TYPES = {
    "dahai": "discard",
    "reach": "riichi",
    "chi": "chow",
    "pon": "pong",
    "daiminkan": "open_kong",
    "ankan": "closed_kong",
    "kakan": "added_kong",
    "hora": "win",
    "ryukyoku": "nine_terminals",
    "none": "pass",
}
_KINDS = {
    **{
        word: kind for word, kind in _ACTION_TYPES.items() if kind not in ("nine_terminals", "pass")
    },
    "tsumo": "draw",
    "dora": "dora",
    "reach_accepted": "riichi_accepted",
    **dict.fromkeys(("ryukyoku", "end_kyoku", "end_game"), "end_round"),
}
_MJAI_FIELDS = {"seat": "actor", "tile": "pai", "indicator": "dora_marker", "payments": "deltas"}
_FIELDS = {
    kind.name: [(each.name, _MJAI_FIELDS.get(each.name, each.name)) for each in fields]
    for kind in Event.DESCRIPTOR.fields
    for fields in [kind.message_type.fields if kind.message_type else []]
}
_MJAI_WORDS = {kind: word for word, kind in _ACTION_TYPES.items()}
_ROUNDS = {(wind, n + 1): 4 * i + n for i, wind in enumerate("ESWN") for n in range(4)}


@dataclass(frozen=True)
class Action:
    type: str  # discard, riichi, chow, pong, open_kong, closed_kong, added_kong, win, ...
    probability: float
    seat: int
    tile: str  # empty if it has none
    consumed: tuple[str, ...]
    target: int
    tsumogiri: bool
    value: float = 0  # the final reward to expect after it
    deal_in: float | None = None  # for a discard, the chance that it is won on at once

    def as_mjai(self) -> dict[str, Any]:
        message: dict[str, Any] = {"type": _MJAI_WORDS[self.type]}
        for name, value, wanted in (
            ("actor", self.seat, self.type != "pass"),
            ("target", self.target, self.type in ("chow", "pong", "open_kong", "win")),
            ("pai", self.tile, bool(self.tile)),
            ("consumed", list(self.consumed), bool(self.consumed)),
            ("tsumogiri", self.tsumogiri, self.type == "discard"),
            ("reason", "kyushukyuhai", self.type == "nine_terminals"),
        ):
            if wanted:
                message[name] = value
        return message


@dataclass(frozen=True)
class Decision:
    action: Action
    legal: tuple[Action, ...]  # the most probable first
    version: int | None  # of the model, if the server follows a training run
    ready: tuple[float, ...] | None = None  # the chance that the right, opposite and left are
    win: float | None = None  # the chance of winning this round
    places: tuple[float, ...] = ()  # the chance of each final place, from first
    model: str = ""  # the name of the model that answered
    model_hash: str = ""  # as `suphx model info` prints it


def _action_of(action: agent_pb2.Action) -> Action:
    return Action(
        agent_pb2.Action.Type.Name(action.type).lower(),
        action.probability,
        action.seat,
        action.tile,
        tuple(action.consumed),
        action.target,
        action.tsumogiri,
        action.value,
        action.deal_in if action.HasField("deal_in") else None,
    )


def decision_of(response: agent_pb2.Decision) -> Decision | None:
    if not response.HasField("action"):
        return None
    return Decision(
        _action_of(response.action),
        tuple(map(_action_of, response.legal)),
        response.version if response.HasField("version") else None,
        tuple(response.ready) or None,
        response.win if response.HasField("win") else None,
        tuple(response.places),
        response.model,
        response.model_hash,
    )


class Translator:
    """Makes one game's requests, an event for an event, so that errors name the caller's places."""

    def __init__(self, seat: int | None, lenient: bool) -> None:
        self._seat, self._lenient = seat, lenient

    def request(self, events: Iterable[AnyEvent], first: int = 0) -> agent_pb2.DecideRequest:
        request = agent_pb2.DecideRequest()
        for place, event in enumerate(events, first):
            try:
                if isinstance(event, Event):
                    if event.HasField("start_game"):
                        self._seat = event.start_game.seat
                    request.events.append(event)
                else:
                    request.events.add(**self._fields(event))
            except (AttributeError, LookupError, TypeError, ValueError) as error:
                cause = f"it has no {error}" if isinstance(error, KeyError) else error
                raise InputError(f"events[{place}]: {cause}") from None
        return request

    def _fields(self, event: Mapping[str, Any]) -> dict[str, Any]:
        word = event["type"]
        if word == "start_game":
            return {"start_game": self._start_game(event)}
        if word == "start_kyoku":
            return {"start_round": self._start_round(event)}
        if word not in _KINDS:
            raise ValueError(f"{word!r} is not an event of a game")
        kind = _KINDS[word]
        fields = {ours: event.get(theirs) for ours, theirs in _FIELDS[kind]}
        for name in ("seat", "target") if kind == "win" else ("seat",):
            if fields.get(name, 0) is None:  # the wire would take it for seat 0
                raise KeyError(_MJAI_FIELDS.get(name, name))
        return {kind: {name: value for name, value in fields.items() if value is not None}}

    def _start_game(self, event: Mapping[str, Any]) -> dict[str, Any]:
        self._seat = event.get("id") if self._seat is None else self._seat
        if self._seat is None:
            raise ValueError("the seat is unknown: pass `seat`, or give start_game an id")
        return {
            "seat": self._seat,
            "east_only": event.get("kyoku_first") == 4,
            "no_red_fives": event.get("aka_flag") is False,
            "no_open_tanyao": event.get("kuitan_flag") is False,
            "lenient": self._lenient,
        }

    def _start_round(self, event: Mapping[str, Any]) -> dict[str, Any]:
        if self._seat is None:
            raise ValueError("a game's first event is start_game")
        number = _ROUNDS.get((event["bakaze"], event["kyoku"]))
        if number is None or event.get("oya") not in (None, number % 4):
            raise ValueError("bakaze, kyoku and oya name no round: seat 0 deals East 1")
        return {
            "round": number,
            "honba": event.get("honba"),
            "deposits": event.get("kyotaku"),
            "scores": event.get("scores"),
            "hand": event["tehais"][self._seat],
            "dora_indicator": event["dora_marker"],
        }
