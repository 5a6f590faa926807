"""The reply to each kind of refused request. It echoes the request's own bytes, however wrong they are."""

import re
from struct import Struct
from typing import Final

from cfe_gateway.boe import messages, refused
from cfe_gateway.boe.datatypes import read_text, to_microsecond
from cfe_gateway.boe.fields import FIELDS
from cfe_gateway.boe.layout import BoeLayout
from cfe_gateway.engine.refusal import Refusal
from cfe_gateway.ports.diagnosis import is_fault_of_fields
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.quotes import QuoteRefusal
from cfe_gateway.ports.resets import reset_result

_UNPRINTABLE: Final = re.compile(r"[^ -~]")
_ORDER: Final = "ClOrdId ClearingFirm"
_MESSAGE_TYPE: Final = messages.CLIENT_HEARTBEAT.view("MessageType")


def _entry(request: str, words: str, echoed: str, reply: str) -> tuple[int, tuple[str, Struct, BoeLayout]]:
    layout = messages.BY_NAME[request]
    return layout.type, (words, layout.view(echoed), messages.BY_NAME[reply])


# A request, its name in the log, the fields that the reply echoes (its identifier first), and the reply.
_REJECTS: Final = dict(
    _entry(*row)
    for row in (
        ("NewOrder", "New Order", _ORDER, "OrderRejected"),
        ("NewOrderOption", "New Order", _ORDER, "OrderRejected"),
        ("ModifyOrder", "Modify Order", "ClOrdId OrigClOrdId ClearingFirm", "ModifyRejected"),
        ("CancelOrder", "Cancel Order", "OrigClOrdId ClearingFirm", "CancelRejected"),
        ("MassCancelOrder", "Mass Cancel Order", "MassCancelId", "MassCancelRejected"),
        ("PurgeOrders", "Purge Orders", "MassCancelId", "PurgeRejected"),
        ("QuoteUpdate", "Quote Update", "QuoteUpdateId", "QuoteUpdateRejected"),
        ("QuoteUpdateOption", "Quote Update", "QuoteUpdateId", "QuoteUpdateRejected"),
        ("ResetRisk", "Reset Risk", "RiskStatusId", "ResetRiskAcknowledgement"),
        ("NewComplexInstrument", "New Complex Instrument", _ORDER, "NewComplexInstrumentRejected"),
    )
)


def reject(port: Port, frame: bytes, refusal: Refusal) -> bytes:
    """Explain the refusal in the log, and return the reply."""
    words, view, reply = _REJECTS[_MESSAGE_TYPE.unpack_from(frame)[0]]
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
    if reply is messages.ORDER_REJECTED and is_fault_of_fields(refusal):
        refused.diagnose(port, frame)
    elif reply in (messages.MODIFY_REJECTED, messages.CANCEL_REJECTED) and port.order_drops:
        refused.copy_cancel_reject(port, frame, refusal)
    return reply.pack(reply.prefix, port.settings.unit, 0, *body)


def wire_text(text: str) -> bytes:
    """Free text as a Text field can carry it."""
    return _UNPRINTABLE.sub("?", text[: FIELDS["Text"].length]).encode()
