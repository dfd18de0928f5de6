"""One log for the whole cluster, as JSON lines in the run directory, of bounded size."""

import contextlib
import json
import logging
import logging.handlers
from pathlib import Path
from typing import IO

from ..common.logs import JsonLines

_log = logging.getLogger("suphx.launcher")
_screen = logging.getLogger("suphx.screen")
_LONGEST_LINE = 2**16
_FILES = 2


class _File(logging.handlers.RotatingFileHandler):
    def handleError(self, record: logging.LogRecord) -> None:  # noqa: N802
        """A full disk is reported by the services that it stops."""


class ClusterLog:
    def __init__(self, path: Path, megabytes: int) -> None:
        path.parent.mkdir(exist_ok=True)
        self._file = _File(path, maxBytes=megabytes * 2**20 // _FILES, backupCount=_FILES - 1)
        self._file.setFormatter(JsonLines())
        _log.addHandler(self._file)

    def copy(self, name: str, output: IO[bytes], last_line: list[str]) -> None:
        """Store a child's output until it ends. Its warnings are shown too."""
        with output:
            while line := output.readline(_LONGEST_LINE):
                text = line.decode(errors="replace").rstrip()
                try:
                    entry = json.loads(text)
                    level, text = entry["level"].upper(), entry["message"]
                except (ValueError, KeyError, TypeError, AttributeError):
                    entry, level = {}, "INFO"  # Redis's own lines, or a traceback's
                fields = {
                    "name": name,
                    "levelname": level,
                    "msg": text,
                    "process": entry.get("pid"),
                }
                self._file.handle(logging.makeLogRecord(fields))
                last_line[:] = [text] if text else last_line
                if level in ("WARNING", "ERROR"):
                    _screen.warning("%s: %s", name, text)

    def close(self) -> None:
        _log.removeHandler(self._file)
        with contextlib.suppress(OSError):
            self._file.close()
