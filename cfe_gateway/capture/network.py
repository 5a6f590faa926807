"""From a link-layer frame to its TCP segment or UDP datagram. Checksums, often offloaded, are ignored."""

import re
import struct
from functools import lru_cache
from ipaddress import ip_address
from typing import Final, Literal, NamedTuple

ETHERNET, RAW_IP = 1, 101
FIN, SYN, RST = 0x01, 0x02, 0x04

# Link type: where its EtherType lies, if it has one, and the length of its header.
_LINKS: Final[dict[int, tuple[int | None, int]]] = {
    ETHERNET: (12, 14),
    113: (14, 16),  # Linux cooked
    276: (0, 20),  # Linux cooked, version 2
    **dict.fromkeys((0, 108), (None, 4)),  # loopback
    **dict.fromkeys((RAW_IP, 12, 14, 228, 229), (None, 0)),
}
_VLAN: Final = (b"\x81\x00", b"\x88\xa8", b"\x91\x00")
_IP: Final = (b"\x08\x00", b"\x86\xdd")
_TCP, _UDP, _FRAGMENT = 6, 17, 44
_IPV6_OPTIONS: Final = (0, 43, 60)
_USUAL_UDP: Final = struct.Struct(">12x3sxH2xHxB6x4s2xH4x")

LONGEST_HEADERS: Final = 48  # that `outline_of` needs
_IPV4_START: Final = re.compile(rb"[\x45\x46].{5}[\0-\x60].[^\0][\x01\x02\x06\x11\x2f\x67].{10}", re.S)
_IPV6_START: Final = re.compile(rb"[\x60-\x6f].{5}[\0\x06\x11\x2c\x3a][^\0][\0\x20-\x3f\xfc-\xfe].{11}", re.S)
_ARP_START: Final = b"\x08\x06\0\x01\x08\0"
_LOOPBACK_FAMILIES: Final = (b"\x02", b"\x18", b"\x1c", b"\x1e")

Datagram = tuple[int | None, str, bytes]  # when it was captured, its destination, and its payload


class Segment(NamedTuple):
    transport: Literal["tcp", "udp"]
    source: str
    destination: str
    payload: bytes
    missing: int  # bytes that the capture's snapshot length cut off
    sequence: int = 0
    flags: int = 0


class Outline(NamedTuple):
    link: int
    size: int  # of the frame without its padding; 0 if it does not say


class Skipped(Exception):
    """Why a packet has no segment to read."""


def segment_of(link: int, frame: bytes) -> Segment:
    try:
        packet = _ip_packet(link, frame)
        if packet[0] >> 4 not in (4, 6):
            raise Skipped("not IP")
        return _ipv4(packet) if packet[0] >> 4 == 4 else _ipv6(packet)
    except (IndexError, struct.error):
        raise Skipped("headers cut short") from None


def datagram_of(link: int, frame: bytes) -> tuple[str, bytes] | None:
    """A UDP datagram's destination and payload. It is quick for the usual one: Ethernet and plain IPv4."""
    if link == ETHERNET and len(frame) >= _USUAL_UDP.size:
        kind, size, fragment, protocol, host, port = _USUAL_UDP.unpack_from(frame)
        if kind == b"\x08\x00\x45" and protocol == _UDP and size and not fragment & 0x3FFF:
            return _address(host, port), frame[_USUAL_UDP.size : 14 + size]
    try:
        segment = segment_of(link, frame)
    except Skipped:
        return None
    return (segment.destination, segment.payload) if segment.transport == "udp" else None


def outline_of(start: bytes) -> Outline | None:
    """What a frame that starts so is, if its link type is not given, as in a hex dump."""
    for link in (RAW_IP, ETHERNET, 276, 113, 0):
        if link == 0 and start[:4].strip(b"\0") not in _LOOPBACK_FAMILIES:
            continue
        try:
            packet = _ip_packet(link, start)
        except Skipped:
            continue
        if _IPV4_START.match(packet):
            size = int.from_bytes(packet[2:4])
        elif _IPV6_START.match(packet):
            size = 40 + int.from_bytes(packet[4:6])
        else:
            continue
        return Outline(link, size and size + len(start) - len(packet))
    return Outline(ETHERNET, 0) if start[12:18] == _ARP_START else None


def _ip_packet(link: int, frame: bytes) -> bytes:
    if link not in _LINKS:
        raise Skipped(f"link type {link} is not supported" if link >= 0 else "not IP")
    at, start = _LINKS[link]
    if at is not None:
        while frame[at : at + 2] in _VLAN:
            at, start = start + 2, start + 4
        if frame[at : at + 2] not in _IP:
            raise Skipped("not IP")
    return frame[start:]


def _ipv4(packet: bytes) -> Segment:
    first, size, fragment, protocol, source, destination = struct.unpack_from(">BxH2xHxB2x4s4s", packet)
    if fragment & 0x3FFF:
        raise Skipped("IP fragments are not reassembled")
    start, size = (first & 0x0F) * 4, size or len(packet)  # segmentation offload leaves the length zero
    return _transport(protocol, source, destination, packet[start:size], size - start)


def _ipv6(packet: bytes) -> Segment:
    size, protocol, source, destination = struct.unpack_from(">4xHBx16s16s", packet)
    start, end = 40, 40 + size if size else len(packet)
    while protocol in _IPV6_OPTIONS:
        protocol, start = packet[start], start + 8 + 8 * packet[start + 1]
    if protocol == _FRAGMENT:
        raise Skipped("IP fragments are not reassembled")
    return _transport(protocol, source, destination, packet[start:end], end - start)


def _transport(protocol: int, source: bytes, destination: bytes, data: bytes, size: int) -> Segment:
    if protocol not in (_TCP, _UDP):
        raise Skipped("neither TCP nor UDP")
    from_port, to_port = struct.unpack_from(">HH", data)
    ends = _address(source, from_port), _address(destination, to_port)
    if protocol == _UDP:
        return Segment("udp", *ends, data[8:], size - len(data))
    sequence, words, flags = struct.unpack_from(">I4xBB", data, 4)
    start = (words >> 4) * 4
    return Segment("tcp", *ends, data[start:], max(0, size - max(start, len(data))), sequence, flags)


@lru_cache(maxsize=4096)
def _address(host: bytes, port: int) -> str:
    return f"{ip_address(host)}:{port}" if len(host) == 4 else f"[{ip_address(host)}]:{port}"
