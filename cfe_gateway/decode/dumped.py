"""What the bytes of a hex dump are: messages, whole packets, or a capture file."""

from collections.abc import Iterable, Iterator
from typing import Final

from cfe_gateway.capture.network import LONGEST_HEADERS, outline_of
from cfe_gateway.capture.reader import MAGIC, Packet
from cfe_gateway.decode.hexdump import MESSAGE_STARTS, Row
from cfe_gateway.decode.records import Gap
from cfe_gateway.decode.splitter import is_packet

_NOT_HEADERS: Final = (*MESSAGE_STARTS, *MAGIC)
_UNKNOWN_LINK: Final = -1
_LARGEST: Final = 1 << 18


def join_packets(rows: Iterable[Row | Gap]) -> Iterator[Row | Gap | Packet]:
    """Join the rows of each dump that starts with a packet's headers. The packet's number is its line."""
    joiner = _Joiner()
    for row in rows:
        if isinstance(row, Gap):
            yield from () if joiner.within_packet else joiner.flush()
            yield row
        else:
            yield from joiner.add(row)
    yield from joiner.flush()


class _Joiner:
    def __init__(self) -> None:
        self._rows: list[Row] = []  # of a packet, or of what may turn out to be one
        self._data = b""
        self._state = "new"  # or "messages", or "padding" after a packet's end
        self._link: int | None = None  # of the latest packet

    @property
    def within_packet(self) -> bool:
        return outline_of(self._data) is not None

    def add(self, row: Row) -> Iterator[Row | Packet]:
        if row.first or (not row.dumped and self._link is not None and outline_of(row.data)):
            yield from self.flush()
            self._state = "new"
        if self._state == "padding" and (row.dumped or not any(row.data)):
            return
        if self._state == "messages":
            yield row
            return
        self._rows.append(row)
        self._data += row.data
        self._state = "new"
        outline = outline_of(self._data)
        if outline is None and not self._rows[0].of_packet and self._is_messages():
            yield from self.flush()
            self._state = "messages"
        elif len(self._data) >= ((outline and outline.size) or _LARGEST):
            yield from self.flush()
            self._state = "padding"

    def flush(self) -> Iterator[Row | Packet]:
        rows, data, self._rows, self._data = self._rows, self._data, [], b""
        if outline := outline_of(data):
            self._link = outline.link
            yield Packet(rows[0].line, None, outline.link, data)
        elif rows and not _starts_message(data) and (rows[0].of_packet or self._link is not None):
            yield Packet(rows[0].line, None, _UNKNOWN_LINK if self._link is None else self._link, data)
        else:
            yield from rows

    def _is_messages(self) -> bool:
        undoubted = self._link is None and len(self._data) >= LONGEST_HEADERS
        return undoubted or _starts_message(self._data)


def _starts_message(data: bytes) -> bool:
    return data.startswith(_NOT_HEADERS) or is_packet(data, 0, known_types=True)
