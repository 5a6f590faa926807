"""Lines for the terminal. A thread writes them, so a reader that stalls never stalls the exchange."""

import os
import queue
import threading
from collections import Counter
from contextlib import suppress
from typing import Final

from cfe_gateway.escaping import escape_controls
from cfe_gateway.server.json_log import json_line

BURST_LINES: Final = 200
LINES_A_SECOND: Final = 20
MOST_WAITING: Final = 2_000
LONGEST_LINE: Final = 500


def printable(text: str) -> str:
    """One line of bounded length that cannot command a terminal, whatever a client put in it."""
    if len(text) > LONGEST_LINE:
        text = text[:LONGEST_LINE] + "..."
    return escape_controls(text)


class Console:
    """Each topic has its own allowance, so that a run of trades cannot hide a login."""

    def __init__(self, descriptor: int, encoding: str = "utf-8", as_json: bool = False) -> None:
        self.as_json = as_json
        self._descriptor = descriptor
        self._encoding = encoding
        self._waiting: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._spent: Counter[str] = Counter()
        self._skipped: Counter[str] = Counter()
        self._thread = threading.Thread(target=self._drain, name="console", daemon=True)
        self._thread.start()

    def admits(self, topic: str, rationed: bool = True) -> bool:
        """Whether a line may be written now. If not, it is counted as skipped."""
        if (self._spent[topic] < BURST_LINES or not rationed) and self._waiting.qsize() < MOST_WAITING:
            self._spent[topic] += rationed
            return True
        self._skipped[topic] += 1
        return False

    def write(self, text: str) -> None:
        self._waiting.put(text)

    def remark(self, event: str, text: str) -> None:
        """Text of our own, which may have several lines."""
        self.write(json_line(event, text) if self.as_json else text)

    def second_passed(self) -> None:
        self._spent -= Counter(dict.fromkeys(self._spent, LINES_A_SECOND))
        if self._waiting.qsize() < MOST_WAITING:
            self._report_skipped()

    def close(self, seconds: float = 1.0) -> None:
        self._report_skipped()
        self._waiting.put(None)
        self._thread.join(seconds)

    def _report_skipped(self) -> None:
        if self._skipped:
            counts = ", ".join(f"{count:,} {topic}" for topic, count in self._skipped.items())
            self._skipped.clear()
            self.remark("skipped", f"... lines skipped: {counts}")

    def _drain(self) -> None:
        # Not through sys.stdout: a thread blocked there would hold its lock, and the process could not exit.
        while (text := self._waiting.get()) is not None:
            data = f"{text}\n".encode(self._encoding, "backslashreplace")
            with suppress(OSError):
                while data:
                    data = data[os.write(self._descriptor, data) :]
