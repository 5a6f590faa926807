"""The history of an exchange with no data folder: messages to replay, drop copies and trades.

They leave memory in pages of the folder's own format, and are read back by the folder's own code. The pages
go round a temporary file of a fixed size, so only the oldest are ever lost.
"""

import logging
import sys
import tempfile
from array import array
from bisect import bisect_left, bisect_right
from collections import defaultdict, deque
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any, Final, NamedTuple, NoReturn

from cfe_gateway.engine.engine import Engine
from cfe_gateway.store.archive import Archive, Place
from cfe_gateway.store.batch import Batch, encode
from cfe_gateway.store.logs import Logs
from cfe_gateway.store.message_log import StoredLog
from cfe_gateway.store.records import RecordWriter

PAGE_ENTRIES: Final = 2_000
MOST_WAITING_ENTRIES: Final = 300_000
MOST_FILE_BYTES: Final = 2**30
MOST_MEMORY_BYTES: Final = 64 * 2**20  # of pages that the file would not take

log = logging.getLogger(__name__)


class _Cut(NamedTuple):
    """Where a page will end. It falls between inputs, so a fill's copy and its trade share a page."""

    ends: list[tuple[StoredLog, int, int]]  # each log's generation, and its last message
    trades: int
    entries: int


class Spill:
    """Build the venue with `logs`, and `attach` its engine. Call the rest between inputs.

    Writing a page takes milliseconds, so pages wait for a moment with nothing else to do.
    """

    def __init__(self) -> None:
        self._pages = _Pages()
        self.logs = Logs(Archive(self._pages))
        self.waiting: deque[_Cut] = deque()
        self._waiting_trades = self._waiting_entries = self._last_details = 0

    def attach(self, engine: Engine) -> None:
        self.logs.archive.engine = engine

    def cut(self) -> None:
        """End a page if there is enough for one, and write those that can wait no longer."""
        logs = self.logs
        cut_to = (
            {each: (generation, last) for each, generation, last in self.waiting[-1].ends}
            if self.waiting
            else {}
        )
        entries = trades = len(logs.trades.pending) - self._waiting_trades
        for each in logs.changed:
            generation, last = cut_to.get(each, (-1, 0))
            entries += min(len(each.pending), each.last - (last if generation == each.generation else 0))
        if entries >= PAGE_ENTRIES:
            self.waiting.append(
                _Cut([(each, each.generation, each.last) for each in logs.changed], trades, entries)
            )
            self._waiting_trades += trades
            self._waiting_entries += entries
        while self._waiting_entries > MOST_WAITING_ENTRIES:
            self.write_page()

    def write_page(self) -> None:
        logs, cut = self.logs, self.waiting.popleft()
        self._waiting_trades -= cut.trades
        self._waiting_entries -= cut.entries
        sections: dict[str, Any] = {}
        places: list[Place] = []
        ends = {each: last for each, generation, last in cut.ends if each.generation == generation}
        copies = logs.take_entries(sections, places, ends)
        orders = {getattr(copy.event, "order", None): None for copy in copies}
        orders.update({fill.order: None for _, fills in logs.trades.pending[: cut.trades] for fill in fills})
        # A writer of its own, so that the page defines all that it names and outlives those before it.
        writer = RecordWriter(logs.archive.engine.instruments, self._last_details)
        logs.take_records(sections, writer, list(filter(None, orders)), copies, places, cut.trades)
        self._last_details = writer.last_details
        self._pages.append(encode(sections), places, cut.ends)

    def close(self) -> None:
        self._pages.close()


class _Page(NamedTuple):
    position: int  # counted on through every round of the file
    size: int
    data: bytes | None  # if the file would not take it
    streams: tuple[str, ...]
    ends: list[tuple[StoredLog, int, int]]


class _Pages:
    """Implements `archive.Batches`."""

    def __init__(self) -> None:
        self._pages: deque[_Page] = deque()
        self.first = 1
        self._position = self._in_memory = 0
        self._index: defaultdict[str, tuple[array[int], array[int]]] = defaultdict(
            lambda: (array("q"), array("q"))  # keys, and the numbers of their pages
        )
        self._file: IO[bytes] | None = None
        self._warned = False
        with suppress(OSError):  # opened now, while there is a descriptor to be had
            self._file = tempfile.TemporaryFile(buffering=0, prefix="cfe-gateway-")  # noqa: SIM115

    def append(self, data: bytes, places: list[Place], ends: list[tuple[StoredLog, int, int]]) -> None:
        pages, size = self._pages, len(data)
        room = -self._position % MOST_FILE_BYTES
        position = self._position + (room if room < size else 0)
        self._position = position + size
        while pages and pages[0].position + MOST_FILE_BYTES < self._position:
            self._forget_oldest()
        written = self._write(position, data)
        self._in_memory += 0 if written else size
        while pages and self._in_memory > MOST_MEMORY_BYTES:
            self._forget_oldest()
        for stream, key in places:
            keys, numbers = self._index[stream]
            keys.append(key)
            numbers.append(self.first + len(pages))
        streams = tuple(sys.intern(stream) for stream, _ in places)
        pages.append(_Page(position, size, None if written else data, streams, ends))

    def batch(self, number: int) -> Batch:
        page = self._pages[number - self.first]
        if page.data is not None:
            return Batch(number, page.data)
        assert self._file is not None
        self._file.seek(page.position % MOST_FILE_BYTES)
        return Batch(number, self._file.read(page.size))

    def find(self, stream: str, key: int = 0) -> Iterator[int]:
        keys, numbers = self._index.get(stream, ((), ()))
        return iter(numbers[bisect_left(keys, key) :])

    def find_backward(self, stream: str) -> Iterator[tuple[int, int]]:
        keys, numbers = self._index.get(stream, ((), ()))
        return zip(reversed(keys), reversed(numbers), strict=True)

    def fail_as_damaged(self, cause: str) -> NoReturn:
        raise LookupError(f"The temporary file of history is damaged: {cause}")

    def close(self) -> None:
        if self._file is not None:
            self._file.close()

    def _write(self, position: int, data: bytes) -> bool:
        with suppress(OSError):
            if self._file is not None:
                self._file.seek(position % MOST_FILE_BYTES)
                return self._file.write(data) == len(data)
        return False

    def _forget_oldest(self) -> None:
        page = self._pages.popleft()
        self._in_memory -= len(page.data or b"")
        for stream in set(page.streams):
            keys, numbers = self._index[stream]
            count = bisect_right(numbers, self.first)
            del keys[:count], numbers[:count]
            if not keys:
                del self._index[stream]
        self.first += 1
        for each, generation, last in page.ends:
            if each.generation == generation:
                each.forgotten = last
        if not self._warned:
            self._warned = True
            log.warning("The oldest messages and trades are being forgotten. --data-dir keeps them all")
