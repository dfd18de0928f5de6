"""Deadlines, retries and streams that break, for both clients."""

import asyncio
import contextlib
import inspect
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

from suphx.client import AsyncClient, Client, ServerError
from suphx.errors import InputError
from suphx.services.common.rpc import free_port
from suphx.v1 import agent_pb2_grpc
from suphx.v1.agent_pb2 import Decision
from tests.agent.seat_games import script
from tests.services.serving.servers import server_thread

DRAWN = script("0 tsumo 9m")


class Blocking:
    """The asyncio client, or one of its streams, behind the other's calls."""

    def __init__(self, runner, inner):
        self.runner, self.inner = runner, inner

    def __getattr__(self, name):
        method = getattr(self.inner, name)
        if inspect.iscoroutinefunction(method):
            return lambda *args, **options: self.runner.run(method(*args, **options))
        return lambda *args: Blocking(self.runner, method(*args))


@pytest.fixture(params=["sync", "asyncio"])
def connect(request):
    async def made(address, options):
        return AsyncClient(address, **options)

    def connect(address, **options):
        if request.param == "sync":
            client = Client(address, **options)
        else:
            client = Blocking(runner, runner.run(made(address, options)))
        cleanup.callback(client.close)
        return client

    with asyncio.Runner() as runner, contextlib.ExitStack() as cleanup:
        yield connect


@contextlib.contextmanager
def faulty_server(failures):
    """It fails with each of these codes, or hangs for None, and then answers."""
    failures, released = list(failures), threading.Event()

    class Agent:
        def Decide(self, _request, context):  # noqa: N802
            if failures and (code := failures.pop(0) or released.wait()):
                context.abort(grpc.StatusCode.ABORTED if code is True else code, "not now")
            return Decision(action={"type": "PASS"})

        def Play(self, requests, context):  # noqa: N802
            return (self.Decide(request, context) for request in requests)

    server = grpc.server(ThreadPoolExecutor(4))
    agent_pb2_grpc.add_AgentServicer_to_server(Agent(), server)
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    try:
        yield f"127.0.0.1:{port}"
    finally:
        released.set()
        server.stop(0).wait()


@pytest.fixture(params=["decide", "stream"])
def ask(request, connect):
    def ask(address, **options):
        client = connect(address, **{"timeout": 120} | options)
        return (client.decide if request.param == "decide" else client.stream().send)(DRAWN)

    return ask


def test_an_unavailable_server_is_tried_again_so_many_times(ask):
    with faulty_server([grpc.StatusCode.UNAVAILABLE] * 2) as address:
        assert ask(address, retries=2).action.type == "pass"
    with (
        faulty_server([grpc.StatusCode.UNAVAILABLE] * 2) as address,
        pytest.raises(ServerError, match=r"UNAVAILABLE: .*not now"),
    ):
        ask(address, retries=1)


def test_other_failures_are_not_tried_again(ask):
    with (
        faulty_server([grpc.StatusCode.INTERNAL]) as address,
        pytest.raises(ServerError) as failure,
    ):
        ask(address)
    assert failure.value.code == "INTERNAL"


def test_a_server_that_hangs_meets_the_deadline(ask):
    with faulty_server([None]) as address, pytest.raises(ServerError) as failure:
        ask(address, timeout=0.3)
    assert failure.value.code == "DEADLINE_EXCEEDED"


def test_a_stream_outlives_a_refused_event_and_a_restart(connect):
    events = script("0 tsumo 9m; 0 dahai 9m; 1 tsumo ?; 1 dahai E")
    settings = {"serving.port": free_port("127.0.0.1")}
    with server_thread(settings) as address:
        game = connect(address, timeout=120, retries=100).stream()
        assert game.send(events[:3]).action.type == "discard"
        with pytest.raises(InputError, match=r"events\[3\] \(discard\): seat 0 does not hold 9p"):
            game.send([events[3] | {"pai": "9p"}])
        assert game.send(events[3:5]) is None
    with server_thread(settings):
        assert {action.type for action in game.send(events[5:]).legal} == {"pong", "pass"}


@pytest.mark.parametrize(
    ("events", "reason"),
    [
        ([{"type": "start_game"}], r"events\[0\]: the seat is unknown"),
        (DRAWN[1:], r"events\[0\]: a game's first event is start_game"),
        ([*DRAWN, {"type": "dahai", "pai": "9m"}], r"events\[3\]: it has no 'actor'"),
        ([*DRAWN, {"type": "dahai", "actor": -1}], r"events\[3\]: "),
        ([*DRAWN, {"type": "nukidora"}], "not an event of a game"),
        ([DRAWN[0], DRAWN[1] | {"kyoku": 0}], "name no round"),
        (["start_game"], r"events\[0\]: "),
    ],
)
def test_a_dictionary_that_is_no_event_is_refused_before_it_is_sent(events, reason):
    with (
        faulty_server([]) as address,
        Client(address) as client,
        pytest.raises(InputError, match=reason),
    ):
        client.decide(events)


def test_the_client_imports_neither_torch_nor_numba():
    code = "import sys; from suphx.client import *; print(*sys.modules)"
    modules = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "grpc" in modules
    assert not modules & {"torch", "numba", "numpy"}
