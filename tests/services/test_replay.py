"""One contract for both replays, and what only Redis can get wrong."""

import contextlib
import threading
import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest

from suphx.services.common.redis_replay import RedisReplay
from suphx.services.common.replay import MemoryReplay, ReplayError
from tests.services.harness import HOST, Link, redis_server

LIMIT = 1_000_000


@pytest.fixture(scope="module")
def server():
    with redis_server() as found:
        yield found


@pytest.fixture(params=["memory", "redis"])
def client(request):
    """Makes a client of one buffer."""
    if request.param == "memory":
        shared = MemoryReplay(LIMIT)
        return lambda: shared
    (url, _), stream = request.getfixturevalue("server"), uuid.uuid4().hex
    return lambda: RedisReplay(url, stream, LIMIT)


def push(replay, *rounds):
    assert replay.has_room()
    replay.add(rounds)


def test_rounds_come_out_once_in_order(client):
    simulator, learner = client(), client()
    assert learner.take(5, 0.01) == []
    push(simulator, b"a", b"\x00\xff", b"c")
    assert learner.take(2, 1) == [b"a", b"\x00\xff"]
    assert learner.take(2, 1) == [b"c"]
    assert learner.take(2, 0.01) == []


def test_the_bound_is_in_bytes_and_taking_makes_room(client):
    simulator, learner, added = client(), client(), 0
    while simulator.has_room():
        simulator.add([bytes(100_000)])
        added += 1
    assert 8 <= added <= 10  # Redis counts what its allocator gives
    assert 1 <= learner.fill() < 1.15
    assert len(learner.take(100, 1)) == added
    assert learner.fill() < 0.01
    assert simulator.has_room()


def test_a_taker_waits_for_the_first_round(client):
    simulator, learner = client(), client()
    assert simulator.has_room()
    threading.Timer(0.05, simulator.add, [[b"late"]]).start()
    assert learner.take(1, 1) == [b"late"]


def test_ranks_share_the_rounds_without_overlap(client):
    rounds = [str(number).encode() for number in range(2000)]
    push(client(), *rounds)

    def drain(replay):
        taken = []
        while more := replay.take(7, 0.01):
            taken += more
        return taken

    with ThreadPoolExecutor(3) as pool:
        shares = list(pool.map(drain, [client() for _ in range(3)]))
    assert sorted(each for share in shares for each in share) == sorted(rounds)


def test_an_add_whose_answer_is_lost_is_not_sent_again(server):
    url, redis = server
    with contextlib.closing(Link(int(url.rpartition(":")[2]))) as link:
        replay = RedisReplay(f"redis://{HOST}:{link.port}", "lost", LIMIT, timeout=2)
        assert replay.has_room()
        link.replies_cut = True
        with pytest.raises(ReplayError, match="cannot use Redis"):
            replay.add([b"once"])
        link.heal()
        push(replay, b"next")
    assert [fields[b"round"] for _, fields in redis.xrange("lost")] == [b"once", b"next"]


def test_rounds_that_a_dead_learner_had_read_do_not_fill_the_buffer_for_ever(server):
    url, redis = server
    replay = RedisReplay(url, "orphans", LIMIT)
    push(replay, bytes(LIMIT))
    redis.xreadgroup("learners", "learner", {"orphans": ">"}, noack=True)
    assert not replay.has_room()
    assert replay.take(1, 0.01) == []
    assert replay.has_room()


def test_an_error_does_not_show_the_password(server):
    url = server[0].replace("//", "//:hunter2@")
    with pytest.raises(ReplayError) as raised:
        RedisReplay(url, "secret", LIMIT).has_room()
    assert "hunter2" not in str(raised.value)
