"""The packets of a pcap or pcapng file."""

import struct
from collections.abc import Iterable, Iterator
from typing import Final, NamedTuple

from cfe_gateway.engine.clock import SECOND

# Magic number: byte order, and nanoseconds in a unit of the time's fraction.
_PCAP: Final = {
    b"\xd4\xc3\xb2\xa1": ("<", 1000),
    b"\xa1\xb2\xc3\xd4": (">", 1000),
    b"\x4d\x3c\xb2\xa1": ("<", 1),
    b"\xa1\xb2\x3c\x4d": (">", 1),
}
_SECTION: Final = b"\x0a\x0d\x0d\x0a"
_BYTE_ORDERS: Final = {b"\x4d\x3c\x2b\x1a": "<", b"\x1a\x2b\x3c\x4d": ">"}
MAGIC: Final = (*_PCAP, _SECTION)

_OTHER_FORMATS: Final = {
    b"\x34\xcd\xb2\xa1": "modified pcap",
    b"\xa1\xb2\xcd\x34": "modified pcap",
    b"snoop\0\0\0": "snoop",
    b"GMBU": "Network Monitor",
    b"RTSS": "Network Monitor",
    b"XCP\0": "Sniffer",
    b"TRSNIFF ": "Sniffer",
    b"Observer": "Observer",
}

_INTERFACE, _OLD_PACKET, _SIMPLE_PACKET, _ENHANCED_PACKET = 1, 2, 3, 6
_TIME_RESOLUTION, _TIME_OFFSET = 9, 14
_LARGEST: Final = 16 << 20
_MOST_INTERFACES: Final = 65_536


class Packet(NamedTuple):
    number: int
    time: int | None
    link: int
    data: bytes


class _Interface(NamedTuple):
    link: int
    ticks: int  # in a second
    seconds: int  # added to every time


class Damaged(Exception):
    """Nothing can be found after the record at `offset`."""

    offset = 0


class _File:
    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks = iter(chunks)
        self._buffer = bytearray()
        self.offset = 0
        self.record = 0  # the offset of the record being read

    def has(self, size: int) -> bool:
        while len(self._buffer) < size and (chunk := next(self._chunks, None)) is not None:
            self._buffer += chunk
        return len(self._buffer) >= size

    def at_hand(self) -> bytes:
        return bytes(self._buffer[:_LARGEST])

    def next_record(self) -> bool:
        self.record = self.offset
        return self.has(1)

    def read(self, size: int) -> bytes:
        if not 0 <= size <= _LARGEST:
            raise Damaged("a record's length is impossible")
        if not self.has(size):
            raise Damaged("the file ends within a record")
        data = bytes(self._buffer[:size])
        del self._buffer[:size]
        self.offset += size
        return data


def other_format(head: bytes) -> str | None:
    """What to tell someone whose capture is in a format that is not read here."""
    name = next((name for magic, name in _OTHER_FORMATS.items() if head.startswith(magic)), None)
    known = name and b"\0" in head[:64]
    return f"it is a {name} capture: convert it with `editcap -F pcapng`" if known else None


def read_capture(head: bytes, chunks: Iterable[bytes]) -> Iterator[Packet]:
    """`head` is how the chunks start, and starts with one of `MAGIC`. Raises Damaged."""
    file = _File(chunks)
    try:
        yield from _pcapng(file) if head.startswith(_SECTION) else _pcap(file)
    except (Damaged, struct.error) as error:
        damage = error if isinstance(error, Damaged) else Damaged("a block is too short for its fields")
        damage.offset = file.record
        raise damage from None


def _pcap(file: _File) -> Iterator[Packet]:
    header = file.read(24)
    order, unit = _PCAP[header[:4]]
    link = struct.unpack_from(order + "I", header, 20)[0] & 0xFFFF  # the rest describes the frame check
    number = 0
    record = struct.Struct(order + "IIII").unpack_from
    while file.next_record():
        seconds, fraction, size, _ = record(file.read(16))
        number += 1
        yield Packet(number, seconds * SECOND + fraction * unit, link, file.read(size))
        data, at = file.at_hand(), 0  # most records lie whole within a chunk
        while at + 16 <= len(data):
            seconds, fraction, size, _ = record(data, at)
            if at + 16 + size > len(data):
                break
            number, at = number + 1, at + 16 + size
            yield Packet(number, seconds * SECOND + fraction * unit, link, data[at - size : at])
        file.read(at)


def _pcapng(file: _File) -> Iterator[Packet]:
    interfaces: list[_Interface] = []
    number = 0
    for order, kind, body in _blocks(file):
        if kind == _INTERFACE and len(interfaces) < _MOST_INTERFACES:
            interfaces.append(_interface(order, body))
        elif kind in (_ENHANCED_PACKET, _OLD_PACKET, _SIMPLE_PACKET):
            number += 1
            yield _packet(order, kind, body, interfaces, number)
        elif kind == int.from_bytes(_SECTION):
            interfaces.clear()


def _blocks(file: _File) -> Iterator[tuple[str, int, bytes]]:
    order = "<"
    while file.next_record():
        start = file.read(12)
        if start.startswith(_SECTION):
            if start[8:] not in _BYTE_ORDERS:
                raise Damaged("a section has no byte order")
            order = _BYTE_ORDERS[start[8:]]
        kind, size = struct.unpack_from(order + "II", start)
        block = start + file.read(size - 12)
        if block[-4:] != start[4:8]:
            raise Damaged("a block's two lengths differ")
        yield order, kind, block[8:-4]


def _interface(order: str, body: bytes) -> _Interface:
    ticks, seconds, at = 10**6, 0, 8
    while at + 4 <= len(body):
        code, size = struct.unpack_from(order + "HH", body, at)
        if code == _TIME_RESOLUTION:
            (resolution,) = struct.unpack_from("B", body, at + 4)
            ticks = (2 if resolution & 0x80 else 10) ** (resolution & 0x7F)
        elif code == _TIME_OFFSET:
            (seconds,) = struct.unpack_from(order + "q", body, at + 4)
        at += 4 + size + -size % 4
    return _Interface(struct.unpack_from(order + "H", body)[0], ticks, seconds)


def _packet(order: str, kind: int, body: bytes, interfaces: list[_Interface], number: int) -> Packet:
    if kind == _SIMPLE_PACKET:
        index, ticks, start, size = 0, None, 4, struct.unpack_from(order + "I", body)[0]
    else:
        index, high, low, size = struct.unpack_from(
            order + ("H2xIII" if kind == _OLD_PACKET else "IIII"), body
        )
        ticks, start = high << 32 | low, 20
    if index >= len(interfaces):
        raise Damaged("a packet names no known interface")
    interface = interfaces[index]
    time = None if ticks is None else ticks * SECOND // interface.ticks + interface.seconds * SECOND
    time = time if time is not None and 0 <= time < 2**63 else None
    return Packet(number, time, interface.link, body[start : start + size])
