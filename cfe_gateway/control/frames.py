"""One recorded message, read whatever its protocol and however damaged it is."""

import re
from contextlib import suppress
from typing import Final, NamedTuple

from typing_extensions import TypedDict

from cfe_gateway.boe import codec as boe
from cfe_gateway.feed import codec as feed
from cfe_gateway.feed.messages import LAYOUTS
from cfe_gateway.fix import codec as fix
from cfe_gateway.fix import tags
from cfe_gateway.fix.data_fields import search_outside_data
from cfe_gateway.fix.messages import MESSAGES

UNKNOWN: Final = "Unknown"
_MSG_TYPE: Final = re.compile(rb"\x0135=([^\x01]{1,3})\x01")
_ORDER_REJECT: Final = re.compile(rb"\x01150=8\x01")
_is_order_id: Final = re.compile("[0-9A-Z]{12}").fullmatch
_BOE_CLIENT_IDS: Final = ("ClOrdId", "OrigClOrdId", "QuoteUpdateId")


class FieldView(TypedDict):
    name: str
    tag: int | None
    offset: int
    length: int
    value: str
    meaning: str


class OrderNames(NamedTuple):
    order_ids: set[int]
    client_ids: set[str]


def type_of(protocol: str, frame: bytes) -> str:
    if protocol == "boe" and (layout := boe.layout_of(frame)):
        return layout.name
    if protocol == "fix" and (found := _MSG_TYPE.search(frame)):
        message = MESSAGES.get(found[1].decode("latin-1"))
        return message.name if message else UNKNOWN
    if protocol in LAYOUTS:
        with suppress(feed.FeedError):
            names = dict.fromkeys(each.name for each in feed.decode_packet(protocol, frame).messages)
            return ", ".join(names) or "Heartbeat"
    return UNKNOWN


def is_reject(protocol: str, frame: bytes) -> bool:
    if "Reject" in type_of(protocol, frame):
        return True
    return protocol == "fix" and search_outside_data(_ORDER_REJECT, frame, 0, len(frame)) is not None


def fields_of(protocol: str, frame: bytes) -> list[FieldView]:
    rows: list[tuple[boe.Described | fix.Described, int | None]] = []
    if protocol == "boe":
        rows += [(row, None) for row in boe.describe(frame)]
    elif protocol == "fix":
        rows += [(row, row.tag or None) for row in fix.describe(frame)]
    elif protocol in LAYOUTS:
        with suppress(feed.FeedError):
            rows += [(row, None) for row in feed.describe(protocol, frame)]
    return [
        {
            "name": row.name,
            "tag": tag,
            "offset": row.offset,
            "length": row.length,
            "value": row.value,
            "meaning": row.meaning,
        }
        for row, tag in rows
    ]


def orders_named(protocol: str, frame: bytes) -> OrderNames:
    try:
        if protocol == "boe":
            return _boe_names(boe.decode(frame))
        if protocol == "fix":
            return _fix_names(fix.decode(frame))
    except (boe.CodecError, fix.DecodeError):
        pass
    return OrderNames(set(), set())


def _boe_names(message: boe.Message) -> OrderNames:
    order_ids = {part.get("OrderId", 0) for part in (message.fields, *message.get("Quotes", ()))}
    return OrderNames(order_ids - {0}, {message.get(name, "") for name in _BOE_CLIENT_IDS} - {""})


def _fix_names(message: fix.Message) -> OrderNames:
    order_id = message.fields.get(tags.ORDER_ID, "")
    client_ids = {message.fields.get(tag, "") for tag in (tags.CL_ORD_ID, tags.ORIG_CL_ORD_ID)}
    return OrderNames({int(order_id, 36)} if _is_order_id(order_id) else set(), client_ids - {""})
