import asyncio
import gc
import threading

from suphx.client import AsyncClient, Client
from tests.client.test_clients import DRAWN, faulty_server
from tests.services.harness import until

# The server has four threads, and an open stream holds one: a fifth would get no answer.
STREAMS = 20


def test_a_dropped_stream_frees_its_thread_and_its_place_on_the_server():
    def ours():
        return [each for each in set(threading.enumerate()) - before if "Executor" not in each.name]

    with faulty_server([]) as address, Client(address, timeout=30) as client:
        before, kept = set(threading.enumerate()), client.stream()
        assert kept.send(DRAWN)
        assert ours()
        for _ in range(STREAMS):
            assert client.stream().send(DRAWN)
        assert kept.send([])
        del kept
        until(lambda: not ours(), 30, ours)


def test_a_dropped_asyncio_stream_frees_its_place_on_the_server():
    async def drop(address):
        async with AsyncClient(address, timeout=30) as client:
            for _ in range(STREAMS):
                assert await client.stream().send(DRAWN)

    gc.disable()  # which would hide a stream that only a cycle holds
    try:
        with faulty_server([]) as address:
            asyncio.run(drop(address))
    finally:
        gc.enable()
