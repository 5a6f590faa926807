"""The Sequenced Unit Header: messages into packets, and packets back into messages."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate

from cfe_gateway.feed.messages import HEADER

MAX_PACKET = 1472  # a 1,500-byte MTU, less the IP and UDP headers
MAX_COUNT = 255

_pack_header = HEADER.struct.pack


class FeedError(ValueError):
    """Bytes that are not PITCH or TOP."""


def packet(messages: Sequence[bytes] = (), unit: int = 0, sequence: int = 0) -> bytes:
    """One packet. With no messages it is a heartbeat; with sequence 0 it is unsequenced."""
    body = b"".join(messages)
    return _pack_header(HEADER.size + len(body), len(messages), unit, sequence) + body


def frame(
    messages: Sequence[bytes], unit: int = 0, sequence: int = 0, max_count: int = MAX_COUNT
) -> list[bytes]:
    """As few packets as hold the messages, the first of which has `sequence`."""
    if 0 < len(messages) <= max_count and sum(map(len, messages)) <= MAX_PACKET - HEADER.size:
        return [packet(messages, unit, sequence)]
    packets, start = [], 0
    offsets = list(accumulate(map(len, messages), initial=0))
    while start < len(messages):
        fitting = bisect_right(offsets, offsets[start] + MAX_PACKET - HEADER.size) - 1
        end = min(max(fitting, start + 1), start + max_count)
        packets.append(packet(messages[start:end], unit, sequence and sequence + start))
        start = end
    return packets


def split(data: bytes, start: int = 0) -> list[bytes]:
    """The messages that lie back to back in `data`, each led by its Length."""
    messages = []
    end = len(data)
    while start < end:
        length = data[start]
        if not 2 <= length <= end - start:
            raise FeedError(f"Length {length} at offset {start}, where {end - start} bytes remain")
        messages.append(data[start : start + length])
        start += length
    return messages


def unframe(data: bytes) -> tuple[int, int, list[bytes]]:
    """The unit, sequence and messages of one whole packet."""
    if len(data) < HEADER.size:
        raise FeedError(f"{len(data)} bytes are too few for a Sequenced Unit Header")
    length, count, unit, sequence = HEADER.struct.unpack_from(data)
    if length != len(data):
        raise FeedError(f"Hdr Length is {length}, but the packet has {len(data)} bytes")
    messages = split(data, HEADER.size)
    if count != len(messages):
        raise FeedError(f"Hdr Count is {count}, but the packet has {len(messages)} messages")
    return unit, sequence, messages


class PacketReader:
    """Cuts a TCP stream into packets. Between reads it holds less than one, so under 64 KiB."""

    def __init__(self) -> None:
        self._buffer = bytearray()

    def read(self, data: bytes) -> Iterator[bytes]:
        buffer = self._buffer
        buffer += data
        while len(buffer) >= HEADER.size:
            length = HEADER.struct.unpack_from(buffer)[0]
            if length < HEADER.size:
                raise FeedError(f"Hdr Length {length} is less than the header's own {HEADER.size} bytes")
            if len(buffer) < length:
                return
            whole = bytes(buffer[:length])
            del buffer[:length]
            yield whole
