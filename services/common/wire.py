"""Questions and rounds as messages. What arrives is checked before compiled code sees it."""

import functools
import zlib

import numpy as np
from google.protobuf.message import DecodeError

from suphx.agent.arena import Questions
from suphx.agent.flow import YES_OR_NO
from suphx.engine.records import Array
from suphx.engine.state import SEATS
from suphx.engine.summary import RoundSummary
from suphx.engine.tiles import ALL_KINDS
from suphx.features.layout import DISCARD_MODEL, MODELS, VERSIONS, Features
from suphx.features.sparse import from_sparse, to_sparse
from suphx.training.self_play import NOT_PAST, PAST, Asked
from suphx.training.trajectory import Trajectory, step_dtype, with_blank_trunks
from suphx.v1.inference_pb2 import ActRequest, ActResponse
from suphx.v1.trajectory_pb2 import PlayedRound, Standing

_CRC_BYTES = 4
_ENDLESS = 0xF800  # infinity in float16, shifted past its sign. NaNs are larger


class MalformedError(ValueError):
    """A message that no service of ours would send."""


def _check_questions(models: Array, legal: Array) -> None:
    if (models >= len(MODELS)).any():
        raise MalformedError(f"there is no model {models.max()}")
    possible = np.where(models == DISCARD_MODEL, ALL_KINDS, YES_OR_NO)
    if ((legal == 0) | (legal & ~possible != 0)).any():
        raise MalformedError("a question's legal answers are none, or are not its model's")


def request_of(
    questions: Questions, features: Features, past_versions: Array | None = None
) -> ActRequest:
    return ActRequest(
        feature_version=features.version,
        models=questions.about["model"].tobytes(),
        players=questions.players.tobytes(),
        legal=questions.about["legal"].tobytes(),
        sparse_planes=to_sparse(questions.planes),
        oracle=b"" if questions.oracle is None else questions.oracle.tobytes(),
        past_versions=b"" if past_versions is None else past_versions.tobytes(),
    )


def _plain(data: bytes, sparse: bytes) -> bytes | memoryview:
    """Of two fields that are forms of the same."""
    if not sparse:
        return data
    if data or (restored := from_sparse(sparse)) is None:
        raise MalformedError("its sparse rows are damaged, or come with plain ones")
    return restored


def _rows(data: bytes | memoryview, name: str, dtype: str, *shape: int) -> Array:
    if len(data) != np.dtype(dtype).itemsize * np.prod(shape):
        raise MalformedError(f"{name} has {len(data)} bytes, which is not {shape[0]} rows")
    return np.frombuffer(data, dtype).reshape(shape)


def arrays_of_request(request: ActRequest, past_version: int = 0) -> Asked:
    """`past_version` is for a request that names none."""
    models, oracle = np.frombuffer(request.models, np.uint8), request.oracle
    count, features = len(models), VERSIONS[request.feature_version]
    legal = _rows(request.legal, "legal", "<i8", count)
    _check_questions(models, legal)
    planes = _plain(request.planes, request.sparse_planes)
    named = request.past_versions
    versions = _rows(named, "past_versions", "<i8", count) if named else past_version
    return (
        np.where(_rows(request.players, "players", "u1", count) == PAST, versions, NOT_PAST),
        models,
        legal,
        _rows(planes, "planes", "<i8", count, features.words),
        _rows(oracle, "oracle", "<i8", count, features.oracle_planes) if oracle else None,
    )


def response_of(answers: Array, log_probs: Array, trunks: Array, version: int) -> ActResponse:
    return ActResponse(
        answers=answers.astype(np.uint8).tobytes(),
        log_probs=log_probs.astype("<f4").tobytes(),
        trunks=trunks.astype("<f2", copy=False).tobytes(),
        version=version,
    )


def arrays_of_response(response: ActResponse) -> tuple[Array, Array, Array]:
    """Answers, log-probabilities and trunks."""
    answers, trunks = np.frombuffer(response.answers, np.uint8), response.trunks
    width = len(trunks) // max(1, 2 * len(answers))
    log_probs = np.frombuffer(response.log_probs, "<f4")
    return answers, log_probs, _rows(trunks, "trunks", "<f2", len(answers), width)


@functools.lru_cache(maxsize=8192)  # each later round of its game sends it again
def _standing_of(summary: RoundSummary) -> Standing:
    return Standing(**summary._asdict())


def encode_round(played: Trajectory, features: Features) -> bytes:
    message = PlayedRound(
        feature_version=features.version,
        id=played.id,
        with_oracle=played.steps["oracle"].shape[1] > 0,
        trunk_width=played.steps["trunk"].shape[1],
        sparse_steps=to_sparse(played.steps),
        standings=map(_standing_of, played.summaries),
        shanten=played.shanten,
    ).SerializeToString()
    return zlib.crc32(message).to_bytes(_CRC_BYTES, "little") + message


def _summary_of(s: Standing) -> RoundSummary:
    if len(s.gains) != SEATS or len(s.scores) != SEATS:
        raise MalformedError("a standing is not of four seats")
    return RoundSummary(
        tuple(s.gains), tuple(s.scores), s.round, s.honba, s.deposits, s.last_round, s.over
    )


def decode_round(
    data: bytes, features: Features, with_oracle: bool, trunk_width: int
) -> Trajectory:
    body = memoryview(data)[_CRC_BYTES:]
    if not body or zlib.crc32(body) != int.from_bytes(data[:_CRC_BYTES], "little"):
        raise MalformedError("its checksum is wrong")
    try:
        message = PlayedRound.FromString(body)  # type: ignore[arg-type]
    except DecodeError:
        raise MalformedError("it is not a round") from None
    if message.feature_version != features.version:
        raise MalformedError(f"it has feature version {message.feature_version}")
    if message.with_oracle != with_oracle or message.trunk_width not in (0, trunk_width):
        raise MalformedError("it was played under other settings")
    raw = _plain(message.steps, message.sparse_steps)
    dtype = step_dtype(features, with_oracle, message.trunk_width)
    if len(raw) % dtype.itemsize or len(message.standings) < 2 or len(message.shanten) != SEATS:
        raise MalformedError("it is incomplete")
    steps = np.frombuffer(raw, dtype)
    _check_questions(steps["model"], steps["legal"])
    allowed = steps["legal"] >> np.minimum(steps["answer"], 63) & 1
    if not (allowed.all() and (steps["seat"] < SEATS).all() and (steps["log_prob"] <= 1e-3).all()):
        raise MalformedError("a step's seat, answer or probability is impossible")
    # By the bits of a float16, which numpy is slow to read as a number.
    if not np.isfinite(steps["luck"]).all() or (steps["trunk"].view("<u2") << 1 >= _ENDLESS).any():
        raise MalformedError("a step's luck or trunk is not a number")
    if (steps["labels"]["place"].view(np.uint8) > SEATS).any():
        raise MalformedError("a step's place is impossible")
    if message.trunk_width != trunk_width:  # from a simulator or a server of a user's own
        steps = with_blank_trunks(steps, step_dtype(features, with_oracle, trunk_width))
    summaries = [_summary_of(standing) for standing in message.standings]
    return Trajectory(message.id, steps, summaries, tuple(message.shanten))
