from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class DecideRequest(_message.Message):
    __slots__ = ("events",)
    EVENTS_FIELD_NUMBER: _ClassVar[int]
    events: _containers.RepeatedCompositeFieldContainer[Event]
    def __init__(self, events: _Optional[_Iterable[_Union[Event, _Mapping]]] = ...) -> None: ...

class Decision(_message.Message):
    __slots__ = ("action", "legal", "version", "ready", "win", "places", "model", "model_hash")
    ACTION_FIELD_NUMBER: _ClassVar[int]
    LEGAL_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    READY_FIELD_NUMBER: _ClassVar[int]
    WIN_FIELD_NUMBER: _ClassVar[int]
    PLACES_FIELD_NUMBER: _ClassVar[int]
    MODEL_FIELD_NUMBER: _ClassVar[int]
    MODEL_HASH_FIELD_NUMBER: _ClassVar[int]
    action: Action
    legal: _containers.RepeatedCompositeFieldContainer[Action]
    version: int
    ready: _containers.RepeatedScalarFieldContainer[float]
    win: float
    places: _containers.RepeatedScalarFieldContainer[float]
    model: str
    model_hash: str
    def __init__(self, action: _Optional[_Union[Action, _Mapping]] = ..., legal: _Optional[_Iterable[_Union[Action, _Mapping]]] = ..., version: _Optional[int] = ..., ready: _Optional[_Iterable[float]] = ..., win: _Optional[float] = ..., places: _Optional[_Iterable[float]] = ..., model: _Optional[str] = ..., model_hash: _Optional[str] = ...) -> None: ...

class Action(_message.Message):
    __slots__ = ("type", "probability", "seat", "tile", "consumed", "target", "tsumogiri", "value", "deal_in")
    class Type(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        TYPE_UNSPECIFIED: _ClassVar[Action.Type]
        DISCARD: _ClassVar[Action.Type]
        RIICHI: _ClassVar[Action.Type]
        CHOW: _ClassVar[Action.Type]
        PONG: _ClassVar[Action.Type]
        OPEN_KONG: _ClassVar[Action.Type]
        CLOSED_KONG: _ClassVar[Action.Type]
        ADDED_KONG: _ClassVar[Action.Type]
        WIN: _ClassVar[Action.Type]
        NINE_TERMINALS: _ClassVar[Action.Type]
        PASS: _ClassVar[Action.Type]
    TYPE_UNSPECIFIED: Action.Type
    DISCARD: Action.Type
    RIICHI: Action.Type
    CHOW: Action.Type
    PONG: Action.Type
    OPEN_KONG: Action.Type
    CLOSED_KONG: Action.Type
    ADDED_KONG: Action.Type
    WIN: Action.Type
    NINE_TERMINALS: Action.Type
    PASS: Action.Type
    TYPE_FIELD_NUMBER: _ClassVar[int]
    PROBABILITY_FIELD_NUMBER: _ClassVar[int]
    SEAT_FIELD_NUMBER: _ClassVar[int]
    TILE_FIELD_NUMBER: _ClassVar[int]
    CONSUMED_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    TSUMOGIRI_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    DEAL_IN_FIELD_NUMBER: _ClassVar[int]
    type: Action.Type
    probability: float
    seat: int
    tile: str
    consumed: _containers.RepeatedScalarFieldContainer[str]
    target: int
    tsumogiri: bool
    value: float
    deal_in: float
    def __init__(self, type: _Optional[_Union[Action.Type, str]] = ..., probability: _Optional[float] = ..., seat: _Optional[int] = ..., tile: _Optional[str] = ..., consumed: _Optional[_Iterable[str]] = ..., target: _Optional[int] = ..., tsumogiri: _Optional[bool] = ..., value: _Optional[float] = ..., deal_in: _Optional[float] = ...) -> None: ...

class Event(_message.Message):
    __slots__ = ("start_game", "start_round", "draw", "discard", "chow", "pong", "open_kong", "closed_kong", "added_kong", "dora", "riichi", "riichi_accepted", "win", "end_round")
    class StartGame(_message.Message):
        __slots__ = ("seat", "east_only", "no_red_fives", "no_open_tanyao", "lenient")
        SEAT_FIELD_NUMBER: _ClassVar[int]
        EAST_ONLY_FIELD_NUMBER: _ClassVar[int]
        NO_RED_FIVES_FIELD_NUMBER: _ClassVar[int]
        NO_OPEN_TANYAO_FIELD_NUMBER: _ClassVar[int]
        LENIENT_FIELD_NUMBER: _ClassVar[int]
        seat: int
        east_only: bool
        no_red_fives: bool
        no_open_tanyao: bool
        lenient: bool
        def __init__(self, seat: _Optional[int] = ..., east_only: _Optional[bool] = ..., no_red_fives: _Optional[bool] = ..., no_open_tanyao: _Optional[bool] = ..., lenient: _Optional[bool] = ...) -> None: ...
    class StartRound(_message.Message):
        __slots__ = ("round", "honba", "deposits", "scores", "hand", "dora_indicator")
        ROUND_FIELD_NUMBER: _ClassVar[int]
        HONBA_FIELD_NUMBER: _ClassVar[int]
        DEPOSITS_FIELD_NUMBER: _ClassVar[int]
        SCORES_FIELD_NUMBER: _ClassVar[int]
        HAND_FIELD_NUMBER: _ClassVar[int]
        DORA_INDICATOR_FIELD_NUMBER: _ClassVar[int]
        round: int
        honba: int
        deposits: int
        scores: _containers.RepeatedScalarFieldContainer[int]
        hand: _containers.RepeatedScalarFieldContainer[str]
        dora_indicator: str
        def __init__(self, round: _Optional[int] = ..., honba: _Optional[int] = ..., deposits: _Optional[int] = ..., scores: _Optional[_Iterable[int]] = ..., hand: _Optional[_Iterable[str]] = ..., dora_indicator: _Optional[str] = ...) -> None: ...
    class Draw(_message.Message):
        __slots__ = ("seat", "tile")
        SEAT_FIELD_NUMBER: _ClassVar[int]
        TILE_FIELD_NUMBER: _ClassVar[int]
        seat: int
        tile: str
        def __init__(self, seat: _Optional[int] = ..., tile: _Optional[str] = ...) -> None: ...
    class Discard(_message.Message):
        __slots__ = ("seat", "tile", "tsumogiri")
        SEAT_FIELD_NUMBER: _ClassVar[int]
        TILE_FIELD_NUMBER: _ClassVar[int]
        TSUMOGIRI_FIELD_NUMBER: _ClassVar[int]
        seat: int
        tile: str
        tsumogiri: bool
        def __init__(self, seat: _Optional[int] = ..., tile: _Optional[str] = ..., tsumogiri: _Optional[bool] = ...) -> None: ...
    class Call(_message.Message):
        __slots__ = ("seat", "tile", "consumed", "target")
        SEAT_FIELD_NUMBER: _ClassVar[int]
        TILE_FIELD_NUMBER: _ClassVar[int]
        CONSUMED_FIELD_NUMBER: _ClassVar[int]
        TARGET_FIELD_NUMBER: _ClassVar[int]
        seat: int
        tile: str
        consumed: _containers.RepeatedScalarFieldContainer[str]
        target: int
        def __init__(self, seat: _Optional[int] = ..., tile: _Optional[str] = ..., consumed: _Optional[_Iterable[str]] = ..., target: _Optional[int] = ...) -> None: ...
    class ClosedKong(_message.Message):
        __slots__ = ("seat", "consumed")
        SEAT_FIELD_NUMBER: _ClassVar[int]
        CONSUMED_FIELD_NUMBER: _ClassVar[int]
        seat: int
        consumed: _containers.RepeatedScalarFieldContainer[str]
        def __init__(self, seat: _Optional[int] = ..., consumed: _Optional[_Iterable[str]] = ...) -> None: ...
    class AddedKong(_message.Message):
        __slots__ = ("seat", "tile")
        SEAT_FIELD_NUMBER: _ClassVar[int]
        TILE_FIELD_NUMBER: _ClassVar[int]
        seat: int
        tile: str
        def __init__(self, seat: _Optional[int] = ..., tile: _Optional[str] = ...) -> None: ...
    class Dora(_message.Message):
        __slots__ = ("indicator",)
        INDICATOR_FIELD_NUMBER: _ClassVar[int]
        indicator: str
        def __init__(self, indicator: _Optional[str] = ...) -> None: ...
    class Riichi(_message.Message):
        __slots__ = ("seat",)
        SEAT_FIELD_NUMBER: _ClassVar[int]
        seat: int
        def __init__(self, seat: _Optional[int] = ...) -> None: ...
    class Win(_message.Message):
        __slots__ = ("seat", "target", "payments", "scores")
        SEAT_FIELD_NUMBER: _ClassVar[int]
        TARGET_FIELD_NUMBER: _ClassVar[int]
        PAYMENTS_FIELD_NUMBER: _ClassVar[int]
        SCORES_FIELD_NUMBER: _ClassVar[int]
        seat: int
        target: int
        payments: _containers.RepeatedScalarFieldContainer[int]
        scores: _containers.RepeatedScalarFieldContainer[int]
        def __init__(self, seat: _Optional[int] = ..., target: _Optional[int] = ..., payments: _Optional[_Iterable[int]] = ..., scores: _Optional[_Iterable[int]] = ...) -> None: ...
    class EndRound(_message.Message):
        __slots__ = ("payments", "scores")
        PAYMENTS_FIELD_NUMBER: _ClassVar[int]
        SCORES_FIELD_NUMBER: _ClassVar[int]
        payments: _containers.RepeatedScalarFieldContainer[int]
        scores: _containers.RepeatedScalarFieldContainer[int]
        def __init__(self, payments: _Optional[_Iterable[int]] = ..., scores: _Optional[_Iterable[int]] = ...) -> None: ...
    START_GAME_FIELD_NUMBER: _ClassVar[int]
    START_ROUND_FIELD_NUMBER: _ClassVar[int]
    DRAW_FIELD_NUMBER: _ClassVar[int]
    DISCARD_FIELD_NUMBER: _ClassVar[int]
    CHOW_FIELD_NUMBER: _ClassVar[int]
    PONG_FIELD_NUMBER: _ClassVar[int]
    OPEN_KONG_FIELD_NUMBER: _ClassVar[int]
    CLOSED_KONG_FIELD_NUMBER: _ClassVar[int]
    ADDED_KONG_FIELD_NUMBER: _ClassVar[int]
    DORA_FIELD_NUMBER: _ClassVar[int]
    RIICHI_FIELD_NUMBER: _ClassVar[int]
    RIICHI_ACCEPTED_FIELD_NUMBER: _ClassVar[int]
    WIN_FIELD_NUMBER: _ClassVar[int]
    END_ROUND_FIELD_NUMBER: _ClassVar[int]
    start_game: Event.StartGame
    start_round: Event.StartRound
    draw: Event.Draw
    discard: Event.Discard
    chow: Event.Call
    pong: Event.Call
    open_kong: Event.Call
    closed_kong: Event.ClosedKong
    added_kong: Event.AddedKong
    dora: Event.Dora
    riichi: Event.Riichi
    riichi_accepted: Event.Riichi
    win: Event.Win
    end_round: Event.EndRound
    def __init__(self, start_game: _Optional[_Union[Event.StartGame, _Mapping]] = ..., start_round: _Optional[_Union[Event.StartRound, _Mapping]] = ..., draw: _Optional[_Union[Event.Draw, _Mapping]] = ..., discard: _Optional[_Union[Event.Discard, _Mapping]] = ..., chow: _Optional[_Union[Event.Call, _Mapping]] = ..., pong: _Optional[_Union[Event.Call, _Mapping]] = ..., open_kong: _Optional[_Union[Event.Call, _Mapping]] = ..., closed_kong: _Optional[_Union[Event.ClosedKong, _Mapping]] = ..., added_kong: _Optional[_Union[Event.AddedKong, _Mapping]] = ..., dora: _Optional[_Union[Event.Dora, _Mapping]] = ..., riichi: _Optional[_Union[Event.Riichi, _Mapping]] = ..., riichi_accepted: _Optional[_Union[Event.Riichi, _Mapping]] = ..., win: _Optional[_Union[Event.Win, _Mapping]] = ..., end_round: _Optional[_Union[Event.EndRound, _Mapping]] = ...) -> None: ...
