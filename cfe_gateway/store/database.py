"""The SQLite file: numbered batches, added at the end and deleted from the start, and an index of them.

The index maps a stream (a port's log, a product's trades, ...) and a key to a batch. It is written in bulk;
until then its entries wait in memory, and after a crash they come back from the batches themselves.
"""

import os
import shutil
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Final, NoReturn
from zlib import crc32

from cfe_gateway.store.archive import Place
from cfe_gateway.store.batch import Batch, decode, encode, places_of
from cfe_gateway.store.checkpoints import PAGE_BYTES, Checkpoints
from cfe_gateway.store.damage import INDEXED, TABLES, TRIMMED, check_whole, checked, read_trimmed
from cfe_gateway.store.errors import StoreError, damaged
from cfe_gateway.store.lock import LOCK_FILE, Lock, read_count

FILE: Final = "exchange.db"
FORMAT: Final = 2  # a folder has format 1 until its first batches are deleted
DAYS: Final = "days"  # a stream: the batches before which the folder may be cut, by exchange time
APPLICATION_ID: Final = int.from_bytes(b"CFEg")

_MOST_UNINDEXED: Final = 512
_PAGE: Final = 256
_DELETED_AT_ONCE: Final = 200
_DELETED_BYTES: Final = 2**20
_END: Final = 2**63 - 1
_NEARLY_FULL_BYTES: Final = 2**20
_SCHEMA: Final = f"""
BEGIN;
{";".join(TABLES)};
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = 1;
COMMIT;
"""


class Database:
    """Every method raises StoreError. Until the first `append`, no file of the folder changes.

    A reader beside a running exchange sees the batches that there were when it opened the file.
    """

    def __init__(self, folder: Path, *, exclusive: bool) -> None:
        self.folder = folder
        self.first = 1  # those before it are deleted, or soon will be
        self.last = 0
        self.outliving: dict[str, Any] = {}  # what is kept of them
        self._format = 1
        self._index_end = 0  # the table of places is whole up to this batch
        self.failure: StoreError | None = None  # once there is one, nothing more is stored
        self._path = folder / FILE
        self._log, self._shared = Path(f"{self._path}-wal"), Path(f"{self._path}-shm")
        self._made_shared = False
        self._lock = Lock(folder) if exclusive else None
        self._connection: sqlite3.Connection | None = None
        self._checkpoints: Checkpoints | None = None  # from the first write
        self._has_tables = False
        self._unindexed: list[tuple[str, int, int]] = []
        try:
            self._open()
        except BaseException:
            self.close()
            raise

    def append(self, data: bytes, places: Sequence[Place], *, index: bool = False) -> None:
        """On return the system has the batch, and the end of this process cannot lose it."""
        if self.failure is not None:
            raise self.failure
        number, unindexed = self.last + 1, self._unindexed
        unindexed += [(stream, key, number) for stream, key in places]
        index = index or len(unindexed) > _MOST_UNINDEXED
        try:
            connection = self._connection if self._checkpoints else self._begin_writing()
            assert connection and self._lock and self._checkpoints
            if index:
                connection.execute("BEGIN")
            connection.execute("INSERT INTO batches VALUES (?, ?, ?)", (number, crc32(data, number), data))
            if index:
                rows = [*unindexed, (INDEXED, 0, number)]
                connection.executemany("INSERT OR IGNORE INTO places VALUES (?, ?, ?)", rows)
                connection.execute("COMMIT")
                unindexed.clear()
                self._index_end = number
            self._lock.write_count(number)
            self._checkpoints.written(len(data))
        except (sqlite3.Error, OSError) as error:
            self._fail(self._explain(error, "write to"))
        self.last = number

    def batch(self, number: int) -> Batch:
        return Batch(number, self._checked(number))

    def batches(self, first: int = 1) -> Iterator[Batch]:
        return map(self.batch, range(max(first, self.first), self.last + 1))

    def cut_before(self, first: int, outliving: dict[str, Any]) -> None:
        """In one step, which also takes the folder to format 2. `delete_some` then frees the room."""
        data = encode(outliving)
        with self._transaction() as connection:
            if self._format < 2:
                connection.execute(TRIMMED)
                connection.execute("PRAGMA user_version = 2")
            connection.execute("DELETE FROM trimmed")
            connection.execute("INSERT INTO trimmed VALUES (?, ?, ?)", (first, crc32(data, first), data))
        self.first, self.outliving, self._format = first, decode(data), 2

    def delete_some(self) -> bool:
        """A few of the batches before the first, so that no client waits long. False once none is left."""
        ((oldest,),) = self._query("SELECT min(number) FROM batches")
        if oldest >= self.first:
            return False
        size = 0
        with self._transaction() as connection:
            for number in range(oldest, min(self.first, oldest + _DELETED_AT_ONCE)):
                data = self._checked(number)
                rows = [(*place, number) for place in (*places_of(data), (INDEXED, 0))]
                connection.executemany("DELETE FROM places WHERE stream = ? AND key = ? AND batch = ?", rows)
                connection.execute("DELETE FROM batches WHERE number = ?", [number])
                if (size := size + len(data)) > _DELETED_BYTES:
                    break
        assert self._checkpoints is not None
        self._checkpoints.written(size)
        return True

    def find(self, stream: str, key: int = 0) -> Iterator[int]:
        """The stream's batches from the first whose key is at least `key`."""
        after = key, 0
        query = (
            "SELECT key, batch FROM places WHERE stream = ? AND (key, batch) > (?, ?) ORDER BY 1, 2 LIMIT ?"
        )
        while rows := self._query(query, stream, *after, _PAGE):
            yield from (batch for _, batch in rows if self.first <= batch <= self._index_end)
            after = rows[-1]
        yield from [batch for each, found, batch in self._unindexed if each == stream and found >= key]

    def find_backward(self, stream: str) -> Iterator[tuple[int, int]]:
        """The stream's keys and batches, the latest first."""
        yield from [(key, batch) for each, key, batch in reversed(self._unindexed) if each == stream]
        before = _END, _END
        query = (
            "SELECT key, batch FROM places WHERE stream = ? AND (key, batch) < (?, ?) "
            "ORDER BY 1 DESC, 2 DESC LIMIT ?"
        )
        while rows := self._query(query, stream, *before, _PAGE):
            yield from (row for row in rows if self.first <= row[1] <= self._index_end)
            before = rows[-1]

    def fail_as_damaged(self, cause: str) -> NoReturn:
        self._fail(damaged(self.folder, cause))

    def close(self) -> None:
        if self._checkpoints is not None:
            self._checkpoints.close()
        if self._connection is not None:
            self._connection.close()
        if self._checkpoints is not None:
            # While a reader has the file open, SQLite's close neither moves the log nor syncs it.
            with suppress(OSError), self._log.open("r+b") as log:
                os.fsync(log.fileno())
        if self._lock is not None:
            if self._made_shared and self._checkpoints is None:
                self._shared.unlink(missing_ok=True)
            self._lock.release()

    def _open(self) -> None:
        counted = read_count(self.folder)  # first, because an exchange may be adding batches
        try:
            self._open_to_read()
        except OSError as error:
            self._fail(self._explain(error, "read"))
        if self._has_tables:
            self._check_whole()
            for batch in self.batches(self._index_end + 1):
                self._unindexed += [(stream, key, batch.number) for stream, key in batch.rows("places")]
        if counted > self.last:
            raise StoreError(
                f"{self.folder} is damaged: it has {self.last} of the {counted} batches that were stored. "
                f"Restore a copy of the whole folder, or delete {LOCK_FILE} to go on without the rest"
            )
        if not self.last and self._lock is None:
            raise StoreError(f"{self.folder} is not a data folder: `serve --data-dir` makes one")

    def _open_to_read(self) -> None:
        logged = self._log.exists()
        if not (self._path.exists() and self._path.stat().st_size):
            if logged and self._log.stat().st_size:  # SQLite would delete it
                self.fail_as_damaged(f"it has {self._log.name}, but {FILE} is missing or empty")
            return
        if not logged:  # the file is whole, and SQLite need create nothing beside it
            mode = "immutable=1"
        elif self._shared.exists():
            mode = "mode=ro&readonly_shm=1"
        else:
            mode, self._made_shared = "mode=ro", True
        self._connection = self._connect(mode)
        self._check_format()

    def _connect(self, mode: str) -> sqlite3.Connection:
        try:
            return sqlite3.connect(f"{self._path.absolute().as_uri()}?{mode}", uri=True, isolation_level=None)
        except sqlite3.Error as error:
            self._fail(self._explain(error, "open"))

    def _check_format(self) -> None:
        assert self._connection is not None
        try:
            application, version, tables = self._connection.execute(
                "SELECT *, (SELECT count(*) FROM sqlite_master) "
                "FROM pragma_application_id, pragma_user_version"
            ).fetchone()
        except (sqlite3.Error, UnicodeDecodeError) as error:
            self._fail(self._explain(error, "read"))
        self._has_tables, self._format = tables > 0, version or 1
        if application != APPLICATION_ID and (application or tables):
            raise StoreError(f"{self._path} is another program's database. Use another folder")
        if version < 1 and tables:
            self.fail_as_damaged("it has lost its format number")
        if version > FORMAT:
            raise StoreError(
                f"{self.folder} has format {version}, from a newer release; this one reads up to {FORMAT}. "
                "Upgrade cfe-gateway, or use a new folder"
            )

    def _check_whole(self) -> None:
        assert self._connection is not None
        try:
            self._connection.execute("BEGIN")  # an exchange may be adding batches
            ((self._format,),) = self._connection.execute("PRAGMA user_version").fetchall()
            if self._format >= 2:
                self.first, data = read_trimmed(self._connection)
                self.outliving = decode(data)
            self.last, self._index_end = check_whole(self._connection, self.first)
            # A reader keeps this view of the file if the exchange beside it may delete batches.
            if self._lock is not None or not next(self.find(DAYS), 0):
                self._connection.execute("COMMIT")
        except (sqlite3.Error, ValueError) as error:
            self._fail(self._explain(error, "read"))

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        """Only after the first `append`."""
        if self.failure is not None:
            raise self.failure
        assert self._connection and self._checkpoints
        try:
            self._connection.execute("BEGIN")
            yield self._connection
            self._connection.execute("COMMIT")
        except (sqlite3.Error, OSError) as error:
            self._fail(self._explain(error, "write to"))

    def _begin_writing(self) -> sqlite3.Connection:
        connection = self._connect("mode=rwc")
        if self._connection is not None:
            self._connection.close()
        self._connection = connection
        connection.execute(f"PRAGMA page_size = {PAGE_BYTES}")
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = NORMAL")
        if not self._has_tables:
            connection.executescript(_SCHEMA)
        self._has_tables, self._checkpoints = True, Checkpoints(connection, self._path)
        return connection

    def _checked(self, number: int) -> bytes:
        rows = self._query("SELECT crc, data FROM batches WHERE number = ?", number)
        if not rows:
            self.fail_as_damaged(f"batch {number} is missing")
        try:
            return checked(number, *rows[0])
        except ValueError as error:
            self.fail_as_damaged(str(error))

    def _query(self, query: str, *parameters: object) -> list[Any]:
        if self._connection is None or not self._has_tables:
            return []
        try:
            return self._connection.execute(query, parameters).fetchall()
        except sqlite3.Error as error:
            self._fail(self._explain(error, "read"))

    def _explain(self, error: Exception, action: str) -> StoreError:
        name = getattr(error, "sqlite_errorname", "")
        if name == "SQLITE_NOTADB":
            return StoreError(f"{self._path} is not a cfe-gateway store, or its start is damaged")
        if name.startswith(("SQLITE_CORRUPT", "SQLITE_ERROR")) or not (name or isinstance(error, OSError)):
            return damaged(self.folder, error)
        if name == "SQLITE_FULL" or self._is_disk_full():
            return StoreError(f"cannot {action} {self.folder}: the disk is full. Make room and start again")
        return StoreError(f"cannot {action} {self.folder}: {getattr(error, 'strerror', error)}")

    def _is_disk_full(self) -> bool:
        try:
            return shutil.disk_usage(self.folder).free < _NEARLY_FULL_BYTES
        except OSError:
            return False

    def _fail(self, error: StoreError) -> NoReturn:
        self.failure = self.failure or error
        raise error from None
