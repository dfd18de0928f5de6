"""Another program as a child that answers lines. It is trusted with nothing, not even to end."""

import contextlib
import os
import re
import selectors
import signal
import subprocess
import time
from collections.abc import Sequence

from suphx.platforms import require_posix

_LONGEST_ANSWER = 2**20
_LAST_WORDS = 600  # bytes of its stderr that a report quotes
_GRACE_SECONDS = 1
# Its stdin closes however we end, and it then kills its process group, which the bot has joined.
_WATCHDOG = ("/bin/sh", "-c", "read _; kill -KILL 0")
# Any variable of ours but the cache's may hold a token or Redis's URL, or name a file that does.
_OURS = re.compile(r"^SUPHX_(?!CACHE$)|REDIS", re.IGNORECASE)


class BotError(Exception):
    """What the bot did, as words that follow its name."""


class BotEndedError(BotError):
    pass


class BotSilentError(BotError):
    pass


class BotProcess:
    def __init__(self, command: Sequence[str]) -> None:
        require_posix("playing against another bot")
        inherited = {name: value for name, value in os.environ.items() if not _OURS.search(name)}
        pipe = subprocess.PIPE
        self._watchdog = subprocess.Popen(_WATCHDOG, stdin=pipe, process_group=0)
        try:
            self._child = child = subprocess.Popen(
                command,
                stdin=pipe,
                stdout=pipe,
                stderr=pipe,
                process_group=self._watchdog.pid,
                env={"PYTHONUNBUFFERED": "1"} | inherited,
            )
        except OSError as error:
            self._watchdog.communicate()
            raise BotError(f"cannot be started: {error.strerror}") from None
        assert child.stdin
        assert child.stdout
        assert child.stderr
        self._pipes = child.stdin, child.stdout, child.stderr
        self._input, self._output, self._errors = (each.fileno() for each in self._pipes)
        self._ready = selectors.DefaultSelector()
        for descriptor in (self._output, self._errors):
            self._ready.register(descriptor, selectors.EVENT_READ)
        os.set_blocking(self._input, False)
        self._heard = self._last_words = b""

    def tell(self, lines: bytes, seconds: float) -> None:
        self._pump(lines, seconds, answered=False)

    def ask(self, lines: bytes, seconds: float) -> bytes:
        self._pump(lines, seconds, answered=True)
        answer, _, rest = self._heard.partition(b"\n")
        self._heard = rest.lstrip()
        return answer

    def _pump(self, line: bytes, seconds: float, answered: bool) -> None:
        """Write all of it, and if it is to be `answered`, wait for a line."""
        deadline = time.monotonic() + seconds
        while line or (answered and b"\n" not in self._heard):
            try:
                line = line and line[os.write(self._input, line) :]
            except BlockingIOError:
                pass
            except BrokenPipeError:
                raise self._ended() from None
            if (left := deadline - time.monotonic()) <= 0:
                if line:
                    raise BotError(f"did not read its input in {seconds:g} s")
                raise BotSilentError(f"gave no answer in {seconds:g} s")
            waits = answered and b"\n" not in self._heard
            if (line or waits) and not self._listen(min(left, 0.01 if line else 60)):
                raise self._ended()
            if len(self._heard) > _LONGEST_ANSWER:
                raise BotError("wrote an answer past the limit of 1 MiB")

    def _listen(self, seconds: float) -> bool:
        """Whether its stdout is still open."""
        still_open = True
        for key, _ in self._ready.select(seconds):
            data = os.read(key.fd, 2**16)
            if key.fd == self._output:
                self._heard, still_open = (self._heard + data).lstrip(), bool(data)
            elif data:
                self._last_words = (self._last_words + data)[-_LAST_WORDS:]
            else:
                self._ready.unregister(key.fd)
        return still_open

    def _ended(self) -> BotEndedError:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._child.wait(_GRACE_SECONDS)
        self._listen(0)
        status = self._child.returncode
        if status is None:
            return BotEndedError("closed its stdin or stdout")
        how = f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
        return BotEndedError(how)

    @property
    def last_words(self) -> str:
        return self._last_words.decode(errors="replace").strip()

    def close(self) -> None:
        """A moment to end by itself, and then it is killed with all that it started."""
        self._pipes[0].close()
        try:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._child.wait(_GRACE_SECONDS)
        finally:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._watchdog.pid, signal.SIGKILL)
            self._child.kill()  # it may have left the group
            self._child.wait()
            self._watchdog.communicate()
            self._ready.close()
            for pipe in self._pipes:
                pipe.close()
