"""Moving SQLite's write-ahead log into its file. That waits for the disk, so a thread does most of it."""

import sqlite3
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path
from typing import Final

PAGE_BYTES: Final = 16_384
CHECKPOINT_BYTES: Final = 4 * 2**20
RESTART_BYTES: Final = 24 * 2**20
MOST_LOG_BYTES: Final = 128 * 2**20


class Checkpoints:
    """Each begins after a write that followed the last one's end.

    The log therefore never starts again just as one begins, which older releases of SQLite mishandle.
    """

    def __init__(self, writer: sqlite3.Connection, path: Path) -> None:
        writer.execute("PRAGMA wal_autocheckpoint = 0")
        writer.execute(f"PRAGMA journal_size_limit = {2 * RESTART_BYTES}")
        self._writer = writer
        self._uri = f"{path.absolute().as_uri()}?mode=rw"
        self._thread = ThreadPoolExecutor(1, "checkpoints")
        self._running: Future[None] | None = None
        self._logged = 0  # since the log last started again
        self._next = CHECKPOINT_BYTES

    def written(self, size: int) -> None:
        self._logged += size + 2 * PAGE_BYTES
        if self._running is not None:
            if self._running.done() or self._logged > MOST_LOG_BYTES:
                self._running.result()
                self._running = None
                if self._logged >= RESTART_BYTES:
                    self._restart_log()
        elif self._logged >= self._next:
            self._next = self._logged + CHECKPOINT_BYTES
            self._running = self._thread.submit(self._checkpoint)

    def close(self) -> None:
        self._thread.shutdown()

    def _restart_log(self) -> None:
        """It starts again only once all of it is moved, and the thread cannot catch up with a busy writer."""
        self._logged, self._next = 0, CHECKPOINT_BYTES
        with suppress(sqlite3.Error):
            self._writer.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()

    def _checkpoint(self) -> None:
        """A failure loses nothing: the log keeps the batches, and its own writes will report a full disk."""
        with suppress(sqlite3.Error), closing(sqlite3.connect(self._uri, uri=True)) as connection:
            connection.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()
