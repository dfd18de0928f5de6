"""The replay buffer as a Redis stream. Learners share it through one consumer group."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any
from urllib.parse import urlsplit

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from suphx.errors import InputError

from .replay import ReplayError
from .rpc import join_address
from .service import Service

FIELD = b"round"
_GROUP = "learners"
_ABANDONED_SECONDS = 24 * 3600
_LONGEST_WAIT = 1.0


def stream_of(run_id: str) -> str:
    return f"suphx:{run_id}:rounds"


def connect(url: str, timeout: float) -> Any:
    """It never retries: an XADD whose answer was lost would add its round twice."""
    try:
        return redis.Redis.from_url(
            url,
            socket_timeout=timeout + _LONGEST_WAIT,
            socket_connect_timeout=timeout,
            retry=Retry(NoBackoff(), 0),
            protocol=2,
        )
    except ValueError as error:
        raise InputError(f"replay.url: {error}") from None


class RedisReplay:
    def __init__(self, url: str, stream: str, limit_bytes: float, timeout: float = 10) -> None:
        self._redis, self._stream, self._limit = connect(url, timeout), stream, limit_bytes
        self._place = urlsplit(url).netloc.rpartition("@")[2] or urlsplit(url).path
        self._room = False  # as of the last add

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except redis.RedisError as error:
            self._room = False
            if "maxmemory" in str(error):
                raise ReplayError(
                    f"Redis at {self._place} is full: raise its maxmemory or lower replay.megabytes"
                ) from None
            raise ReplayError(f"cannot use Redis at {self._place}: {str(error)[:200]}") from None

    def _create(self) -> None:
        try:
            self._redis.xgroup_create(self._stream, _GROUP, "0", mkstream=True)
        except redis.ResponseError as error:
            if "BUSYGROUP" not in str(error):
                raise

    def has_room(self) -> bool:
        if not self._room:
            with self._explained():
                # Simulators make the group, as a learner could not once Redis is full.
                self._create()
            self._room = self.fill() < 1
        return self._room

    def add(self, rounds: Sequence[bytes]) -> None:
        with self._explained():
            commands = self._redis.pipeline(transaction=False)
            for data in rounds:
                commands.xadd(self._stream, {FIELD: data}, nomkstream=True)
            commands.expire(self._stream, _ABANDONED_SECONDS)
            *added, _, used = commands.memory_usage(self._stream, samples=0).execute()
        self._room = used is not None and used < self._limit
        if None in added:
            raise ReplayError(f"Redis at {self._place} has lost the stream")

    def take(self, most: int, seconds: float) -> list[bytes]:
        wait = max(1, round(1000 * min(seconds, _LONGEST_WAIT)))
        with self._explained():
            try:
                found = self._redis.xreadgroup(
                    _GROUP, "learner", {self._stream: ">"}, most, wait, noack=True
                )
            except redis.ResponseError as error:
                if not str(error).startswith(("NOGROUP", "UNBLOCKED")):
                    raise
                self._create()
                return []
            entries = found[0][1] if found else []
            # All that was handed out goes, also what a learner read just before it died.
            last = entries[-1][0] if entries else self._last_handed_out()
            time, _, sequence = last.decode().partition("-")
            self._redis.xtrim(self._stream, minid=f"{time}-{int(sequence) + 1}", approximate=False)
        return [fields.get(FIELD, b"") for _, fields in entries]

    def _last_handed_out(self) -> bytes:
        groups = {group["name"]: group for group in self._redis.xinfo_groups(self._stream)}
        return groups[_GROUP.encode()]["last-delivered-id"]

    def fill(self) -> float:
        with self._explained():
            used = self._redis.memory_usage(self._stream, samples=0) or 0
            # An empty stream has a size too, which a very small bound must not count.
            empty = used >= self._limit and not self._redis.xlen(self._stream)
        return 0.0 if empty else used / self._limit


def replay_of(service: Service) -> RedisReplay:
    """The buffer of a service that has joined its run: at its own URL, or at the run's."""
    settings = service.settings
    url = settings.replay.url.get_secret_value()
    if not url:
        url = service.state.replay_url
        if (parts := urlsplit(url)).hostname:
            address = join_address(service.host_as_seen(parts.hostname), parts.port or 6379)
            url = parts._replace(
                netloc="".join(parts.netloc.rpartition("@")[:2]) + address
            ).geturl()
    if url in ("", "memory"):
        raise InputError(
            f"a {service.role} of its own needs a Redis: set replay.url, here or on the "
            "parameter server, as in redis://127.0.0.1:6379"
        )
    limit, timeout = settings.replay.megabytes * 2**20, settings.network.timeout_seconds
    return RedisReplay(url, stream_of(service.state.run_id), limit, timeout)
