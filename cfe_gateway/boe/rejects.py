"""The reply to each kind of refused request. It echoes the request's own bytes, however wrong they are."""

import re
from typing import Final, NamedTuple

from cfe_gateway.boe import messages
from cfe_gateway.boe.datatypes import read_text, to_microsecond
from cfe_gateway.boe.fields import FIELDS
from cfe_gateway.boe.layout import BoeLayout
from cfe_gateway.engine.refusal import Refusal
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.quotes import QuoteRefusal
from cfe_gateway.ports.resets import reset_result

_UNPRINTABLE: Final = re.compile(r"[^ -~]")
_MESSAGE_TYPE: Final = messages.CLIENT_HEARTBEAT.view("MessageType")


class _Reject(NamedTuple):
    request: BoeLayout
    words: str
    echoed: str  # the request's identifier comes first
    reply: BoeLayout


_ORDER: Final = "ClOrdId ClearingFirm"
_REJECTS: Final = {
    entry.request.type: (entry, entry.request.view(entry.echoed))
    for entry in (
        _Reject(messages.NEW_ORDER, "New Order", _ORDER, messages.ORDER_REJECTED),
        _Reject(messages.NEW_ORDER_OPTION, "New Order", _ORDER, messages.ORDER_REJECTED),
        _Reject(
            messages.MODIFY_ORDER,
            "Modify Order",
            "ClOrdId OrigClOrdId ClearingFirm",
            messages.MODIFY_REJECTED,
        ),
        _Reject(messages.CANCEL_ORDER, "Cancel Order", "OrigClOrdId ClearingFirm", messages.CANCEL_REJECTED),
        _Reject(
            messages.MASS_CANCEL_ORDER, "Mass Cancel Order", "MassCancelId", messages.MASS_CANCEL_REJECTED
        ),
        _Reject(messages.PURGE_ORDERS, "Purge Orders", "MassCancelId", messages.PURGE_REJECTED),
        _Reject(messages.QUOTE_UPDATE, "Quote Update", "QuoteUpdateId", messages.QUOTE_UPDATE_REJECTED),
        _Reject(
            messages.QUOTE_UPDATE_OPTION, "Quote Update", "QuoteUpdateId", messages.QUOTE_UPDATE_REJECTED
        ),
        _Reject(messages.RESET_RISK, "Reset Risk", "RiskStatusId", messages.RESET_RISK_ACKNOWLEDGEMENT),
        _Reject(
            messages.NEW_COMPLEX_INSTRUMENT,
            "New Complex Instrument",
            _ORDER,
            messages.NEW_COMPLEX_INSTRUMENT_REJECTED,
        ),
    )
}


def reject(port: Port, frame: bytes, refusal: Refusal) -> bytes:
    """Explain the refusal in the log, and return the reply."""
    (_, words, _, reply), view = _REJECTS[_MESSAGE_TYPE.unpack_from(frame)[0]]
    echoed = view.unpack_from(frame)
    time = to_microsecond(port.clock.exchange)
    if reply is messages.RESET_RISK_ACKNOWLEDGEMENT:
        code = reset_result(refusal)
        body = [*echoed, code.encode(), port.received_time]
    elif reply is messages.QUOTE_UPDATE_REJECTED:
        code = (refusal if isinstance(refusal, QuoteRefusal) else QuoteRefusal.of(refusal)).code
        body = [time, *echoed, code.encode()]
    else:
        code = refusal.reason.value
        body = [time, *echoed, code.encode(), wire_text(refusal.text)]
    port.explain(words, read_text(echoed[0]), refusal, code)
    return reply.pack(reply.prefix, port.settings.unit, 0, *body)


def wire_text(text: str) -> bytes:
    """Free text as a Text field can carry it."""
    return _UNPRINTABLE.sub("?", text[: FIELDS["Text"].length]).encode()
