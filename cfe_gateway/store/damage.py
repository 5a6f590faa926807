"""The check of the whole file at its opening, so that damage never stops an exchange that is trading.

SQLite checks its own structure but none of the content. Each batch has a checksum. The index has none, but
each batch lists the entries that point to it, so the two are compared.
"""

import sqlite3
from typing import Final
from zlib import crc32

from cfe_gateway.store.batch import places_of

INDEXED: Final = "indexed"  # the stream of the batches up to which the index is whole
TABLES: Final = (
    "CREATE TABLE batches (number INTEGER PRIMARY KEY, crc INTEGER NOT NULL, data BLOB NOT NULL)",
    "CREATE TABLE places (stream TEXT, key INTEGER, batch INTEGER, PRIMARY KEY (stream, key, batch))"
    " WITHOUT ROWID",
)


# Format 2 adds this when batches are first deleted: the first that is kept, and what outlives the others.
TRIMMED: Final = "CREATE TABLE trimmed (first INTEGER NOT NULL, crc INTEGER NOT NULL, data BLOB NOT NULL)"


def read_trimmed(connection: sqlite3.Connection) -> tuple[int, bytes]:
    """Raises ValueError or sqlite3.Error."""
    rows = connection.execute("SELECT first, crc, data FROM trimmed").fetchall()
    first, crc, data = rows[0] if len(rows) == 1 else (None, None, None)
    if not (isinstance(first, int) and isinstance(data, bytes) and first > 0 and crc32(data, first) == crc):
        raise ValueError("its record of the deleted days fails its checksum")
    return first, data


def checked(number: int, crc: object, data: object) -> bytes:
    if not isinstance(data, bytes) or crc32(data, number) != crc:
        raise ValueError(f"batch {number} fails its checksum")
    return data


def check_whole(connection: sqlite3.Connection, first: int) -> tuple[int, int]:
    """The last batch, and the last that the index covers. Raises ValueError or sqlite3.Error.

    Some of those before `first` may still await their deletion.
    """
    query = connection.execute
    if not {*TABLES} <= {sql for (sql,) in query("SELECT sql FROM sqlite_master")}:
        raise ValueError("the definition of a table has changed")
    if (verdict := query("PRAGMA quick_check(1)").fetchall()[0][0]) != "ok":
        raise ValueError(verdict.splitlines()[-1])
    marks = query("SELECT key, batch FROM places WHERE stream = ?", [INDEXED]).fetchall()
    whole = all(key == 0 and isinstance(batch, int) for key, batch in marks)
    index_end = marks[-1][1] if marks and whole else 0
    # Sums of hashes compare the two sets of entries, in memory that does not grow with them.
    balance = sum(map(hash, query("SELECT stream, key, batch FROM places WHERE stream IS NOT ?", [INDEXED])))
    last = min(first, query("SELECT min(number) FROM batches").fetchall()[0][0] or first) - 1
    for number, crc, data in query("SELECT number, crc, data FROM batches"):
        last += 1
        if number != last:
            raise ValueError(f"batch {last} is missing")
        places = places_of(checked(number, crc, data))
        if places and number <= index_end:
            balance -= sum(map(hash, {(stream, key, number) for stream, key in places}))
    if index_end > last or 1 < first > last:
        raise ValueError(f"batch {last + 1} is missing")
    if balance or not whole:
        raise ValueError("its index does not agree with its batches")
    return last, index_end
