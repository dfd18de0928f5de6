from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class PlayedRound(_message.Message):
    __slots__ = ("feature_version", "id", "with_oracle", "steps", "standings", "shanten", "sparse_steps", "trunk_width")
    FEATURE_VERSION_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    WITH_ORACLE_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    STANDINGS_FIELD_NUMBER: _ClassVar[int]
    SHANTEN_FIELD_NUMBER: _ClassVar[int]
    SPARSE_STEPS_FIELD_NUMBER: _ClassVar[int]
    TRUNK_WIDTH_FIELD_NUMBER: _ClassVar[int]
    feature_version: int
    id: str
    with_oracle: bool
    steps: bytes
    standings: _containers.RepeatedCompositeFieldContainer[Standing]
    shanten: _containers.RepeatedScalarFieldContainer[int]
    sparse_steps: bytes
    trunk_width: int
    def __init__(self, feature_version: _Optional[int] = ..., id: _Optional[str] = ..., with_oracle: _Optional[bool] = ..., steps: _Optional[bytes] = ..., standings: _Optional[_Iterable[_Union[Standing, _Mapping]]] = ..., shanten: _Optional[_Iterable[int]] = ..., sparse_steps: _Optional[bytes] = ..., trunk_width: _Optional[int] = ...) -> None: ...

class Standing(_message.Message):
    __slots__ = ("gains", "scores", "round", "honba", "deposits", "last_round", "over")
    GAINS_FIELD_NUMBER: _ClassVar[int]
    SCORES_FIELD_NUMBER: _ClassVar[int]
    ROUND_FIELD_NUMBER: _ClassVar[int]
    HONBA_FIELD_NUMBER: _ClassVar[int]
    DEPOSITS_FIELD_NUMBER: _ClassVar[int]
    LAST_ROUND_FIELD_NUMBER: _ClassVar[int]
    OVER_FIELD_NUMBER: _ClassVar[int]
    gains: _containers.RepeatedScalarFieldContainer[int]
    scores: _containers.RepeatedScalarFieldContainer[int]
    round: int
    honba: int
    deposits: int
    last_round: int
    over: bool
    def __init__(self, gains: _Optional[_Iterable[int]] = ..., scores: _Optional[_Iterable[int]] = ..., round: _Optional[int] = ..., honba: _Optional[int] = ..., deposits: _Optional[int] = ..., last_round: _Optional[int] = ..., over: _Optional[bool] = ...) -> None: ...
