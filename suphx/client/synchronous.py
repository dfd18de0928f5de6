"""The client for ordinary code. Threads may share a `Client`, but not a `GameStream`."""

import queue
import threading
import time
import weakref
from collections.abc import Iterable
from typing import Any, Self

import grpc

from suphx.client.calls import Attempts, Caller, ServerError
from suphx.client.messages import AnyEvent, Decision, Translator, decision_of
from suphx.v1.agent_pb2 import DecideRequest


class Client(Caller):
    def decide(
        self, events: Iterable[AnyEvent], seat: int | None = None, *, lenient: bool = False
    ) -> Decision | None:
        """The move after the game so far, or None if the seat has nothing to decide.

        `seat` and `lenient` apply to a start_game that is given as an mjai dictionary.
        """
        request, attempts = Translator(seat, lenient).request(events), Attempts(self)
        while True:
            try:
                options = {"timeout": attempts.seconds_left, "metadata": self._metadata}
                return decision_of(self._stub.Decide(request, **options))
            except grpc.RpcError as error:
                time.sleep(attempts.pause(error))

    def stream(self, seat: int | None = None, *, lenient: bool = False) -> "GameStream":
        return GameStream(self, Translator(seat, lenient))

    def close(self) -> None:
        self._channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _hang_up(call: Any, requests: "queue.SimpleQueue[DecideRequest | None]") -> None:
    requests.put(None)  # gRPC has a thread waiting on them
    call.cancel()


class GameStream:
    """One game. If the stream breaks, it is opened again and told the game so far.

    Events whose `send` raises are forgotten, so they can be corrected and sent again.
    """

    def __init__(self, client: Client, translator: Translator) -> None:
        self._client, self._translator = client, translator
        self._history = DecideRequest()
        self._requests: queue.SimpleQueue[DecideRequest | None] = queue.SimpleQueue()
        self._call: Any = None

    def send(self, events: Iterable[AnyEvent]) -> Decision | None:
        """The move after these further events, or None if there is nothing new to decide."""
        request = self._translator.request(events, len(self._history.events))
        attempts = Attempts(self._client)
        while True:
            try:
                response = self._attempt(request, attempts)
            except BaseException as error:
                self.close()
                if not isinstance(error, grpc.RpcError):
                    raise
                if attempts.seconds_left <= 0:
                    raise attempts.too_late() from None
                time.sleep(attempts.pause(error))
            else:
                self._history.MergeFrom(request)
                return decision_of(response)

    def _attempt(self, request: DecideRequest, attempts: Attempts) -> Any:
        requests = [request]
        if self._call is None:
            client, self._requests = self._client, queue.SimpleQueue()
            self._call = client._stub.Play(
                iter(self._requests.get, None), metadata=client._metadata
            )
            self._hang_up = weakref.finalize(self, _hang_up, self._call, self._requests)
            requests = [self._history, request] if self._history.events else requests
        # A stream's own deadline would be for the whole game.
        deadline = threading.Timer(attempts.seconds_left, self._call.cancel)
        deadline.start()
        try:
            for each in requests:
                self._requests.put(each)
                if (response := next(self._call, None)) is None:
                    raise ServerError("UNKNOWN", f"{self._client.address} ended the stream")
        finally:
            deadline.cancel()
        return response

    def close(self) -> None:
        if self._call is not None:
            self._hang_up()
            self._call = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
