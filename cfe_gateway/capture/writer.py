"""UDP and TCP payloads as a pcap file (Ethernet, IPv4, nanosecond times) that Wireshark reads.

A file is `FILE_HEADER`, then any number of records from `udp_record` and `TcpStreams.record`.
"""

import struct
from functools import lru_cache
from ipaddress import IPv4Address

Address = tuple[str, int]

FILE_HEADER = struct.pack("<IHHiIII", 0xA1B23C4D, 2, 4, 0, 0, 0x40000, 1)

_RECORD = struct.Struct("<IIII")
_IP = struct.Struct(">BBHHHBBH4s4s")
_UDP = struct.Struct(">HHHH")
_TCP = struct.Struct(">HHIIBBHHH")
_PROTOCOL_TCP, _PROTOCOL_UDP = 6, 17
_PUSH_ACK = 0x18
_DONT_FRAGMENT = 0x4000
_MAX_SEGMENT = 0xFFFF - _IP.size - _TCP.size


def udp_record(time: int, source: Address, destination: Address, payload: bytes) -> bytes:
    header = _UDP.pack(source[1], destination[1], _UDP.size + len(payload), 0)  # IPv4 allows no checksum
    return _record(time, _ip(source), _ip(destination), _PROTOCOL_UDP, header + payload)


class TcpStreams:
    """Numbers the bytes of each direction of each connection, so that a reader can reassemble them."""

    def __init__(self) -> None:
        self._next: dict[tuple[Address, Address], int] = {}

    def record(self, time: int, source: Address, destination: Address, payload: bytes) -> bytes:
        pieces = (payload[start : start + _MAX_SEGMENT] for start in range(0, len(payload), _MAX_SEGMENT))
        return b"".join(self._segment(time, source, destination, piece) for piece in pieces)

    def _segment(self, time: int, source: Address, destination: Address, payload: bytes) -> bytes:
        sequence = self._next.get((source, destination), 1)
        acknowledged = self._next.get((destination, source), 1)
        self._next[source, destination] = (sequence + len(payload)) & 0xFFFFFFFF
        fields = (source[1], destination[1], sequence, acknowledged, _TCP.size << 2, _PUSH_ACK, 0xFFFF)
        sender, receiver = _ip(source), _ip(destination)
        pseudo_header = sender + receiver + struct.pack(">HH", _PROTOCOL_TCP, _TCP.size + len(payload))
        checksum = _checksum(pseudo_header + _TCP.pack(*fields, 0, 0) + payload)
        return _record(time, sender, receiver, _PROTOCOL_TCP, _TCP.pack(*fields, checksum, 0) + payload)


@lru_cache(maxsize=256)
def _ip(address: Address) -> bytes:
    return IPv4Address(address[0]).packed


def _record(time: int, sender: bytes, receiver: bytes, protocol: int, segment: bytes) -> bytes:
    fields = (0x45, 0, _IP.size + len(segment), 0, _DONT_FRAGMENT, 64, protocol)
    header = _IP.pack(*fields, _checksum(_IP.pack(*fields, 0, sender, receiver)), sender, receiver)
    frame = _mac(receiver) + _mac(sender) + b"\x08\x00" + header + segment
    return _RECORD.pack(*divmod(time, 10**9), len(frame), len(frame)) + frame


def _mac(ip: bytes) -> bytes:
    if ip[0] >> 4 == 0xE:  # RFC 1112: a group's low 23 bits
        return b"\x01\x00\x5e" + bytes([ip[1] & 0x7F]) + ip[2:]
    return b"\x02\x00" + ip


def _checksum(data: bytes) -> int:
    """RFC 1071. The ones' complement sum of 16-bit words is the whole number modulo 0xFFFF."""
    return -int.from_bytes(data + b"\0" * (len(data) % 2), "big") % 0xFFFF
