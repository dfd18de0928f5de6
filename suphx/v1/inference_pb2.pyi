from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Optional as _Optional

DESCRIPTOR: _descriptor.FileDescriptor

class ActRequest(_message.Message):
    __slots__ = ("feature_version", "models", "players", "legal", "planes", "oracle", "sparse_planes", "past_versions")
    FEATURE_VERSION_FIELD_NUMBER: _ClassVar[int]
    MODELS_FIELD_NUMBER: _ClassVar[int]
    PLAYERS_FIELD_NUMBER: _ClassVar[int]
    LEGAL_FIELD_NUMBER: _ClassVar[int]
    PLANES_FIELD_NUMBER: _ClassVar[int]
    ORACLE_FIELD_NUMBER: _ClassVar[int]
    SPARSE_PLANES_FIELD_NUMBER: _ClassVar[int]
    PAST_VERSIONS_FIELD_NUMBER: _ClassVar[int]
    feature_version: int
    models: bytes
    players: bytes
    legal: bytes
    planes: bytes
    oracle: bytes
    sparse_planes: bytes
    past_versions: bytes
    def __init__(self, feature_version: _Optional[int] = ..., models: _Optional[bytes] = ..., players: _Optional[bytes] = ..., legal: _Optional[bytes] = ..., planes: _Optional[bytes] = ..., oracle: _Optional[bytes] = ..., sparse_planes: _Optional[bytes] = ..., past_versions: _Optional[bytes] = ...) -> None: ...

class ActResponse(_message.Message):
    __slots__ = ("answers", "log_probs", "version", "trunks")
    ANSWERS_FIELD_NUMBER: _ClassVar[int]
    LOG_PROBS_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    TRUNKS_FIELD_NUMBER: _ClassVar[int]
    answers: bytes
    log_probs: bytes
    version: int
    trunks: bytes
    def __init__(self, answers: _Optional[bytes] = ..., log_probs: _Optional[bytes] = ..., version: _Optional[int] = ..., trunks: _Optional[bytes] = ...) -> None: ...
