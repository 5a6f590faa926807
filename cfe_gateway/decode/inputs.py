"""Tells from its content what a file is, and reads its frames."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Final, Literal

from cfe_gateway.capture import reader as capture
from cfe_gateway.capture.unpacking import CannotUnpack, unpack
from cfe_gateway.decode import fixlog, mail, source
from cfe_gateway.decode.dumped import join_packets
from cfe_gateway.decode.flows import Flows
from cfe_gateway.decode.hexdump import Row, read_hex
from cfe_gateway.decode.records import Frame, Gap, Place, Protocol, Session, Stream, Unreadable, count
from cfe_gateway.decode.splitter import Splitter

Format = Literal["hex", "raw", "pcap", "log"]
Items = Iterator[Frame | Gap]

_DUMP_ROW: Final = re.compile(
    rb"^[ \t>|]*(?:0x)?[0-9a-f]{4,16}[:|]?(?:[ \t]+(?:[0-9a-f]{2}){1,4}(?![^ \t\r\n])){2}.*(?:\n|\Z)",
    re.I | re.M,
)
_BACK_TO_BACK: Final = re.compile(rb"\x0110=[0-9]{3}\x01[^\r\n]*8=FIX")
_LINE_A_MESSAGE: Final = re.compile(rb"10=[0-9]{3}\x01?[ -~]*[\r\n]")
_DISSECTION: Final = re.compile(rb'.{0,400}?(?:"_index": ?"packets-|<pdml )', re.S)
_SHORTEST: Final = 8  # a feed's heartbeat


def read_frames(
    chunks: Iterable[bytes], form: Format | None = None, protocol: Protocol | None = None
) -> Items:
    try:
        for contents in unpack(chunks):
            yield from _file(contents, form, protocol)
    except CannotUnpack as error:
        raise Unreadable(str(error)) from None


def _file(chunks: Iterator[bytes], form: Format | None, protocol: Protocol | None) -> Items:
    head, chunks = source.peek(chunks, lambda start: len(start) >= _SHORTEST)
    if form not in ("raw", "pcap") and (encoding := source.wide_encoding(head)):
        chunks = source.as_utf8(chunks, encoding)
    head, chunks = source.peek(chunks, bool if form else _is_conclusive)
    if form is None and mail.is_mail(head):
        return chain.from_iterable(read_frames([part], None, protocol) for part in mail.parts_of(chunks))
    if form is None and (other := capture.other_format(head)):
        raise Unreadable(other)
    if form is None and _DISSECTION.match(head):
        raise Unreadable(
            "Wireshark's JSON and PDML repeat each packet's bytes: pass the capture, or `tshark -x`"
        )
    match form or detect(head):
        case "pcap":
            return _capture(head, chunks, protocol)
        case "log":
            return fixlog.read_log(chunks)
        case "hex":
            return _hex(read_hex(source.lines(chunks)), protocol)
        case _:
            return _raw(chunks, protocol)


def _is_conclusive(end: bytes) -> bool:
    """Whether input that ends so shows its form: it is not text, or it has a message."""
    lines = end[: end.rfind(b"\n") + 1]
    if not source.is_text(end + b" ") or _DUMP_ROW.search(lines):
        return True
    frames = chain(fixlog.read_log([end[: len(lines)] if _DUMP_ROW.search(end) else end]), _hex_of(lines))
    return any(isinstance(frame, Frame) and frame.whole for frame in frames)


def _hex_of(text: bytes) -> Items:
    return _hex(read_hex(source.lines([text])), None)


def detect(head: bytes) -> Format:
    if head.startswith(capture.MAGIC):
        return "pcap"
    text = source.is_text(head)
    # A dump's text column shows FIX too.
    if not fixlog.has_message(_DUMP_ROW.sub(b"", head) if text else head):
        return "hex" if text else "raw"
    if b"\x019=" not in head or (_LINE_A_MESSAGE.search(head) and not head.startswith(b"\xb0\xe3")):
        return "log"
    return "log" if text and not _BACK_TO_BACK.search(head) else "raw"


def _raw(chunks: Iterable[bytes], protocol: Protocol | None) -> Items:
    splitter = Splitter(Stream(), protocol)
    for chunk in chunks:
        yield from splitter.feed(chunk, Place())
    yield from splitter.finish()


def _capture(head: bytes, chunks: Iterable[bytes], protocol: Protocol | None) -> Items:
    if not head.startswith(capture.MAGIC):
        raise Unreadable(capture.other_format(head) or "not a pcap or pcapng file")
    flows = Flows(protocol)
    try:
        for packet in capture.read_capture(head, chunks):
            yield from flows.feed(packet.link, packet.data, Place(packet=packet.number, time=packet.time))
    except capture.Damaged as damage:
        yield Gap(f"The capture is damaged: {damage}", Place(damage.offset))
    yield from flows.finish()


def _hex(rows: Iterator[Row | Gap], protocol: Protocol | None) -> Items:
    flows, session = Flows(protocol), Session()
    lanes: dict[int, Splitter] = {}
    for item in _merged_gaps(join_packets(rows)):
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
