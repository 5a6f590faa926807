"""Tells from its content what a file is, and reads its frames."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Final, Literal

from cfe_gateway.capture import reader as capture
from cfe_gateway.capture.network import link_of
from cfe_gateway.decode import fixlog, source
from cfe_gateway.decode.flows import Flows
from cfe_gateway.decode.hexdump import Row, read_hex
from cfe_gateway.decode.records import Frame, Gap, Place, Protocol, Session, Stream, Unreadable, count
from cfe_gateway.decode.splitter import Splitter

Format = Literal["hex", "raw", "pcap", "log"]
Items = Iterator[Frame | Gap]

_GZIP: Final = b"\x1f\x8b\x08"
_CONCLUSIVE: Final = re.compile(
    rb"\A(?:%b)|\A\xb0\xe3..|10=[0-9]{3}.{0,6}\n|\A[bB]0 ?[eE]3.*\n"
    % b"|".join(map(re.escape, (*capture.MAGIC, _GZIP))),
    re.S,
)
_HEX_DUMP: Final = re.compile(rb"38 ?3d ?46 ?49 ?58[^\r\n]*8=FIX", re.I)
_BACK_TO_BACK: Final = re.compile(rb"\x0110=[0-9]{3}\x01[^\r\n]*8=FIX")
_LINE_A_MESSAGE: Final = re.compile(rb"10=[0-9]{3}\x01?[ -~]*[\r\n]")


def read_frames(
    chunks: Iterable[bytes], form: Format | None = None, protocol: Protocol | None = None
) -> Items:
    head, chunks = source.peek(chunks, _CONCLUSIVE)
    if head.startswith(_GZIP):
        head, chunks = source.peek(source.gunzip(chunks), _CONCLUSIVE)
    if form not in ("raw", "pcap") and (encoding := source.wide_encoding(head)):
        head, chunks = source.peek(source.as_utf8(chunks, encoding), _CONCLUSIVE)
    match form or detect(head):
        case "pcap":
            return _capture(head, chunks, protocol)
        case "log":
            return fixlog.read_log(chunks)
        case "hex":
            return _hex(read_hex(source.lines(chunks)), protocol)
        case _:
            return _raw(chunks, protocol)


def detect(head: bytes) -> Format:
    if head.startswith(capture.MAGIC):
        return "pcap"
    text, start = source.is_text(head), fixlog.START.search(head)
    if start is None:
        return "hex" if text else "raw"
    if text and _HEX_DUMP.search(head):  # its text column shows the start of a message
        return "hex"
    if start[1] != b"\x01" or _LINE_A_MESSAGE.search(head):
        return "log"
    return "log" if text and not _BACK_TO_BACK.search(head) else "raw"


def _raw(chunks: Iterable[bytes], protocol: Protocol | None) -> Items:
    splitter = Splitter(Stream(), protocol)
    for chunk in chunks:
        yield from splitter.feed(chunk, Place())
    yield from splitter.finish()


def _capture(head: bytes, chunks: Iterable[bytes], protocol: Protocol | None) -> Items:
    if not head.startswith(capture.MAGIC):
        raise Unreadable("not a pcap or pcapng file")
    flows = Flows(protocol)
    try:
        for packet in capture.read_capture(head, chunks):
            yield from flows.feed(packet.link, packet.data, Place(packet=packet.number, time=packet.time))
    except capture.Damaged as damage:
        yield Gap(f"The capture is damaged: {damage}", Place(damage.offset))
    yield from flows.finish()


def _hex(rows: Iterator[Row | Gap], protocol: Protocol | None) -> Items:
    """A dump may be of messages, of whole packets, or of a capture file."""
    flows, session = Flows(protocol), Session()
    lanes: dict[int, Splitter] = {}
    for item in _merged_gaps(_packets(rows)):
        if isinstance(item, Gap):
            yield item
        elif isinstance(item, capture.Packet):
            yield from flows.feed(item.link, item.data, Place(line=item.number))
        elif not lanes and item.data.startswith(capture.MAGIC):
            rest = (row.data for row in rows if isinstance(row, Row))
            yield from _capture(item.data, chain([item.data], rest), protocol)
        else:
            if item.lane not in lanes:
                lanes[item.lane] = Splitter(Stream(session=session), protocol)
            yield from lanes[item.lane].feed(item.data, Place(line=item.line))
    for splitter in lanes.values():
        yield from splitter.finish()
    yield from flows.finish()


def _packets(rows: Iterable[Row | Gap]) -> Iterator[Row | Gap | capture.Packet]:
    """Join the rows of each dump that starts with a packet's headers. The packet's number is its line."""
    packet, expected = None, True  # packets are looked for only in a file that starts with one
    for row in rows:
        if isinstance(row, Gap):
            yield row
            continue
        link = link_of(row.data) if row.first and expected else None
        if packet and link is None and len(packet.data) < 2 * source.CHUNK:
            packet = packet._replace(data=packet.data + row.data)
            continue
        if packet:
            yield packet
        packet = None if link is None else capture.Packet(row.line, None, link, row.data)
        expected = packet is not None
        if packet is None:
            yield row
    if packet:
        yield packet


def _merged_gaps(items: Iterable[Row | Gap | capture.Packet]) -> Iterator[Row | Gap | capture.Packet]:
    """One report for a run of lines of other text."""
    first, lines = None, 0
    for item in chain(items, [None]):
        if isinstance(item, Gap) and not item.damage:
            first, lines = first or item, lines + 1
            continue
        if first:
            yield first._replace(text=f"{count(lines, 'line')} with no hex")
        first, lines = None, 0
        if item is not None:
            yield item
