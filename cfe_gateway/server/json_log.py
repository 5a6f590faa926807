"""`--log-format json`: every line is one object, in ASCII, so that no client's text can break a line."""

import json
import logging
import threading
import time
import traceback
import warnings
from datetime import UTC, datetime
from typing import Final

from cfe_gateway.engine.clock import MILLISECOND, SECOND

_LEVELS: Final = {"error": "error", "warning": "warning", "reject": "warning", "server": "warning"}

log = logging.getLogger(__name__)


def json_line(event: str, message: str, **facts: object) -> str:
    """A fact that is empty is left out."""
    head = {"time": utc_text(time.time_ns()), "level": _LEVELS.get(event, "info"), "event": event}
    known = {name: value for name, value in facts.items() if value not in ("", None)}
    return json.dumps(head | {"message": message} | known)


def utc_text(nanoseconds: int) -> str:
    moment = datetime.fromtimestamp(nanoseconds // SECOND, UTC)
    return f"{moment:%Y-%m-%dT%H:%M:%S}.{nanoseconds // MILLISECOND % 1000:03}Z"


def event_of(record: logging.LogRecord) -> str:
    return "error" if record.levelno >= logging.ERROR else "server"


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        trace = "".join(traceback.format_exception(record.exc_info[1])) if record.exc_info else None
        return json_line(event_of(record), record.getMessage(), traceback=trace)


def take_over_stderr() -> None:
    """What Python itself would write there, before the commentary starts and beside it."""
    if logging.lastResort is not None:
        logging.lastResort.setFormatter(JsonFormatter())
    warnings.showwarning = lambda message, category, *_, **__: log.warning(
        "%s: %s", category.__name__, message
    )
    threading.excepthook = lambda crash: log.error("Internal error in a thread", exc_info=crash.exc_value)
