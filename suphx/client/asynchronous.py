"""The client for asyncio. Make it inside the running loop."""

import asyncio
import weakref
from collections.abc import Iterable
from typing import Any, Self

import grpc

from suphx.client.calls import Attempts, Caller, ServerError
from suphx.client.messages import AnyEvent, Decision, Translator, decision_of
from suphx.v1.agent_pb2 import DecideRequest


class AsyncClient(Caller):
    _grpc = grpc.aio

    async def decide(
        self, events: Iterable[AnyEvent], seat: int | None = None, *, lenient: bool = False
    ) -> Decision | None:
        """As `Client.decide`."""
        request, attempts = Translator(seat, lenient).request(events), Attempts(self)
        while True:
            try:
                call = self._stub.Decide(
                    request, timeout=attempts.seconds_left, metadata=self._metadata
                )
                return decision_of(await call)
            except grpc.RpcError as error:
                await asyncio.sleep(attempts.pause(error))

    def stream(self, seat: int | None = None, *, lenient: bool = False) -> "AsyncGameStream":
        return AsyncGameStream(self, Translator(seat, lenient))

    async def close(self) -> None:
        await self._channel.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()


def _hang_up(loop: asyncio.AbstractEventLoop, call: Any) -> None:
    """Any thread may drop a stream."""
    if not loop.is_closed():
        loop.call_soon_threadsafe(call.cancel)


class AsyncGameStream:
    """As `GameStream`."""

    def __init__(self, client: AsyncClient, translator: Translator) -> None:
        self._client, self._translator = client, translator
        self._history = DecideRequest()
        self._call: Any = None

    async def send(self, events: Iterable[AnyEvent]) -> Decision | None:
        request = self._translator.request(events, len(self._history.events))
        attempts = Attempts(self._client)
        while True:
            try:
                response = await asyncio.wait_for(self._attempt(request), attempts.seconds_left)
            except BaseException as error:
                await self.close()
                if isinstance(error, TimeoutError):
                    raise attempts.too_late() from None
                if not isinstance(error, grpc.RpcError):
                    raise
                await asyncio.sleep(attempts.pause(error))
            else:
                self._history.MergeFrom(request)
                return decision_of(response)

    async def _attempt(self, request: DecideRequest) -> Any:
        if self._call is None:
            self._call = self._client._stub.Play(metadata=self._client._metadata)
            self._dropped = weakref.finalize(self, _hang_up, asyncio.get_running_loop(), self._call)
            if self._history.events:
                await self._exchange(self._history)
        return await self._exchange(request)

    async def _exchange(self, request: DecideRequest) -> Any:
        call = self._call
        try:
            await call.write(request)
        except asyncio.InvalidStateError:
            pass  # the call has ended, and reading tells why
        except grpc.aio.AioRpcError as error:
            if error.code() != grpc.StatusCode.INTERNAL:
                raise
            # That is gRPC's word for a write that finds the connection gone.
            code, nothing = grpc.StatusCode.UNAVAILABLE, grpc.aio.Metadata()
            raise grpc.aio.AioRpcError(code, nothing, nothing, "the stream broke") from None
        response = await call.read()
        if response is grpc.aio.EOF:
            raise ServerError("UNKNOWN", f"{self._client.address} ended the stream")
        return response

    async def close(self) -> None:
        if self._call is not None:
            self._dropped.detach()
            self._call.cancel()
            self._call = None

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()
