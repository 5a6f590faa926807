"""Literal inputs, captures written without the code under test, and a way to run the decoder."""

import struct
from datetime import date
from ipaddress import ip_address

from cfe_gateway.decode.check.checker import Checker
from cfe_gateway.decode.reader import read_messages
from cfe_gateway.decode.records import Decoded, Gap
from tests.fix.wire import frame

TODAY = date(2026, 3, 2)
HEARTBEAT = bytes.fromhex("B0E3 0A00 0300 00 00 00000000")
LOGIN = bytes.fromhex("B0E3 1E00 0100 00 00 00000000") + b"FIRM0001S3CRETPW\0\0R\0"
CANCEL = (
    bytes.fromhex("B0E3 3500 EB03 00 00 02000000")
    + b"ORDER1".ljust(20, b"\0")
    + b"FIRMN"
    + b"OPERATOR".ljust(18, b"\0")
)
SESSION = LOGIN + CANCEL + HEARTBEAT
SESSION_NAMES = ["LoginRequest", "CancelOrder", "ClientHeartbeat"]

FIX_HEADER = "34=7|49=FIRM|50=0001|52=20260302-15:00:00.000|56=CFE|57=PROD|"
FIX_LOGON = frame(f"35=A|{FIX_HEADER}98=0|108=30|")
FIX_HEARTBEAT = frame(f"35=0|{FIX_HEADER}")

# PITCH 1.2.19's examples of Time and Delete Order, and TOP 1.2.20's of Single Side Update.
PITCH = bytes.fromhex("2000 02 01 05000000  0A20 98850000 F827945A  0E29 085C4425 05405B778F561D0B")
TOP = bytes.fromhex("1900 01 01 09000000  11B4 30FAD329 303132333435 42 7B00 C800")

CLIENT, SERVER = ("10.0.0.1", 40000), ("10.0.0.2", 17001)
SYN, FIN = 0x02, 0x11


def read(data, chunk=65_536, checker=None, **options):
    return list(
        read_messages((data[at : at + chunk] for at in range(0, len(data), chunk)), checker, **options)
    )


def checker(**options):
    return Checker(TODAY, **options)


def outline(data, **options):
    """Each message's name, and each gap's offset and text."""
    items = read(data, **options)
    return [item.name if isinstance(item, Decoded) else (item.place.offset, item.text) for item in items]


def values(message):
    return {field.name: field.value for field in message.fields}


def content(data, **options):
    """What was read, without where it was."""
    return [item.text if isinstance(item, Gap) else item.fields for item in read(data, **options)]


def tcp(sequence, payload=b"", flags=0x18, ends=(CLIENT, SERVER)):
    header = struct.pack(">HHIIBBHHH", ends[0][1], ends[1][1], sequence % 2**32, 0, 0x50, flags, 65535, 0, 0)
    return ip(6, header + payload, ends)


def udp(payload, ends=(CLIENT, SERVER)):
    return ip(17, struct.pack(">HHHH", ends[0][1], ends[1][1], 8 + len(payload), 0) + payload, ends)


def ip(protocol, payload, ends):
    hosts = b"".join(ip_address(host).packed for host, _ in ends)
    if len(hosts) == 8:
        return (
            struct.pack(">BBHHHBBH", 0x45, 0, 20 + len(payload), 0, 0x4000, 64, protocol, 0) + hosts + payload
        )
    return struct.pack(">IHBB", 6 << 28, len(payload), protocol, 64) + hosts + payload


def ethernet(packet):
    return (bytes(12) + (b"\x08\x00" if packet[0] >> 4 == 4 else b"\x86\xdd") + packet).ljust(60, b"\0")


def pcap(packets, link=101, order="<", magic=0xA1B2C3D4):
    records = (
        struct.pack(order + "IIII", 1772463600, 123456, len(each), len(each)) + each for each in packets
    )
    return struct.pack(order + "IHHiIII", magic, 2, 4, 0, 0, 65535, link) + b"".join(records)


def block(kind, body, order):
    body += bytes(-len(body) % 4)
    size = struct.pack(order + "I", len(body) + 12)
    return struct.pack(order + "I", kind) + size + body + size


def pcapng(packets, order="<"):
    """Each packet is its interface and its bytes: 0 is raw IP in microseconds, 1 Ethernet in nanoseconds."""
    blocks = [
        block(0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1), order),
        block(1, struct.pack(order + "HHI", 101, 0, 0), order),
        block(1, struct.pack(order + "HHIHHB3xI", 1, 0, 0, 9, 1, 9, 0), order),
        block(4, bytes(4), order),  # name resolution, which is of no interest
    ]
    for interface, data in packets:
        ticks = 1772463600_123456789 if interface else 1772463600_123456
        head = struct.pack(order + "IIIII", interface, ticks >> 32, ticks % 2**32, len(data), len(data))
        blocks.append(block(6, head + data, order))
    return b"".join(blocks)
