"""A frame's messages, field by field, as the codecs describe them."""

from collections.abc import Iterator
from typing import get_args

from cfe_gateway.boe import codec as boe
from cfe_gateway.decode.records import Decoded, Frame, Gap, Protocol, Sender, ShownField, count
from cfe_gateway.decode.splitter import FEED_TYPES
from cfe_gateway.feed import codec as feed
from cfe_gateway.feed.framing import FeedError, packet, unframe
from cfe_gateway.feed.messages import GAP_REQUEST, HEADER, LAYOUTS, LOGIN, SPIN_REQUEST, Feed
from cfe_gateway.fix import codec as fix
from cfe_gateway.fix import tags
from cfe_gateway.fix.messages import MESSAGES, PURGE_REQUEST

_REQUESTS = (LOGIN, GAP_REQUEST, SPIN_REQUEST)
_FEEDS_WITH = {code: tuple(each for each in get_args(Feed) if code in LAYOUTS[each]) for code in FEED_TYPES}


def messages_of(
    frame: Frame, protocol: Protocol | None, exchange_ids: tuple[str, ...]
) -> Iterator[Decoded | Gap]:
    """`exchange_ids` are how CFE's FIX CompIDs start."""
    if frame.kind in ("packet", "bare"):
        yield from _feed(frame, protocol)
        return
    if frame.kind == "boe2":
        yield _decoded(frame, "boe2", "BOE version 2 message (start bytes BA BA)", None, [])
    else:
        yield _boe(frame) if frame.kind == "boe" else _fix(frame, exchange_ids)
    if not frame.whole:
        yield _cut_short(frame)


def _cut_short(frame: Frame) -> Gap:
    return Gap(f"The message is cut short after {count(len(frame.data), 'byte')}", frame.place, frame.stream)


def _decoded(
    frame: Frame, protocol: str, name: str, sender: Sender | None, fields: list[ShownField]
) -> Decoded:
    return Decoded(protocol, name, sender, fields, frame.place, frame.stream, len(frame.data))


def _boe(frame: Frame) -> Decoded:
    layout, stream = boe.layout_of(frame.data), frame.stream
    if layout:
        stream.sender = "firm" if layout.sender == "TPH" else "cfe"
    fields = [ShownField(*row) for row in boe.describe(frame.data)]
    # Bytes beyond the fields, or of a damaged message, may be the rest of a login.
    sound = layout is not None and frame.whole and layout.sender == "CFE"
    if not sound and fields and fields[-1].name == "Undefined":
        fields[-1] = fields[-1]._replace(value=f"({count(fields[-1].length, 'byte')})")
    return _decoded(frame, "boe", layout.name if layout else "Unknown", stream.sender or "firm", fields)


def _fix(frame: Frame, exchange_ids: tuple[str, ...]) -> Decoded:
    fields, secret = [], False
    for row in fix.describe(frame.data):
        secret = row.tag in fix.SECRETS or (secret and not row.tag)  # a delimiter within a password
        fields.append(ShownField(*row[:3], "***" if secret else row.value, row.meaning, row.tag or None))
    values = {each.tag: each.value for each in fields}
    definition = MESSAGES.get(values.get(tags.MSG_TYPE, ""))
    if definition and definition.msg_type == PURGE_REQUEST.msg_type and tags.CUSTOM_GROUP_ID_CNT in values:
        definition = PURGE_REQUEST
    if values.get(tags.TARGET_COMP_ID, "").startswith(exchange_ids):
        from_cfe = False
    else:
        from_cfe = values.get(tags.SENDER_COMP_ID, "").startswith(exchange_ids)
        from_cfe = from_cfe or (definition is not None and definition.sent_by == "exchange")
    return _decoded(
        frame, "fix", definition.name if definition else "Unknown", "cfe" if from_cfe else "firm", fields
    )


def _feed(frame: Frame, protocol: Protocol | None) -> Iterator[Decoded | Gap]:
    if not frame.whole:
        yield _cut_short(frame)
        return
    bare, session = frame.kind == "bare", frame.stream.session
    try:
        unit, sequence, messages = (0, 0, [frame.data]) if bare else unframe(frame.data)
    except FeedError as error:
        yield Gap(str(error), frame.place, frame.stream)
        return
    for raw in messages:
        if feeds := _FEEDS_WITH.get(raw[1]):
            session.feeds = tuple(each for each in session.feeds if each in feeds) or feeds
    chosen = next((each for each in session.feeds if each == protocol), session.feed)
    label = chosen or "feed"
    if not messages:
        fields = [ShownField(*row) for row in feed.describe("pitch", frame.data)]
        sender = "cfe" if frame.stream.transport == "udp" or sequence else frame.stream.sender
        yield Decoded(
            label, "Heartbeat", sender, fields, frame.place, frame.stream, HEADER.size, unit, sequence
        )
    offset = frame.place.offset + (0 if bare else HEADER.size)
    for index, raw in enumerate(messages):
        place, offset = frame.place._replace(offset=offset), offset + len(raw)
        try:
            feeds = _FEEDS_WITH.get(raw[1], ("pitch",))
            name, fields = _feed_fields(chosen if chosen and chosen in feeds else feeds[0], raw)
        except FeedError as error:
            yield Gap(str(error), place, frame.stream)
            continue
        frame.stream.sender = "firm" if FEED_TYPES.get(raw[1]) in _REQUESTS else "cfe"
        header = (None, None) if bare else (unit, sequence and sequence + index)
        yield Decoded(label, name, frame.stream.sender, fields, place, frame.stream, len(raw), *header)


def _feed_fields(which: Feed, raw: bytes) -> tuple[str, list[ShownField]]:
    rows = feed.describe(which, packet([raw]))[len(HEADER.fields) :]
    fields = [ShownField(*row._replace(offset=row.offset - HEADER.size)) for row in rows]
    if raw[1] not in LAYOUTS[which] and len(raw) == LOGIN.size:  # perhaps a mistyped Login
        fields[-1] = fields[-1]._replace(value="(hidden)")
    return rows[1].meaning, fields
