"""A service's log: lines of text on a terminal, and JSON lines anywhere else."""

import datetime
import json
import logging
import sys


class JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        moment = datetime.datetime.fromtimestamp(record.created, datetime.UTC)
        entry = {
            "time": moment.isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "source": record.name.removeprefix("suphx."),
            "pid": record.process,
            "message": record.getMessage(),
        }
        if record.exc_info:
            entry["traceback"] = self.formatException(record.exc_info)
        return json.dumps(entry)


def use_log_format(log_format: str) -> None:
    logging.raiseExceptions = False  # a full disk or a closed pipe is no reason to say more
    as_json = log_format == "json" or (log_format == "auto" and not sys.stderr.isatty())
    text = logging.Formatter("%(asctime)s %(name)s: %(message)s", "%H:%M:%S")
    for handler in logging.getLogger("suphx").handlers:
        handler.setFormatter(JsonLines() if as_json else text)
