"""Rounds and questions on the wire, and the learner's feed."""

import dataclasses
import zlib

import numpy as np
import pytest

from suphx.engine.tables import Rules
from suphx.features.layout import NEWEST, VERSION_1, VERSION_2
from suphx.models.policy import Policy
from suphx.services.common.replay import MemoryReplay
from suphx.services.common.service import Service
from suphx.services.common.wire import (
    MalformedError,
    arrays_of_request,
    arrays_of_response,
    decode_round,
    encode_round,
    request_of,
    response_of,
)
from suphx.services.learner.feed import Feed
from suphx.settings.recipe import Recipe
from suphx.training.reinforcement import Trainer
from suphx.training.self_play import SelfPlay
from suphx.v1.trajectory_pb2 import PlayedRound

WIDTH = 64  # of the trunk of `mixer-tiny`


def first_round(with_oracle, width=WIDTH):
    tables, rounds = SelfPlay(1, Rules(), NEWEST, 0, with_oracle), []
    while not rounds:
        legal = tables.ask(0.5).about["legal"]
        trunks = np.linspace(-65504, 65504, width)[None].repeat(len(legal), 0)
        lowest = np.log2(legal & -legal).astype(int)
        rounds = tables.answer(lowest, np.full(len(legal), -1.0), 7, trunks)
    return rounds[0]


@pytest.mark.parametrize("with_oracle", [False, True])
def test_a_round_arrives_as_it_was_sent(with_oracle):
    sent = first_round(with_oracle)
    got = decode_round(encode_round(sent, NEWEST), NEWEST, with_oracle, WIDTH)
    assert (got.id, got.summaries, got.shanten) == (sent.id, sent.summaries, sent.shanten)
    assert len(got.steps) > 20
    assert got.steps.tobytes() == sent.steps.tobytes()
    for other in ((not with_oracle, WIDTH), (with_oracle, 2 * WIDTH), (with_oracle, 0)):
        with pytest.raises(MalformedError, match="other settings"):
            decode_round(encode_round(sent, NEWEST), NEWEST, *other)


@pytest.mark.parametrize(("rows", "width"), [(3, 8), (3, 0), (0, 0)])
def test_answers_arrive_with_their_trunks(rows, width):
    sent = np.arange(rows), -np.arange(rows) / 4, np.arange(rows * width).reshape(rows, width) / 8
    got = arrays_of_response(response_of(*sent, 1))
    assert all(map(np.array_equal, got, sent))


def test_another_program_may_send_no_trunks():
    expected = first_round(False).steps.copy()
    expected["trunk"] = 0
    got = decode_round(encode_round(first_round(False, 0), NEWEST), NEWEST, False, WIDTH)
    assert np.array_equal(got.steps, expected)


def test_another_program_may_send_plain_rows():
    played, questions = first_round(False), SelfPlay(3, Rules(), NEWEST, 0).ask()
    message = PlayedRound.FromString(encode_round(played, NEWEST)[4:])
    assert len(message.sparse_steps) < played.steps.nbytes / 2
    message.steps, message.sparse_steps = played.steps.tobytes(), b""
    body = message.SerializeToString()
    got = decode_round(zlib.crc32(body).to_bytes(4, "little") + body, NEWEST, False, WIDTH)
    assert got.steps.tobytes() == played.steps.tobytes()

    request = request_of(questions, NEWEST)
    assert np.array_equal(arrays_of_request(request)[3], questions.planes)
    request.planes, request.sparse_planes = questions.planes.tobytes(), b""
    assert np.array_equal(arrays_of_request(request)[3], questions.planes)


def test_a_round_of_another_feature_version_is_refused():
    with pytest.raises(MalformedError, match="it has feature version 2"):
        decode_round(encode_round(first_round(False), VERSION_2), VERSION_1, False, WIDTH)


def test_any_changed_or_missing_byte_is_noticed():
    data = encode_round(first_round(False), NEWEST)
    for at in np.random.default_rng(0).integers(len(data), size=200):
        for damaged in (data[:at], data[:at] + bytes([data[at] ^ 4]) + data[at + 1 :]):
            with pytest.raises(MalformedError):
                decode_round(damaged, NEWEST, False, WIDTH)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("seat", 4),
        ("model", 5),
        ("answer", 40),
        ("legal", 0),
        ("log_prob", np.nan),
        ("luck", np.inf),
        ("trunk", -np.inf),
        ("trunk", np.nan),
    ],
)
def test_an_impossible_step_is_refused(field, value):
    played = first_round(False)
    steps = played.steps.copy()
    steps[field][3] = value
    with pytest.raises(MalformedError):
        decode_round(
            encode_round(dataclasses.replace(played, steps=steps), NEWEST), NEWEST, False, WIDTH
        )


def test_the_feed_counts_a_round_that_comes_twice_and_learns_from_it_once():
    service, replay, played = Service("learner", {}), MemoryReplay(1e9), first_round(False)
    replay.add([encode_round(played, NEWEST)] * 2)
    feed = Feed(service, replay)
    feed.fill(Trainer(Policy.new("mixer-tiny"), Recipe()), 10**6, 0.2)
    assert feed.samples == (played.steps["model"] < 4).sum()  # all but kongs
    assert [each.id for each in feed.empty()] == [played.id]
    assert service.meter.read()[0]["repeated_rounds"] == 1


def test_a_request_that_names_no_past_version_gets_the_one_that_the_server_chose():
    questions = SelfPlay(16, Rules(), NEWEST, 0, past_share=1).ask()
    versions = arrays_of_request(request_of(questions, NEWEST), 7)[0]
    assert set(zip(questions.players.tolist(), versions.tolist(), strict=True)) == {(0, -1), (1, 7)}
