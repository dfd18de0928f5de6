"""The `Agent` service of agent.proto."""

import contextlib
import threading
from collections.abc import Iterator
from typing import Any, NamedTuple

import grpc

from suphx.agent.advice import advise
from suphx.agent.plays import legal_plays
from suphx.agent.values import move_values
from suphx.engine.state import Table
from suphx.errors import InputError
from suphx.models.serving import Served
from suphx.v1.agent_pb2 import DecideRequest, Decision

from ..common.meter import Meter
from .codec import action_of
from .games import ClientGame, RecentGames

LARGEST_REQUEST = 2**20
MOST_EVENTS = 10_000  # in one request; a long game has 2,500
MOST_STREAMS = 256


class ServedVersion(NamedTuple):
    policy: Served
    version: int | None
    name: str
    hash: str


class MoveServicer:
    def __init__(self, meter: Meter) -> None:
        self.model: ServedVersion | None = None
        self._meter, self._recent = meter, RecentGames()
        self._streams = threading.BoundedSemaphore(MOST_STREAMS)
        self._thinking = threading.Lock()  # threads would only take the interpreter from each other

    def Decide(self, request: DecideRequest, context: Any) -> Decision:  # noqa: N802
        with self._checked(request, context):
            return self._decide(self._recent.decision(request))

    def Play(self, requests: Iterator[DecideRequest], context: Any) -> Iterator[Decision]:  # noqa: N802
        if not self._streams.acquire(blocking=False):
            context.abort(grpc.StatusCode.RESOURCE_EXHAUSTED, f"{MOST_STREAMS} streams are open")
        if not context.add_callback(self._streams.release):  # it has ended already
            self._streams.release()
        game = ClientGame()
        for request in requests:
            with self._checked(request, context):
                game.follow(request.events)
                decision = self._decide(game.decision())
            yield decision

    @contextlib.contextmanager
    def _checked(self, request: DecideRequest, context: Any) -> Iterator[None]:
        if self.model is None:
            context.abort(grpc.StatusCode.UNAVAILABLE, "the server has no model yet")
        if len(request.events) > MOST_EVENTS:
            reason = f"{len(request.events):,} events, and the limit is {MOST_EVENTS:,} a request"
            context.abort(grpc.StatusCode.RESOURCE_EXHAUSTED, reason)
        try:
            yield
        except InputError as error:
            self._meter.add("refusals")
            context.abort(grpc.StatusCode.INVALID_ARGUMENT, str(error))

    def _decide(self, table: Table | None) -> Decision:
        assert self.model
        policy, version, name, weights_hash = self.model
        about: dict[str, Any] = {"version": version, "model": name, "model_hash": weights_hash}
        if table is None:
            return Decision(**about)
        with self._thinking:
            advice = advise(table, policy)
            worth = move_values(table, advice)
        self._meter.add("decisions")
        legal = {
            action: action_of(int(table["actor"]), play, advice.probabilities[action])
            for action, play in legal_plays(table).items()
        }
        for action, message in legal.items():
            message.value = worth.values[action]
        for action, chance in (worth.deal_in or {}).items():
            legal[action].deal_in = chance
        ranked = sorted(legal.values(), key=lambda action: -action.probability)
        readings: dict[str, Any] = {"ready": worth.ready, "win": worth.win, "places": worth.places}
        return Decision(action=legal[advice.action], legal=ranked, **about, **readings)
