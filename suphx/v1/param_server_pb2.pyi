from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Heartbeat(_message.Message):
    __slots__ = ("role", "name", "host", "pid", "feature_version", "ready", "leaving", "address", "problem", "totals", "rates", "gauges", "machine", "cpus")
    class TotalsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    class RatesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    class GaugesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    ROLE_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    HOST_FIELD_NUMBER: _ClassVar[int]
    PID_FIELD_NUMBER: _ClassVar[int]
    FEATURE_VERSION_FIELD_NUMBER: _ClassVar[int]
    READY_FIELD_NUMBER: _ClassVar[int]
    LEAVING_FIELD_NUMBER: _ClassVar[int]
    ADDRESS_FIELD_NUMBER: _ClassVar[int]
    PROBLEM_FIELD_NUMBER: _ClassVar[int]
    TOTALS_FIELD_NUMBER: _ClassVar[int]
    RATES_FIELD_NUMBER: _ClassVar[int]
    GAUGES_FIELD_NUMBER: _ClassVar[int]
    MACHINE_FIELD_NUMBER: _ClassVar[int]
    CPUS_FIELD_NUMBER: _ClassVar[int]
    role: str
    name: str
    host: str
    pid: int
    feature_version: int
    ready: bool
    leaving: bool
    address: str
    problem: str
    totals: _containers.ScalarMap[str, float]
    rates: _containers.ScalarMap[str, float]
    gauges: _containers.ScalarMap[str, float]
    machine: str
    cpus: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, role: _Optional[str] = ..., name: _Optional[str] = ..., host: _Optional[str] = ..., pid: _Optional[int] = ..., feature_version: _Optional[int] = ..., ready: _Optional[bool] = ..., leaving: _Optional[bool] = ..., address: _Optional[str] = ..., problem: _Optional[str] = ..., totals: _Optional[_Mapping[str, float]] = ..., rates: _Optional[_Mapping[str, float]] = ..., gauges: _Optional[_Mapping[str, float]] = ..., machine: _Optional[str] = ..., cpus: _Optional[_Iterable[int]] = ...) -> None: ...

class RunState(_message.Message):
    __slots__ = ("run_id", "phase", "failure", "settings", "version", "games", "updates", "gamma", "versions", "checkpoints", "evaluated", "checkpoint_wanted", "evaluation_wanted", "learning_rate", "entropy_target", "replay_url", "inference", "place", "feature_version", "best_to_evaluate")
    class Phase(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        RUNNING: _ClassVar[RunState.Phase]
        PAUSED: _ClassVar[RunState.Phase]
        STOPPING: _ClassVar[RunState.Phase]
        STOPPED: _ClassVar[RunState.Phase]
    RUNNING: RunState.Phase
    PAUSED: RunState.Phase
    STOPPING: RunState.Phase
    STOPPED: RunState.Phase
    RUN_ID_FIELD_NUMBER: _ClassVar[int]
    PHASE_FIELD_NUMBER: _ClassVar[int]
    FAILURE_FIELD_NUMBER: _ClassVar[int]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    GAMES_FIELD_NUMBER: _ClassVar[int]
    UPDATES_FIELD_NUMBER: _ClassVar[int]
    GAMMA_FIELD_NUMBER: _ClassVar[int]
    VERSIONS_FIELD_NUMBER: _ClassVar[int]
    CHECKPOINTS_FIELD_NUMBER: _ClassVar[int]
    EVALUATED_FIELD_NUMBER: _ClassVar[int]
    CHECKPOINT_WANTED_FIELD_NUMBER: _ClassVar[int]
    EVALUATION_WANTED_FIELD_NUMBER: _ClassVar[int]
    LEARNING_RATE_FIELD_NUMBER: _ClassVar[int]
    ENTROPY_TARGET_FIELD_NUMBER: _ClassVar[int]
    REPLAY_URL_FIELD_NUMBER: _ClassVar[int]
    INFERENCE_FIELD_NUMBER: _ClassVar[int]
    PLACE_FIELD_NUMBER: _ClassVar[int]
    FEATURE_VERSION_FIELD_NUMBER: _ClassVar[int]
    BEST_TO_EVALUATE_FIELD_NUMBER: _ClassVar[int]
    run_id: str
    phase: RunState.Phase
    failure: str
    settings: str
    version: int
    games: int
    updates: int
    gamma: float
    versions: _containers.RepeatedScalarFieldContainer[int]
    checkpoints: _containers.RepeatedScalarFieldContainer[int]
    evaluated: int
    checkpoint_wanted: bool
    evaluation_wanted: bool
    learning_rate: float
    entropy_target: float
    replay_url: str
    inference: _containers.RepeatedScalarFieldContainer[str]
    place: int
    feature_version: int
    best_to_evaluate: int
    def __init__(self, run_id: _Optional[str] = ..., phase: _Optional[_Union[RunState.Phase, str]] = ..., failure: _Optional[str] = ..., settings: _Optional[str] = ..., version: _Optional[int] = ..., games: _Optional[int] = ..., updates: _Optional[int] = ..., gamma: _Optional[float] = ..., versions: _Optional[_Iterable[int]] = ..., checkpoints: _Optional[_Iterable[int]] = ..., evaluated: _Optional[int] = ..., checkpoint_wanted: _Optional[bool] = ..., evaluation_wanted: _Optional[bool] = ..., learning_rate: _Optional[float] = ..., entropy_target: _Optional[float] = ..., replay_url: _Optional[str] = ..., inference: _Optional[_Iterable[str]] = ..., place: _Optional[int] = ..., feature_version: _Optional[int] = ..., best_to_evaluate: _Optional[int] = ...) -> None: ...

class StatusRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class RunStatus(_message.Message):
    __slots__ = ("state", "services")
    class Member(_message.Message):
        __slots__ = ("last", "silent_seconds", "healthy")
        LAST_FIELD_NUMBER: _ClassVar[int]
        SILENT_SECONDS_FIELD_NUMBER: _ClassVar[int]
        HEALTHY_FIELD_NUMBER: _ClassVar[int]
        last: Heartbeat
        silent_seconds: float
        healthy: bool
        def __init__(self, last: _Optional[_Union[Heartbeat, _Mapping]] = ..., silent_seconds: _Optional[float] = ..., healthy: _Optional[bool] = ...) -> None: ...
    STATE_FIELD_NUMBER: _ClassVar[int]
    SERVICES_FIELD_NUMBER: _ClassVar[int]
    state: RunState
    services: _containers.RepeatedCompositeFieldContainer[RunStatus.Member]
    def __init__(self, state: _Optional[_Union[RunState, _Mapping]] = ..., services: _Optional[_Iterable[_Union[RunStatus.Member, _Mapping]]] = ...) -> None: ...

class ControlRequest(_message.Message):
    __slots__ = ("action", "value", "failure")
    class Action(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        UNSPECIFIED: _ClassVar[ControlRequest.Action]
        PAUSE: _ClassVar[ControlRequest.Action]
        RESUME: _ClassVar[ControlRequest.Action]
        CHECKPOINT: _ClassVar[ControlRequest.Action]
        EVALUATE: _ClassVar[ControlRequest.Action]
        ROLLBACK: _ClassVar[ControlRequest.Action]
        LEARNING_RATE: _ClassVar[ControlRequest.Action]
        ENTROPY_TARGET: _ClassVar[ControlRequest.Action]
        STOP: _ClassVar[ControlRequest.Action]
        FINISH: _ClassVar[ControlRequest.Action]
    UNSPECIFIED: ControlRequest.Action
    PAUSE: ControlRequest.Action
    RESUME: ControlRequest.Action
    CHECKPOINT: ControlRequest.Action
    EVALUATE: ControlRequest.Action
    ROLLBACK: ControlRequest.Action
    LEARNING_RATE: ControlRequest.Action
    ENTROPY_TARGET: ControlRequest.Action
    STOP: ControlRequest.Action
    FINISH: ControlRequest.Action
    ACTION_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    FAILURE_FIELD_NUMBER: _ClassVar[int]
    action: ControlRequest.Action
    value: float
    failure: str
    def __init__(self, action: _Optional[_Union[ControlRequest.Action, str]] = ..., value: _Optional[float] = ..., failure: _Optional[str] = ...) -> None: ...

class FileHeader(_message.Message):
    __slots__ = ("kind", "number", "metrics", "matches", "periodic")
    class Kind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        VERSION: _ClassVar[FileHeader.Kind]
        CHECKPOINT: _ClassVar[FileHeader.Kind]
        EVALUATED: _ClassVar[FileHeader.Kind]
        GAME: _ClassVar[FileHeader.Kind]
    VERSION: FileHeader.Kind
    CHECKPOINT: FileHeader.Kind
    EVALUATED: FileHeader.Kind
    GAME: FileHeader.Kind
    class Match(_message.Message):
        __slots__ = ("opponent", "figures")
        class FiguresEntry(_message.Message):
            __slots__ = ("key", "value")
            KEY_FIELD_NUMBER: _ClassVar[int]
            VALUE_FIELD_NUMBER: _ClassVar[int]
            key: str
            value: float
            def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
        OPPONENT_FIELD_NUMBER: _ClassVar[int]
        FIGURES_FIELD_NUMBER: _ClassVar[int]
        opponent: str
        figures: _containers.ScalarMap[str, float]
        def __init__(self, opponent: _Optional[str] = ..., figures: _Optional[_Mapping[str, float]] = ...) -> None: ...
    class MetricsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    KIND_FIELD_NUMBER: _ClassVar[int]
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    METRICS_FIELD_NUMBER: _ClassVar[int]
    MATCHES_FIELD_NUMBER: _ClassVar[int]
    PERIODIC_FIELD_NUMBER: _ClassVar[int]
    kind: FileHeader.Kind
    number: int
    metrics: _containers.ScalarMap[str, float]
    matches: _containers.RepeatedCompositeFieldContainer[FileHeader.Match]
    periodic: bool
    def __init__(self, kind: _Optional[_Union[FileHeader.Kind, str]] = ..., number: _Optional[int] = ..., metrics: _Optional[_Mapping[str, float]] = ..., matches: _Optional[_Iterable[_Union[FileHeader.Match, _Mapping]]] = ..., periodic: _Optional[bool] = ...) -> None: ...

class FileChunk(_message.Message):
    __slots__ = ("header", "data")
    HEADER_FIELD_NUMBER: _ClassVar[int]
    DATA_FIELD_NUMBER: _ClassVar[int]
    header: FileHeader
    data: bytes
    def __init__(self, header: _Optional[_Union[FileHeader, _Mapping]] = ..., data: _Optional[bytes] = ...) -> None: ...
