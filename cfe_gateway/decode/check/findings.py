"""The scratch exchange's complaints and replies, as findings."""

import re
from typing import Final

from cfe_gateway.boe import codec as boe
from cfe_gateway.boe.framer import Framer, InvalidHeader
from cfe_gateway.boe.layout import UNCOUNTED
from cfe_gateway.decode.check.request import Request
from cfe_gateway.decode.records import Finding
from cfe_gateway.fix import codec as fix
from cfe_gateway.fix import tags
from cfe_gateway.fix.framing import MAX_BODY_LENGTH
from cfe_gateway.ports.notices import Notice
from cfe_gateway.venue.wire import Wire

DISCONNECT: Final = "disconnect"
_PREAMBLE: Final = re.compile(r"\A.{0,60}? (?:refused|rejected): ")
_TAG: Final = re.compile(r"\(([0-9]+)\)")


def boe_header_fault(frame: bytes) -> Finding | None:
    """A frame shorter than its MessageLength is padded, as the next message would pad it."""
    claimed = int.from_bytes(frame[2:4], "little") + UNCOUNTED
    layout = boe.layout_of(frame)
    padded = frame.ljust(claimed, b"\0") if layout and len(frame) >= layout.size else frame
    try:
        next(Framer("TPH").feed(padded), None)
    except InvalidHeader as error:
        rule = "BOEv3 Handling of Invalid Message Headers"
        return Finding(str(error), rule, DISCONNECT, "", error.field, error.value)
    return None


def fix_framing_fault(frame: bytes) -> Finding | None:
    # The padding stands for the next message, into which a BodyLength that is too long would reach.
    found = fix.Framer().feed(frame + bytes(MAX_BODY_LENGTH + 8))[0]
    if isinstance(found, fix.Garbled):
        return Finding(found.reason, "FIX 4.2 session layer", "none; the message is discarded")
    return None


def finding(notice: Notice, request: Request, wire: Wire) -> Finding:
    text, code, field, value = _PREAMBLE.sub("", notice.text), notice.reason, notice.field, notice.value
    if request.protocol == "boe":
        replies = [layout.name for reply in wire.out if (layout := boe.layout_of(reply))]
    else:
        messages = [fix.Message(reply) for reply in wire.out]
        replies = [each.name + " (rejected)" * (each.get(tags.EXEC_TYPE) == "8") for each in messages]
        if messages and tags.SESSION_REJECT_REASON in messages[0]:
            code = f"{tags.SESSION_REJECT_REASON}={messages[0][tags.SESSION_REJECT_REASON]}"
        if not field and (named := _TAG.search(text)) and (tag := int(named[1])) not in fix.SECRETS:
            field, value = tags.label(tag), fix.Message(request.frame).fields.get(tag, "")
    answer = ", then ".join(replies[:1] + [DISCONNECT] * wire.closed)
    return Finding(text, notice.rule, answer or "none", code, field, "***" if field == "Password" else value)
